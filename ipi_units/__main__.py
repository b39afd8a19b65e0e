"""The `ipi-units` command."""

import gc
import os


def main() -> None:
    # Most of a small check is start-up. Our matrices are 3 by 3, so a pool of BLAS threads only
    # costs time, and the collector has nothing to find among imports.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)
    try:
        from ipi_units.cli.app import run

        run()
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
