"""Direction sectors, and the step in which directions were recorded.

A direction recorded as 10° stands for 5° to 15°. Sectors whose edges cut through such steps must
share them, or a uniform wind would favour some sectors over others.
"""

import numpy as np

from windgrid.kernels.numerics.jit import compiled

# Degrees, coarsest first: 8, 12, 16, 32 and 36 compass points, then fives and whole degrees.
_STEPS = np.array([45, 30, 22.5, 11.25, 10, 5, 1])
# Compass points are often rounded to whole degrees, 22.5 to 23.
_ROUNDING = 0.51
_SLACK = np.where(_STEPS % 1, _ROUNDING, 0.01)
# Directions looked at: enough to tell the steps apart, few enough to cost nothing.
_LOOKS = 64
# A stray reading or two between the steps does not make the record continuous.
_STRAY_SHARE = 0.05
# Fewer distinct directions than this may lie on a step by chance.
_DISTINCT = 4
# A share of a sector that is only rounding.
_NUDGE = 1e-9


@compiled()
def direction_step(direction: np.ndarray) -> float:
    """The coarsest usual step, in degrees, on which the directions lie; 0 if there is none."""
    known = np.int32(0)
    for t in range(len(direction)):
        known = np.int32(known + ((direction[t] >= 0) & (direction[t] <= np.float32(360))))
    stride = max(int(known) // _LOOKS, 1)
    looks = np.empty(2 * _LOOKS)
    found = wait = 0
    # With no gaps, the same directions can be picked without looking at the others.
    jump = stride if known == len(direction) else 1
    for i in range(0, len(direction), jump):
        if 0 <= direction[i] <= 360:
            if wait == 0:
                looks[found] = direction[i]
                found += 1
                wait = stride
            wait -= jump

    for candidate in range(len(_STEPS)):
        step, strays = _STEPS[candidate], 0
        for i in range(found):
            strays += abs(looks[i] - np.rint(looks[i] * (1 / step)) * step) > _SLACK[candidate]
        if strays <= _STRAY_SHARE * found and _shows_step(looks, found, candidate):
            return step
    return 0.0


@compiled(inline="always")
def _shows_step(looks: np.ndarray, found: int, candidate: int) -> bool:
    """Whether enough distinct directions lie on a step, and two of them are one step apart."""
    # Room for each whole degree, and for a neighbour of the first and the last.
    step, seen = _STEPS[candidate], np.empty(361 + 2, np.int32)
    for point in range(len(seen)):
        seen[point] = 0
    distinct = adjacent = 0
    for i in range(found):
        point = int(looks[i] / step + 0.5)
        if abs(looks[i] - point * step) <= _SLACK[candidate] and not seen[point]:
            seen[point] = 1
            distinct += 1
            adjacent += seen[point + 1] | seen[point - 1]
    return distinct >= _DISTINCT and adjacent > 0


@compiled()
def sector_part(
    direction: np.ndarray,
    step: float,
    sectors: int,
    part: int,
    sector: np.ndarray,
    share: np.ndarray,
) -> bool:
    """Fill in the ``part``-th sector that each direction's step touches, and its share of the step.

    An unknown direction has no share. Returns whether any direction touches a further sector.
    """
    # Positions are in sectors from the first one's lower edge. The nudge keeps rounding from
    # putting a direction that is on an edge below it.
    per_degree, turn = sectors / 360, np.int32(sectors)
    if step == 0:
        for t in range(len(direction)):
            known = (direction[t] >= 0) & (direction[t] <= 360)
            own = np.int32((direction[t] if known else np.float32(0)) * per_degree + (0.5 + _NUDGE))
            sector[t], share[t] = own if own < turn else np.int32(0), 1.0 if known else 0.0
        return False

    width, slack = step * per_degree, _ROUNDING if step % 1 else -1.0
    more = False
    for t in range(len(direction)):
        known = (direction[t] >= 0) & (direction[t] <= 360)
        degrees = np.float64(direction[t]) if known else 0.0
        point = np.rint(degrees * (1 / step)) * step
        degrees = point if abs(point - degrees) <= slack else degrees
        start = degrees * per_degree + (0.5 - width / 2)
        edge = np.floor(start + _NUDGE) + part
        inside = (min(start + width, edge + 1) - max(start, edge)) * (1 / width)
        share[t] = inside if known & (inside > _NUDGE) else 0.0
        more |= known & (start + width > edge + 1 + _NUDGE)
        sector[t] = np.int32(edge + turn if edge < 0 else edge - turn if edge >= turn else edge)
    return more
