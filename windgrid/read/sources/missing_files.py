"""Notices of what a download lacks: a variable in some files, or the files of some months."""

from typing import Any

import numpy as np

from windgrid.errors import listed
from windgrid.read.sources.time_axis import DAY, rising, to_text

Files = list[tuple[np.ndarray, list[Any]]]
"""The times of each, and the (quantity, height) of its winds."""

# Seconds. A longer gap between two files is at least the shortest month.
_MONTH = 28 * DAY


def gaps_in_channels(files: Files, count: int, has_levels: bool) -> list[str]:
    """Of the winds that lack some of the ``count`` times."""
    notices = []
    for channel in sorted({channel for _, channels in files for channel in channels}, key=str):
        has = rising(np.concatenate([time for time, channels in files if channel in channels])).size
        if has < count:
            height = f" at {channel[1]:g} m" if channel[1] else ""
            notices.append(
                f"No file has {channel[0]}{height} for {count - has:,} of {count:,} times."
            )
    if notices and has_levels:
        notices.append(
            "At times with a single level, other heights may rest on an assumed shear, which can "
            "be 10 % off in speed; add the missing files, or avoid them with --start and --end."
        )
    return notices


def gaps_between_files(files: Files, time: np.ndarray, calendar: str) -> list[str]:
    """Of the months between one file's end and the next of all files' rising times."""
    before = np.flatnonzero(np.diff(time) > _MONTH)
    before = before[np.isin(time[before], [own.max() for own, _ in files if own.size])]
    gaps = [" and ".join(to_text(int(t), calendar)[:10] for t in time[i : i + 2]) for i in before]
    return [f"No file has times between {listed(gaps)}."] if gaps else []
