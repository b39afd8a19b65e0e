"""The `ipi-units` command."""

import atexit
import gc
import os
import sys

_ENDED_BY_CTRL_C = 130


class _QuickExit:
    """Ends the process without freeing each module first, which would add 5 ms to every command."""

    def __init__(self) -> None:
        self.status: int | None = None
        # Python calls this handler after those that are registered later. So the libraries that
        # the command imports still clean up.
        atexit.register(self._end_process)

    def _end_process(self) -> None:
        if self.status is not None and _is_own_process():
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(self.status)


def _is_own_process() -> bool:
    """Return whether Python was started for this command, and not for a program that calls it."""
    arguments = sys.orig_argv[1:]
    if arguments[:2] == ["-m", "ipi_units"]:
        return True
    return bool(arguments) and os.path.basename(arguments[0]) == "ipi-units"


def main() -> None:
    """Run the command, with settings that make it start and end quickly."""
    # Most of a small check is start-up. Our matrices are 3 by 3, so a pool of BLAS threads only
    # costs time, and the garbage collector has nothing to find among imports.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)
    quick_exit = _QuickExit()
    try:
        from ipi_units.cli.app import run

        run()
    except KeyboardInterrupt:
        raise SystemExit(_ENDED_BY_CTRL_C) from None
    except SystemExit as ending:
        if isinstance(ending.code, int):
            quick_exit.status = ending.code
        raise


if __name__ == "__main__":
    main()
