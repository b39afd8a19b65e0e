"""Changing the number of beads of a ring polymer."""

import numpy as np

from ipi_units.arrays import Floats


def rescale(frames: Floats, beads: int) -> Floats:
    """Keep the lowest normal modes, or add modes at rest, as i-PI does."""
    count = len(frames)
    if count in (1, beads):
        return np.broadcast_to(frames, (beads, *frames.shape[1:]))
    fewer = min(count, beads)
    modes = np.fft.rfft(frames, axis=0, norm="forward")[: fewer // 2 + 1]
    if fewer % 2 == 0:
        # The smaller ring's highest mode is a cosine alone, and is normalised unlike the others.
        modes[-1] = modes[-1].real * np.sqrt(2.0 if beads < count else 0.5)
    return np.fft.irfft(modes, beads, axis=0, norm="forward")
