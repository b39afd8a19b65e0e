"""Keep track of which frames of a file are wanted, so that a reader can skip the others."""

from dataclasses import dataclass


@dataclass(eq=False, repr=False)
class Selection:
    """A slice that runs forwards, and the number of frames that have been passed so far."""

    start: int = 0
    stop: int | None = None
    step: int = 1
    passed: int = 0

    @property
    def is_done(self) -> bool:
        """Whether no later frame is wanted."""
        return self.stop is not None and self.passed >= self.stop

    def among(self, count: int) -> slice:
        """Return the slice that picks the wanted frames out of the next `count` frames."""
        first = self.start - self.passed
        if first < 0:
            first %= self.step
        end = count
        if self.stop is not None:
            frames_left = max(0, self.stop - self.passed)
            end = min(count, frames_left)
        return slice(min(first, count), end, self.step)
