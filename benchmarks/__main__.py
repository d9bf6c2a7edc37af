"""Run the named benchmarks, or all of them."""

import importlib
import os
import platform
import sys

NAMES = (
    "speed",
    "walks",
    "release",
    "startup",
    "accuracy",
    "measured",
    "labelling",
    "changes",
    "targets",
    "size",
    "scans",
    "cohorts",
    "variants",
    "messages",
    "options",
)

if __name__ == "__main__":
    # One core each, which BLAS must hear before it loads.
    os.environ |= dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    unknown = set(sys.argv[1:]) - {*NAMES, "paper"}
    if unknown:
        sys.exit(f"Unknown benchmark {', '.join(unknown)}. Choose from {', '.join(NAMES)}.")
    from llvmlite.binding import get_host_cpu_name

    from .common import warm_caches

    print(f"{get_host_cpu_name()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    warm_caches()
    for name in sys.argv[1:] or NAMES:
        importlib.import_module(f"benchmarks.{name}").main()
