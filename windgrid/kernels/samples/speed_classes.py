"""The narrow speed classes of a tally.

A class is read off the top bits of a float32 speed, so no logarithm or search is needed. Class 0
holds exact zeros. There are 8 classes an octave up to 0.25 m/s and 64 an octave from there to
96 m/s. The first class above zero reaches down to it and the last has no upper end. A class keeps
the mean of its speeds, so readings in whole knots or m/s stay exact.

Saved tallies depend on these classes: changing them changes the stored format.
"""

import numpy as np

from windgrid.kernels.numerics.jit import compiled

# A float32 has 23 bits of mantissa. Keeping 3 of them gives 8 classes an octave; 6 give 64.
_COARSE_SHIFT = 20
_FINE_SHIFT = 17
_COARSE_CLASSES = 64
_FINE_START = int(np.float32(0.25).view(np.int32))
_COARSE_OFFSET = 1 + _COARSE_CLASSES - (_FINE_START >> _COARSE_SHIFT)
_FINE_OFFSET = 1 + _COARSE_CLASSES - (_FINE_START >> _FINE_SHIFT)

CLASS_COUNT = (int(np.float32(96).view(np.int32)) >> _FINE_SHIFT) + _FINE_OFFSET

# Along the last axis of a tally's classes.
WEIGHT, SPEED_SUM = 0, 1


@compiled(inline="always")
def class_of(bits: int) -> np.int32:
    """The class of a speed above zero, from its float32 bits."""
    # Numba widens integers to 64 bits, which halves the speed of a vectorised loop.
    coarse = np.int32((bits >> _COARSE_SHIFT) + _COARSE_OFFSET)
    fine = np.int32((bits >> _FINE_SHIFT) + _FINE_OFFSET)
    return min(max(max(coarse, fine), np.int32(1)), np.int32(CLASS_COUNT - 1))


def _edges() -> np.ndarray:
    index = np.arange(CLASS_COUNT + 1)
    bits = np.minimum(
        (index - _COARSE_OFFSET) << _COARSE_SHIFT, (index - _FINE_OFFSET) << _FINE_SHIFT
    )
    edges = bits.astype(np.int32).view(np.float32).astype(float)
    edges[:2] = 0
    edges[-1] = np.inf
    return edges


CLASS_EDGES = _edges()
"""Class ``i`` holds the speeds in ``[CLASS_EDGES[i], CLASS_EDGES[i + 1])``, m/s."""
