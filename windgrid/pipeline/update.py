"""Adding later observations to a stored atlas."""

import json
import os
from pathlib import Path
from typing import Any

from windgrid.atlas.provenance import describe_input
from windgrid.cluster.schedulers import start_workers
from windgrid.config.keywords import public
from windgrid.config.reading import Reading
from windgrid.config.running import Scheduling, Tiling
from windgrid.config.section import flag
from windgrid.config.toml import with_config
from windgrid.errors import WindgridError, log
from windgrid.locations import local_path
from windgrid.pipeline.update_job import Update, saved_tallies
from windgrid.pipeline.write_tiles import Progress, log_notices, run_job
from windgrid.read.find_files import Inputs, as_list
from windgrid.read.open_series import open_source
from windgrid.read.sources.source import Source
from windgrid.store.atlas import open_atlas
from windgrid.store.atomic_output import staged

# Settings that chose a part of the first inputs, and say nothing of later ones.
_FIRST_RUN_ONLY = ("start", "end", "skip_unreadable")


@public(
    Reading, Tiling, Scheduling, only=(*Reading.model_fields, "memory", *Scheduling.model_fields)
)
def update(
    atlas: str | os.PathLike[str],
    inputs: Inputs,
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> int:
    """Add later observations and new stations to a stored atlas, without its old files.

    The atlas keeps its settings, and is replaced in one step. Times that it has counted are passed
    over. The input is read as the first run's was, unless keywords say otherwise.

    Parameters
    ----------
    atlas : path
        An atlas that holds its tallies, as one of stations does by default.
    inputs : path, or a list of them
        Files, folders, globs or Zarr stores, and at most one TOML file of settings.
    progress : callable, optional
        Called with the number of tiles that are finished, and the number of all.
    **settings

    Returns
    -------
    int
        How many samples were new. With none, the atlas is left untouched.

    Examples
    --------
    >>> path = windgrid.run("series", "growing.nc", end="2015-06")
    >>> windgrid.update(path, "series") > 0
    True
    >>> windgrid.update(path, "series")
    0
    """
    if not isinstance(atlas, str | os.PathLike):
        raise WindgridError("update takes the path of a stored atlas; store it with write_atlas")
    path, settings = local_path(atlas, "an atlas to update"), with_config(as_list(inputs), settings)
    tiling, scheduling = Tiling.pick(settings), Scheduling.pick(settings)
    with open_atlas(path) as earlier:
        saved_tallies(earlier, path)
    with (
        staged(path, True, "atlas") as stage,
        open_atlas(stage.output) as earlier,
        start_workers(scheduling) as workers,
    ):
        if "predicted_count" in earlier.data_vars:
            log.warning(
                "the atlas holds predicted samples, and measurements at their times are passed "
                "over; to use those, extend the whole record again and run that"
            )
        before, lost = _as_before(earlier.attrs, path, settings)
        reading = Reading.pick(before | settings)
        source = open_source(settings["inputs"], reading)
        if not isinstance(source, Source):
            raise WindgridError("frequency tables have no times, so they cannot update an atlas")
        source.notices = (*source.notices, *lost)
        job = Update.of_atlas(earlier, path, source, reading.stations, tiling.memory, workers.count)
        lasting = {k: v for k, v in reading.recorded().items() if k not in _FIRST_RUN_ONLY}
        added = run_job(job, stage, job.attributes(earlier.attrs, lasting), workers, progress)
        stage.keep_foreign_files()
        stage.wanted = added > 0 or bool((job.earlier_site < 0).any())
    if stage.wanted:
        log_notices(path)
    return added


def _as_before(
    attrs: dict[Any, Any], atlas: Path, given: dict[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """How the atlas' first inputs were read, and a notice for each file of that which is gone."""
    unused = {*_FIRST_RUN_ONLY, *given}
    before = json.loads(attrs["settings"])
    kept = {k: v for k, v in before.items() if k in Reading.model_fields and k not in unused}
    inputs, notices = json.loads(attrs["inputs"]), []

    def found(name: str, setting: str) -> list[Path]:
        """The file where it was, or the same file beside the atlas or in the current folder."""
        was = Path(name)
        for path in (was, atlas.parent / was.name, Path(was.name)):
            if path.exists() and (path == was or describe_input(path) in inputs):
                return [path]
        notices.append(
            f"{was}, which the first run read, is gone, so the new data is read without it and new "
            f"stations may lack their height and position; pass {flag(setting)}"
        )
        return []

    if "stations" in kept:
        kept["stations"] = next(iter(found(kept["stations"], "stations")), None)
    if "providers" in kept:
        kept["providers"] = [
            path for name in kept["providers"] for path in found(name, "providers")
        ]
    if named := [name for name, value in kept.items() if value]:
        log.info(f"reading as before, unless told otherwise: {', '.join(named)}")
    return kept, notices
