"""Set-up for a process that is srot's own: the command, or a worker. The library never calls this."""

from __future__ import annotations

import gc
import os
import warnings


def prepare_process() -> None:
    # srot words its own warnings about damaged files.
    warnings.filterwarnings("ignore", module=r"PIL\.|tifffile\.")
    # srot runs BLAS on one thread, and an idle pool would spin on the other cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make a great many objects that never die, and the collector would keep walking them.
    gc.set_threshold(200_000, 20, 20)
