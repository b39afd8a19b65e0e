"""The `ipi-units` command."""

import gc
import os

_ENDED_BY_CTRL_C = 130


def main() -> None:
    """Run the command, with settings that make it start and end quickly."""
    # Most of a small check is start-up. Our matrices are 3 by 3, so a pool of BLAS threads only
    # costs time, and the garbage collector has nothing to find among imports.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)
    try:
        from ipi_units.cli.app import run

        run()
    except KeyboardInterrupt:
        raise SystemExit(_ENDED_BY_CTRL_C) from None
    finally:
        gc.freeze()  # This saves a last collection at exit.


if __name__ == "__main__":
    main()
