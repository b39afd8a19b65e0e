"""Changing the number of beads of a ring polymer."""

import numpy as np

from ipi_units.arrays import Floats


def rescale(frames: Floats, beads: int) -> Floats:
    """Return a ring of `beads` beads, from one that has a bead for each frame.

    As in i-PI, a smaller ring keeps the lowest normal modes, and a larger one adds modes at rest.
    """
    frame_count = len(frames)
    if frame_count in (1, beads):
        return np.broadcast_to(frames, (beads, *frames.shape[1:]))

    smaller_count = min(frame_count, beads)
    all_modes = np.fft.rfft(frames, axis=0, norm="forward")
    modes = all_modes[: smaller_count // 2 + 1]
    if smaller_count % 2 == 0:
        # The smaller ring's highest mode is a cosine alone, and is normalised unlike the others.
        weight = 2.0 if beads < frame_count else 0.5
        modes[-1] = modes[-1].real * np.sqrt(weight)
    return np.fft.irfft(modes, beads, axis=0, norm="forward")
