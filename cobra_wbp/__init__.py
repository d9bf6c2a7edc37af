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
    from ._analysis.calibration import fit_beta
    from ._analysis.comparison import compare
    from ._analysis.diagnostics import diagnose
    from ._analysis.ranking import rank_changes
    from ._engineering import rank_targets
    from ._files.models.loading import load_model
    from ._files.tables.conditions import read_conditions
    from ._files.tables.expression.levels import read_expression
    from ._files.tables.measurements import read_measurements
    from ._files.tables.priors import read_priors
    from ._khr.aliases import ACHRSampler, OptGPSampler
    from ._khr.sampler import KHRSampler
    from ._maps.fluxes import central_fluxes
    from ._report import report
    from ._scans.genes import knockouts
    from ._scans.result import ScanResult
    from ._scans.scan import scan
    from ._target.expression import expression_costs
    from ._wbp.sampler import WBPSampler
    from .api import sample

__all__ = [
    "ACHRSampler",
    "ConvergenceWarning",
    "InfeasibleError",
    "KHRSampler",
    "OptGPSampler",
    "SamplingWarning",
    "ScanResult",
    "UnboundedError",
    "UnsupportedModelError",
    "WBPSampler",
    "__version__",
    "central_fluxes",
    "compare",
    "diagnose",
    "expression_costs",
    "fit_beta",
    "knockouts",
    "load_model",
    "plot",
    "rank_changes",
    "rank_targets",
    "read_conditions",
    "read_expression",
    "read_measurements",
    "read_priors",
    "report",
    "sample",
    "scan",
]

# Imported on first use: cobra and numba take seconds, and `cobra-wbp --help` needs neither.
_HOMES = {
    "ACHRSampler": "._khr.aliases",
    "KHRSampler": "._khr.sampler",
    "OptGPSampler": "._khr.aliases",
    "ScanResult": "._scans.result",
    "WBPSampler": "._wbp.sampler",
    "central_fluxes": "._maps.fluxes",
    "compare": "._analysis.comparison",
    "diagnose": "._analysis.diagnostics",
    "expression_costs": "._target.expression",
    "fit_beta": "._analysis.calibration",
    "knockouts": "._scans.genes",
    "load_model": "._files.models.loading",
    "rank_changes": "._analysis.ranking",
    "rank_targets": "._engineering",
    "read_conditions": "._files.tables.conditions",
    "read_expression": "._files.tables.expression.levels",
    "read_measurements": "._files.tables.measurements",
    "report": "._report",
    "read_priors": "._files.tables.priors",
    "sample": ".api",
    "scan": "._scans.scan",
}


def __getattr__(name: str) -> Any:
    if name in ("plot", "sampling", "achr", "optgp"):
        return _import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(_import_module(_HOMES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
