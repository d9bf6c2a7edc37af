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
    from ._report import report
    from .analysis.calibration import fit_beta
    from .analysis.comparison import compare
    from .analysis.diagnostics import diagnose
    from .analysis.genes import knockouts
    from .analysis.ranking import rank_changes
    from .analysis.scans import scan
    from .api import sample
    from .files.conditions import read_conditions
    from .files.measurements import read_measurements, read_priors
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
    "knockouts",
    "load_model",
    "plot",
    "rank_changes",
    "read_conditions",
    "read_measurements",
    "read_priors",
    "report",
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
    "knockouts": ".analysis.genes",
    "load_model": ".files.models",
    "rank_changes": ".analysis.ranking",
    "read_conditions": ".files.conditions",
    "read_measurements": ".files.measurements",
    "report": "._report",
    "read_priors": ".files.measurements",
    "sample": ".api",
    "scan": ".analysis.scans",
}


def __getattr__(name: str) -> Any:
    if name in ("plot", "sampling", "achr", "optgp"):
        return _import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(_import_module(_HOMES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
