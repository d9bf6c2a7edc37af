"""Flux sampling for COBRApy, by Kernel Hit-and-Run and weighted Belief Propagation."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from ._errors import (
    ConvergenceWarning,
    InfeasibleError,
    SamplingWarning,
    UnboundedError,
    UnsupportedModelError,
)
from ._version import __version__

if TYPE_CHECKING:
    from . import plot
    from .analysis.calibration import fit_beta
    from .analysis.comparison import compare
    from .analysis.diagnostics import diagnose
    from .analysis.scans import scan
    from .api import sample
    from .files.measurements import read_priors
    from .files.models import load_model
    from .khr.aliases import ACHRSampler, OptGPSampler
    from .khr.sampler import KHRSampler
    from .wbp.sampler import WBPSampler

__all__ = [
    "ACHRSampler",
    "ConvergenceWarning",
    "InfeasibleError",
    "KHRSampler",
    "OptGPSampler",
    "SamplingWarning",
    "UnboundedError",
    "UnsupportedModelError",
    "WBPSampler",
    "__version__",
    "compare",
    "diagnose",
    "fit_beta",
    "load_model",
    "plot",
    "read_priors",
    "sample",
    "scan",
]

# Imported on first use: cobra and numba take seconds, and `cobra-wbp --help` needs neither.
_HOMES = {
    "ACHRSampler": ".khr.aliases",
    "KHRSampler": ".khr.sampler",
    "OptGPSampler": ".khr.aliases",
    "WBPSampler": ".wbp.sampler",
    "compare": ".analysis.comparison",
    "diagnose": ".analysis.diagnostics",
    "fit_beta": ".analysis.calibration",
    "load_model": ".files.models",
    "read_priors": ".files.measurements",
    "sample": ".api",
    "scan": ".analysis.scans",
}


def __getattr__(name: str) -> Any:
    if name == "plot":
        return _import_module(".plot", __name__)
    if name in _HOMES:
        return getattr(_import_module(_HOMES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
