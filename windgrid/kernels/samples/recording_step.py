"""The step in which speeds were recorded, and the true speeds that each reading stands for."""

import math

import numpy as np

from windgrid.kernels.numerics.exp_log import VECTORISED
from windgrid.kernels.numerics.jit import compiled
from windgrid.kernels.samples.speed_classes import CLASS_EDGES, SPEED_SUM, WEIGHT

_WIDTHS = np.diff(CLASS_EDGES)
# Steps are sought an octave at a time, in m/s. Each octave starts well above a class width (a
# power of two), or the classes themselves would pass for a lattice.
_OCTAVES = 1.4 * 2.0 ** np.arange(2, -9, -1)
# (octave, class): 1 where a class is under half as wide as the octave's steps.
_HALF_AS_WIDE = (_OCTAVES[:, None] > 2 * _WIDTHS).astype(float)
# The end of the classes that are narrower than each octave's steps.
_RESOLVING = np.array([np.flatnonzero(least > _WIDTHS)[-1] + 1 for least in _OCTAVES])
# A loop over a multiple of this many float32 values is vectorised to its end.
_LANES = 32
# A step this wide, in m/s, may have been rounded again in other units, as knots are to km/h. No
# reading is then known to be on the lattice, and trials come at this many to a multiple.
_LEAST_REROUNDED, _PARTS = 0.15, 3
# Half the readings on a lattice is enough: rounding the rest to it loses little.
_LEAST_COHERENCE = 0.5
# Neighbouring classes that share more of their weight than this hold no lattice of that coherence.
_SMOOTH = 0.65
# A trial step is worth refining from this coherence on.
_PROMISING_COHERENCE = 0.2
# Minus the log of the chance that continuous speeds fit this step, or a wider one, as well.
_LEAST_EVIDENCE = 7.0
# In standard deviations. Any narrow distribution fits a lattice with wider steps than this.
_WIDEST_STEP = 3.0
# Readings that number less than this share of the zeros do not show where reporting starts.
_STRAY_SHARE = 0.01
# In steps: what rounding to float32 and the error of the step can move a reading.
_SLACK = 1e-3


def find_step(classes: np.ndarray) -> np.ndarray:
    """The recording step of each series in m/s, or 0 where its speeds are continuous.

    ``classes`` is (series, class, 2). The step is the largest s for which the mean of
    cos(2πv / s) is at least ½, over the classes narrow enough to resolve it. So it need not be a
    known unit, and survives a second rounding and stray readings. A lattice must pass through
    zero. Steps down to 0.01 m/s are found.
    """
    steps = np.zeros(len(classes))
    speed, weight, overlap = np.zeros((3, classes.shape[1]))
    kept = np.zeros((2, classes.shape[1] + _LANES))
    classes, rough = np.ascontiguousarray(classes, float), kept.astype(np.float32)
    _find_steps(classes, speed, weight, overlap, kept, rough, steps)
    return steps


@compiled(fastmath=VECTORISED)
def _find_steps(
    classes: np.ndarray,
    speed: np.ndarray,
    weight: np.ndarray,
    overlap: np.ndarray,
    kept: np.ndarray,
    rough: np.ndarray,
    steps: np.ndarray,
) -> None:
    for series in range(len(classes)):
        total = first = second = 0.0
        for c in range(1, len(speed)):
            weight[c], speed_sum = classes[series, c, WEIGHT], classes[series, c, SPEED_SUM]
            speed[c] = speed_sum / weight[c] if weight[c] > 0 else 0.0
            total += weight[c]
            first += speed_sum
            second += speed_sum * speed[c]
        for c in range(2, len(speed)):
            overlap[c] = weight[c - 1] if weight[c - 1] < weight[c] else weight[c]
        widest = _WIDEST_STEP * math.sqrt(abs(second * total - first * first)) / total

        for octave, least in enumerate(_OCTAVES):
            # A lattice would leave a hole beside each filled class that is narrow enough.
            shared = narrow = 0.0
            for c in range(2, len(speed)):
                shared += overlap[c] * _HALF_AS_WIDE[octave, c]
                narrow += weight[c] * _HALF_AS_WIDE[octave, c]
            if shared > _SMOOTH * narrow:
                continue

            # A well-filled class is a multiple of the step; a fast one fixes the step best.
            size, anchor, anchor_sum = 0, 0.0, 0.0
            for c in range(1, _RESOLVING[octave]):
                if weight[c] > 0 and _WIDTHS[c] < least:
                    kept[0, size], kept[1, size] = speed[c], weight[c]
                    rough[0, size], rough[1, size] = speed[c], weight[c] / total
                    size += 1
                    if weight[c] * speed[c] > anchor_sum:
                        anchor, anchor_sum = speed[c], weight[c] * speed[c]
            for i in range(size, size + _LANES):
                rough[1, i] = 0

            to_beat = _LEAST_COHERENCE
            parts = _PARTS if least > _LEAST_REROUNDED else 1
            most = parts * anchor / least
            for part in range(int(most / 2) + 1, int(most) + 1):
                multiple = part / parts
                step, window = anchor / multiple, 0.3
                coherence = _rough_coherence(rough, size, step)
                for _ in range(6 if coherence > _PROMISING_COHERENCE - _SLACK else 0):
                    coherence, step, window = _refine(kept, size, step, window)
                    if not coherence > _PROMISING_COHERENCE:
                        break
                if not (coherence > to_beat and step < widest):
                    continue
                # Each multiple in use is one piece of evidence, so two humps are not a lattice.
                # Its worth is about the large-deviation rate of the mean cosine of random phases.
                pieces, square = 0, coherence * coherence
                for i in range(1, size):
                    pieces += np.rint(kept[0, i] / step) > np.rint(kept[0, i - 1] / step)
                rate = (square / 2 - 1) * math.log(1 + 1e-15 - square)
                if pieces * rate - math.log(multiple) > _LEAST_EVIDENCE:
                    # Knots rounded to km/h fit a wider step as well; a near tie goes to the finer.
                    to_beat, steps[series] = max(to_beat, 1.1 * coherence - 0.1), step
            if steps[series] > 0:
                break


@compiled(inline="always")
def _rough_coherence(classes: np.ndarray, size: int, step: float) -> float:
    """`_refine`'s coherence in float32, which is quicker and dismisses most trial steps."""
    total = coherence = np.float32(0)
    per_step, half = np.float32(1 / step), np.float32(0.5)
    for i in range((size + _LANES - 1) // _LANES * _LANES):
        position, weight = classes[0, i] * per_step, classes[1, i]
        miss = abs(position - np.rint(position)) if position > half else half
        total += weight
        coherence += weight - weight * miss * miss * (np.float32(24) - np.float32(32) * miss)
    return float(coherence / total)


@compiled(inline="always")
def _refine(classes: np.ndarray, size: int, step: float, window: float) -> tuple[float, ...]:
    """A step's coherence, a better step, and a window that shuts out more of the strays.

    The better step is the least-squares one for the speeds within ``window`` steps of the lattice.
    """
    total = coherence = product = square = scatter = 0.0
    for i in range(size):
        speed, weight = classes[0, i], classes[1, i]
        multiple = np.rint(speed / step)
        miss = abs(speed / step - multiple) if multiple > 0 else 0.5
        near = weight if miss < window else 0.0
        total += weight
        coherence += weight * (1 - miss * miss * (24 - 32 * miss))  # cos(2π miss) within 0.02
        product += near * multiple * speed
        square += near * multiple * multiple
        scatter += near * miss
    narrower = 5 * scatter / total + _SLACK
    return coherence / total, product / square, narrower if narrower < window else window


def class_intervals(
    classes: np.ndarray, step: np.ndarray, calm_threshold: float | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest true speed behind each class, each (series, class), in m/s.

    A reading stands for half a step to either side; continuous speeds for their own class. A zero
    stands for anything below the least speed reported, or below ``calm_threshold`` if that is
    more, and the classes down there share its interval. Two intervals are equal or disjoint.
    """
    lower = np.tile(CLASS_EDGES[:-1], (len(classes), 1))
    upper = np.tile(CLASS_EDGES[1:], (len(classes), 1))
    if (stepped := step > 0).any():
        weight, total = classes[stepped, :, WEIGHT], classes[stepped, :, SPEED_SUM]
        speed = np.divide(total, weight, out=lower[stepped], where=weight > 0)
        lower[stepped], upper[stepped] = _lattice_intervals(speed, weight > 0, step[stepped, None])
    # A reading at the threshold is not calm, even if float32 puts it a hair below.
    weak_below = np.ravel(calm_threshold) * np.full(len(classes), 1 - 1e-6)
    _join_calms(np.ascontiguousarray(classes, float), stepped, weak_below, lower, upper)
    return lower, upper


@compiled()
def _join_calms(
    classes: np.ndarray,
    stepped: np.ndarray,
    weak_below: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
) -> None:
    """Give all the classes below the least speed reported, or the threshold, one interval."""
    for s in range(len(classes)):
        limit, seen = lower[s, 1], 0.0
        for c in range(1, lower.shape[1]):
            seen += classes[s, c, WEIGHT]
            if seen > _STRAY_SHARE * classes[s, 0, WEIGHT]:
                limit = lower[s, c]
                break
        for c in range(lower.shape[1]):
            if lower[s, c] > 0 and CLASS_EDGES[c] > weak_below[s]:
                break
            weight = classes[s, c, WEIGHT]
            speed = classes[s, c, SPEED_SUM] / weight if weight > 0 else CLASS_EDGES[c]
            if lower[s, c] == 0 or (speed < weak_below[s] and (weight > 0 or not stepped[s])):
                limit = upper[s, c] if upper[s, c] > limit else limit
        for c in range(lower.shape[1]):
            if not lower[s, c] < limit:
                break
            lower[s, c], upper[s, c] = 0, limit


def _lattice_intervals(
    speed: np.ndarray, occupied: np.ndarray, step: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Half a step beyond the first and the last multiple of the step that each class holds."""
    position, edge, wide = speed / step, CLASS_EDGES / step, step < _WIDTHS
    # A class wider than the step holds the multiples from its own start to the next class's.
    start = np.ceil(edge - _SLACK)
    # A multiple on the edge of two classes belongs to the lower if that one's mean says so.
    on_edge = occupied & (edge[:, 1:] < start[:, 1:] + _SLACK)
    start[:, 1:] += on_edge & (start[:, 1:] - position < np.where(wide, 1 - 10 * _SLACK, 0.5))
    # A narrower class holds the nearest multiple that no wide class above it holds.
    taken = np.minimum.accumulate(np.where(wide, start[:, :-1], np.inf)[:, ::-1], axis=1)[:, ::-1]
    nearest = np.minimum(np.rint(position), taken - 1)
    last = np.maximum.accumulate(np.where(wide, start[:, 1:] - 1, nearest), axis=1)
    # A class that adds no multiple shares the interval of the one before.
    before = np.pad(last[:, :-1], ((0, 0), (1, 0)), constant_values=-1)
    first = np.maximum(np.where(wide, start[:, :-1], nearest), before + 1)
    first = np.maximum.accumulate(np.where(last > before, first, 0), axis=1)
    return np.maximum(first - 0.5, 0) * step, (last + 0.5) * step


def is_continuous(upper: np.ndarray) -> np.ndarray:
    """Which series of `class_intervals`' upper bounds have no recording step."""
    if upper.shape[1] != _WIDTHS.size:
        return np.zeros(len(upper), bool)
    return (upper[:, -8:] == CLASS_EDGES[-8:]).all(axis=1)
