"""Which frames of a file are wanted, so that a reader can pass over the others."""

from dataclasses import dataclass


@dataclass(eq=False, repr=False)
class Selection:
    """A forward slice, and how many frames have gone by."""

    start: int = 0
    stop: int | None = None
    step: int = 1
    passed: int = 0

    @property
    def is_done(self) -> bool:
        return self.stop is not None and self.passed >= self.stop

    def among(self, count: int) -> slice:
        """The wanted ones of the next `count` frames."""
        first = (
            self.start - self.passed
            if self.start >= self.passed
            else (self.start - self.passed) % self.step
        )
        return slice(
            min(first, count),
            count if self.stop is None else max(0, min(count, self.stop - self.passed)),
            self.step,
        )
