"""Rounds: tiles whose samples go through scratch storage together, so a chunk is decoded once."""

import hashlib
import math
import shutil
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from windgrid.cluster.schedulers import Workers
from windgrid.config.running import Scratching
from windgrid.errors import WindgridError, log
from windgrid.pipeline.job import Job
from windgrid.pipeline.tiling import fitted
from windgrid.read.sources.transposed import Transposed, site_bytes
from windgrid.store.atomic_output import Stage

# Bytes of scratch storage, unless the user says otherwise.
_USUAL_SIZE = 50_000_000_000
# A scratch file with fewer times than this gives each tile too little to be worth opening.
_LEAST_TIMES = 32
# No tally is held while pieces are turned, so they may be this many blocks large.
_BLOCKS_IN_A_PIECE = 2
_REMOVERS = 4


@dataclass(frozen=True)
class Rounds:
    folder: Path
    shape: dict[str, int]
    """The sites of one round, in whole tiles."""
    size: int
    """The most bytes that the folder holds."""

    @classmethod
    def of(cls, job: Job, settings: Scratching, output: Path) -> "Rounds | None":
        """None where tiles read their own chunks, or scratch storage would hold only one tile."""
        source, tiles = job.source, job.tiles
        if len(tiles) == 1 or not source.stored_as_maps(tiles.shape):
            return None
        folder = _folder(settings, output)
        free = shutil.disk_usage(next(parent for parent in folder.parents if parent.exists())).free
        allowed = min(_USUAL_SIZE, free // 2)
        most = (allowed if settings.scratch_size is None else settings.scratch_size) // site_bytes(
            source
        )
        held = _BLOCKS_IN_A_PIECE * tiles.block_samples // len(source.levels) // _LEAST_TIMES
        if math.prod(source.chunks.values()) > held:
            most = min(most, held)
        if (most := most // math.prod(tiles.shape.values())) < 2:
            return None
        counts = {dim: len(chunks) for dim, chunks in tiles.chunks.items()}
        in_chunk = {dim: math.ceil(source.chunks[dim] / tiles.shape[dim]) for dim in counts}
        shape = {
            dim: min(count * tiles.shape[dim], tiles.sizes[dim])
            for dim, count in fitted(in_chunk, counts, most, most).items()
        }
        return cls(folder, shape, math.prod(shape.values()) * site_bytes(source))

    def split(self, job: Job, numbers: Iterable[int]) -> list[list[int]]:
        """Some of the job's tiles, round by round."""
        tiles = job.tiles.all()
        rounds: dict[tuple[int, ...], list[int]] = {}
        for number in numbers:
            place = tuple(tiles[number][dim].start // size for dim, size in self.shape.items())
            rounds.setdefault(place, []).append(number)
        return list(rounds.values())

    @contextmanager
    def prepared(self, job: Job, numbers: list[int], workers: Workers) -> Iterator[Job]:
        """The job for one round's tiles, with their samples in scratch storage."""
        tiles = job.tiles.all()
        box = {
            dim: slice(
                min(tiles[number][dim].start for number in numbers),
                max(tiles[number][dim].stop for number in numbers),
            )
            for dim in self.shape
        }
        cuts = job.source.map_pieces(box, _BLOCKS_IN_A_PIECE * job.tiles.block_samples)
        transposed = Transposed(job.source, self.folder, *cuts)
        shutil.rmtree(self.folder, ignore_errors=True)
        try:
            try:
                self.folder.mkdir(parents=True)
            except OSError as error:
                raise WindgridError(f"scratch: {self.folder}: {error.strerror}") from error
            yield replace(job, transposed=transposed) if _write(transposed, workers) else job
        finally:
            _remove(self.folder)


def _remove(folder: Path) -> None:
    """Giving gigabytes back takes a file system seconds, which threads share out."""
    with suppress(OSError), ThreadPoolExecutor(_REMOVERS) as pool:
        list(pool.map(Path.unlink, folder.iterdir()))
    shutil.rmtree(folder, ignore_errors=True)


def _folder(settings: Scratching, output: Path) -> Path:
    """It is named after the output, so that the next run clears what a killed one left."""
    output = output.resolve()
    if settings.scratch is None:
        return Stage(output).scratch
    return settings.scratch.resolve() / f"windgrid-{hashlib.sha256(bytes(output)).hexdigest()[:16]}"


def _write(transposed: Transposed, workers: Workers) -> bool:
    pieces = transposed.pieces()
    with closing(workers.each(transposed.write, pieces)) as results:
        for done, written in enumerate(results, 1):
            if not written:
                log.warning(
                    f"a worker cannot see {transposed.folder.parent}, so each tile reads the input "
                    "itself, which is slow; name a shared folder with --scratch"
                )
                return False
            log.info(
                f"{done} of {len(pieces)} pieces read", extra={"progress": (done, len(pieces))}
            )
    return True
