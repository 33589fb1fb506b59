"""What the spacing of times says of the samples: means of days or months, or daytime."""

import cftime
import numpy as np

from windgrid.errors import WindgridError
from windgrid.read.sources.time_axis import DAY, EPOCH, MONTHLY, NO_TIME, YEARLY, rising, to_text

DAILY = (
    "There is one value a day. Daily means smooth out the strong hours, so they understate power "
    "density and overstate Weibull k."
)
PART_OF_DAY = (
    "About half of the day was not measured. Over land the nights are calmer, so a record of the "
    "daytime can be a tenth too windy, unless windgrid extend fills in the other hours."
)
BY_HOUR = (
    "holds monthly means by hour of day, which say nothing of how speeds are distributed; use "
    "hourly values, or plain monthly means with --monthly-means"
)

# Fewer steps than this can be a day or a month long by chance.
_FEWEST_STEPS = 5
# Steps looked at, spread over the record: enough to find the usual one.
_STEPS_SAMPLED = 500
# Hours. The classic 7, 14 and 21 h leave a gap of this, and still give about the day's mean.
_WIDEST_HOURS = 10
# Days. The middle and the end of a month move by up to three.
_SHORTEST_MONTH, _DRIFT = 27, 3
# Seconds by which local midnight comes before midnight UTC: from India's half hour to Kiribati.
_EAST_OF_GREENWICH = (1800, 14 * 3600)


def check_sampling(time: np.ndarray, calendar: str, monthly: bool) -> list[str]:
    """Refuse rising times that are of the wrong kind of means, and warn of some others.

    With ``monthly`` they must be of monthly means, and otherwise they must not be.
    """
    if _by_hour_of_day(time, calendar):
        raise WindgridError(BY_HOUR)
    usual = None
    if time.size > _FEWEST_STEPS:
        stride = max(1, time.size // _STEPS_SAMPLED)
        steps = np.sort(time[1::stride] - time[:-1:stride]) / DAY
        usual = steps[steps.size // 2]
        if steps[0] >= _SHORTEST_MONTH and np.ptp(_days_of_month(time, calendar)) <= _DRIFT:
            if 360 <= usual <= 366:
                raise WindgridError(YEARLY)
            if usual <= 31 and not monthly:
                raise WindgridError(MONTHLY)
    if monthly:
        _require_monthly(time, calendar)
    if usual is not None and usual < 1 and _leaves_out_hours(time):
        return [PART_OF_DAY]
    return [DAILY] if usual == 1 else []


def _leaves_out_hours(time: np.ndarray) -> bool:
    """Whether weeks of times leave a far wider gap in the day than their others."""
    if time[-1] - time[0] < _SHORTEST_MONTH * DAY:
        return False
    some = time[np.random.default_rng(0).integers(time.size, size=_STEPS_SAMPLED)]
    hours = np.unique(some % DAY // 3600)
    gaps = np.sort(np.diff(hours, append=hours[0] + 24))
    return bool(gaps.size > 1 and gaps[-1] > max(_WIDEST_HOURS, gaps[-2] + 1))


def month_starts(time: np.ndarray, calendar: str) -> np.ndarray:
    """The start of the month that each stamp of a monthly mean stands for."""
    distinct, places = np.unique(time, return_inverse=True)
    starts, known = distinct.copy(), distinct != NO_TIME
    stamps = distinct[known]
    # Midnight on the first, east of Greenwich, is still the month before in UTC.
    ahead = _first_of_month(stamps + _EAST_OF_GREENWICH[1], calendar)
    early = (ahead - stamps >= _EAST_OF_GREENWICH[0]) & (ahead - stamps != DAY // 2)
    starts[known] = np.where(early, ahead, _first_of_month(stamps, calendar))
    return starts[places]


def _first_of_month(time: np.ndarray, calendar: str) -> np.ndarray:
    return (time // DAY - _days_of_month(time, calendar) + 1) * DAY


def _days_of_month(time: np.ndarray, calendar: str) -> np.ndarray:
    dates = cftime.num2date(time, EPOCH, calendar) if time.size else ()
    return np.array([date.day for date in dates], np.int64)


def _by_hour_of_day(time: np.ndarray, calendar: str) -> bool:
    """Whether there are several times on the first of three or more months, and no others."""
    if time.size < 2 or time[-1] - time[0] < time.size * DAY:
        return False
    days = rising(time // DAY)
    return bool(
        3 <= days.size <= time.size / 2
        and _SHORTEST_MONTH <= np.diff(days).min() <= 31
        and (_days_of_month(days * DAY, calendar) == 1).all()
    )


def _require_monthly(time: np.ndarray, calendar: str) -> None:
    close = np.flatnonzero(np.diff(time) < _SHORTEST_MONTH * DAY)
    if close.size:
        first, second = (to_text(int(t), calendar) for t in time[close[0] :][:2])
        cause = f"it has samples at both {first} and {second}"
    elif time.size and _is_irregular(time, calendar):
        cause = "its times are not at the same place in each month"
    else:
        return
    raise WindgridError(f"does not hold monthly means, as {cause}; leave out --monthly-means")


def _is_irregular(time: np.ndarray, calendar: str) -> bool:
    starts = month_starts(time, calendar)
    return bool(np.ptp(time - starts) > (_DRIFT + 1) * DAY or (np.diff(starts) == 0).any())
