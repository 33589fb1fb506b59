"""Times as int64 seconds since 1970 in a CF calendar."""

import re

import cftime
import numpy as np
import pandas as pd

from windgrid.errors import WindgridError
from windgrid.read.sources import coarse_times

EPOCH = "seconds since 1970-01-01"
NO_TIME = np.iinfo(np.int64).min
"""A missing time. NaT has the same bits."""
ALL_TIME = (NO_TIME + 1, np.iinfo(np.int64).max)
DAY = 86_400

MONTHLY = (
    "holds monthly means, which say nothing of how speeds are distributed; "
    "use hourly or daily values, or pass --monthly-means for a climate of mean speeds alone"
)
YEARLY = "holds yearly means, from which no wind climate can be made; use hourly or daily values"

_CALENDARS = {
    "gregorian": "standard",
    "proleptic_gregorian": "standard",
    "365_day": "noleap",
    "366_day": "all_leap",
}
_SECONDS_IN = {
    r"nanoseconds?|ns": 1e-9,
    r"microseconds?|us": 1e-6,
    r"milliseconds?|msecs?|ms": 1e-3,
    r"seconds?|secs?|s": 1,
    r"minutes?|mins?": 60,
    r"hours?|hrs?|h": 3600,
    r"days?|d": DAY,
    r"months?": 30 * DAY,
}


def to_seconds(values: np.ndarray, attrs: dict) -> tuple[np.ndarray, str]:
    """Dates, cftime dates, ISO text or CF numbers as seconds, and their calendar.

    ``attrs`` are the variable's attributes, and the encoding of dates that xarray has decoded.
    """
    if values.dtype.kind == "M":
        seconds, calendar = _from_datetimes(values)
        if attrs.get("dtype") == np.float32 and "since" in str(attrs.get("units")):
            # xarray has decoded them already, and the encoding says from what.
            dated = seconds != NO_TIME
            step, zero, _ = _time_units(attrs)
            seconds = seconds.copy()
            seconds[dated] = _mended(seconds[dated].astype(float), step, zero)
        return seconds, calendar
    if values.dtype.kind in "iuf":
        return _from_numbers(values, attrs)
    if values.size and isinstance(first := values.flat[0], cftime.datetime):
        seconds = np.floor(cftime.date2num(values, EPOCH, first.calendar)).astype(np.int64)
        return seconds, _CALENDARS.get(first.calendar, first.calendar)
    # WRF writes an underscore between date and hour.
    text = np.strings.replace(values.astype(str), "_", "T") if values.size else values
    try:
        dates = pd.to_datetime(text.ravel(), format="ISO8601", utc=True).tz_convert(None)
    except ValueError:
        raise WindgridError(f'the times are not dates (the first is "{values.flat[0]}")') from None
    return _from_datetimes(dates.to_numpy().reshape(values.shape))


def to_dates(seconds: np.ndarray, calendar: str) -> np.ndarray:
    """Seconds as the dates that xarray uses for the calendar."""
    if calendar == "standard":
        return seconds.astype("datetime64[s]")
    return np.asarray(cftime.num2date(seconds, EPOCH, calendar))


def to_text(second: int, calendar: str) -> str:
    """One time in ISO 8601."""
    return str(cftime.num2date(second, EPOCH, calendar).isoformat())


def rising(time: np.ndarray) -> np.ndarray:
    """The distinct times in order; the array itself if it is so already."""
    if not (time[1:] > time[:-1]).all():
        # A stable sort merges the runs that are in order.
        time = np.sort(time, kind="stable")
        time = time[np.append(True, time[1:] != time[:-1])]
    return time[1:] if time.size and time[0] == NO_TIME else time


def _from_datetimes(dates: np.ndarray) -> tuple[np.ndarray, str]:
    unit, count = np.datetime_data(dates.dtype)
    per_second = {"ms": 10**3, "us": 10**6, "ns": 10**9}.get(unit)
    if per_second is None or count != 1:
        return dates.astype("datetime64[s]").view(np.int64), "standard"
    # Several times as fast as a cast.
    seconds = np.asarray(dates.view(np.int64) // per_second)
    seconds[dates.view(np.int64) == NO_TIME] = NO_TIME
    return seconds, "standard"


def counts_months(attrs: dict) -> bool:
    """Whether times are numbers of months since some date."""
    return bool(re.match(r"(?i)\s*months?\s+since", str(attrs.get("units", ""))))


def _time_units(attrs: dict) -> tuple[float, float, str]:
    """The seconds in one unit, the epoch in seconds since 1970, and the calendar."""
    units = str(attrs.get("units", ""))
    word, since, origin = (part.strip() for part in re.sub("(?i)since", "|", units).partition("|"))
    if since and re.fullmatch(r"years?", word, re.I):
        raise WindgridError(YEARLY)
    step = next((s for form, s in _SECONDS_IN.items() if re.fullmatch(form, word, re.I)), None)
    if step is None or not since:
        raise WindgridError(
            f'the times are numbers in "{units}"; they must be dates, or have units such as '
            '"hours since 2020-01-01"'
        )
    calendar = str(attrs.get("calendar", "standard")).lower()
    # cftime passes over a zone that is written "-6:00" or "+1".
    origin = re.sub(r"(:\d\d(?:\.\d*)?\s*(?:UTC)?\s*[+-])(\d)(?=:|$)", r"\g<1>0\2", origin)
    origin = re.sub(r"\s*UTC\s*(?=[+-])", " ", origin)
    try:
        zero = cftime.date2num(
            cftime.num2date(0, f"seconds since {origin}", calendar), EPOCH, calendar
        )
    except (ValueError, TypeError) as error:
        raise WindgridError(f'times in "{units}" ({calendar} calendar): {error}') from None
    return step, float(zero), calendar


def _from_numbers(values: np.ndarray, attrs: dict) -> tuple[np.ndarray, str]:
    step, zero, calendar = _time_units(attrs)
    numbers = values.astype(np.float64) * attrs.get("scale_factor", 1) + attrs.get("add_offset", 0)
    seconds = np.asarray(numbers * step + zero)
    fills = [attrs[name] for name in ("_FillValue", "missing_value") if name in attrs]
    # No date is 30,000 years away: these are NaN and NetCDF's default fill.
    known = (np.abs(seconds) < 1e12) & ~np.isin(values, fills)
    if counts_months(attrs):
        seconds[known] = _months_after(zero, np.asarray(numbers)[known], calendar)
    elif values.dtype == np.float32:
        seconds[known] = _mended(seconds[known], step, zero)
    rounded = np.rint(np.where(known, seconds, 0)).astype(np.int64)
    return np.where(known, rounded, NO_TIME), _CALENDARS.get(calendar, calendar)


def _mended(seconds: np.ndarray, step: float, zero: float) -> np.ndarray:
    """Times that were stored as float32 numbers of ``step`` seconds since ``zero``."""
    seconds = coarse_times.mend(seconds, coarse_times.resolution((seconds - zero) / step, step))
    # Fractions of a day in single precision miss the minute that they mean.
    return np.rint(seconds / 60) * 60 if step > 60 else seconds


def _months_after(zero: float, counts: np.ndarray, calendar: str) -> np.ndarray:
    """The starts of the calendar months that are so many after the one of ``zero``."""
    first = cftime.num2date(zero, EPOCH, calendar)
    months = first.year * 12 + first.month - 1 + np.floor(counts).astype(int)
    dates = [cftime.datetime(m // 12, m % 12 + 1, 1, calendar=calendar) for m in months.tolist()]
    return np.asarray(cftime.date2num(dates, EPOCH, calendar))
