"""Read how a condition was sampled from its `attrs`. Older results and CSV files lack some."""

from collections.abc import Mapping, Sequence
from typing import Any

from .._analysis.summaries import RunSummary
from .._errors import listing
from .._khr.convergence import judge_convergence
from .._version import __version__
from .records import Convergence, ShownMaintenance, ShownRate, ShownRun, rounded, rounded_if_finite

Attrs = Mapping[Any, Any]

_OPTION_LABELS = {
    "method": "method",
    "walk": "walk",
    "chains": "chains",
    "thinning": "thinning",
    "loop_correction": "loop_correction",
    "fraction_of_optimum": "fraction_of_optimum",
    "pfba_factor": "pfba_factor",
    "near": "near",
    "beta": "beta",
    "loopless": "loopless",
    "priors": "reactions with a prior",
    "costs": "reactions with a cost",
    "dimension": "dimensions of the flux space",
    "seed": "seed",
}
_MOST_VALUES = 4  # of one option that are listed, where conditions differ in it
_METHOD_NAMES = {"khr": "kernel hit-and-run (khr)", "wbp": "weighted belief propagation (wbp)"}


def read_run(attrs: Attrs, summary: RunSummary) -> ShownRun:
    """What the page says of one condition's run. `summary` stands in for its rows."""
    return ShownRun(
        convergence=_convergence(attrs, summary.row_count),
        ess=rounded_if_finite(attrs.get("ess"), digits=3),
        is_wbp=attrs.get("method") == "wbp",
        is_prediction=bool(attrs.get("measured") or attrs.get("pfba_factor")),
        must_grow=_must_grow(attrs),
        optimum=rounded_if_finite(attrs.get("optimum")),
        direction=-1 if attrs.get("minimised") else 1,
        mean_objective=rounded_if_finite(_mean_objective(attrs, summary)),
        rates=_rates(attrs),
        left_out_rates=list(attrs.get("left_out_rates") or ()),
        maintenance=_maintenance(attrs),
        warnings=list(attrs.get("warnings") or ()),
    )


def _must_grow(attrs: Attrs) -> bool:
    is_measured = not set(attrs.get("objective") or ()).isdisjoint(attrs.get("measured") or ())
    return bool(is_measured or attrs.get("fraction_of_optimum") or attrs.get("near"))


def _convergence(attrs: Attrs, row_count: int) -> Convergence:
    """`converged` is None in `attrs` where the rows were too few to tell."""
    if "converged" not in attrs:
        return "unknown"
    converged = attrs["converged"]
    if converged is not None and not converged:
        return "not converged"
    if attrs.get("dimension") == 0:  # a single point needs no walk
        return "converged"
    if converged and attrs.get("r_hat") is not None:
        # Earlier versions called a run converged unless its rows proved otherwise.
        chains = attrs.get("chains", 1)
        dimension = attrs.get("dimension", 1)
        converged = judge_convergence(
            row_count, chains, attrs["r_hat"], attrs.get("ess"), dimension
        )
    return "converged" if converged else "too short"


def _mean_objective(attrs: Attrs, summary: RunSummary) -> float | None:
    """As recorded, or else from the means of the reactions that the objective counts."""
    if attrs.get("mean_objective") is not None:
        return float(attrs["mean_objective"])
    terms = attrs.get("objective")
    if not terms or not all(reaction in summary.reactions for reaction in terms):
        return None
    return sum(
        weight * summary.mean[summary.reactions.index(reaction)]
        for reaction, weight in terms.items()
    )


def _rates(attrs: Attrs) -> list[ShownRate]:
    bounds_in_the_way = attrs.get("held_rates") or {}
    # The measurement and the samples' mean keep enough digits to judge a miss by a tiny sd.
    return [
        ShownRate(
            reaction=reaction,
            mean=rounded(figures["mean"], 9),
            sd=rounded(figures["sd"]),
            reconciled=rounded(figures["reconciled"]),
            sampled=rounded(figures["sampled"], 9),
            sampled_sd=rounded(figures["sampled_sd"], 3),
            held_by=list(bounds_in_the_way.get(reaction, ())),
        )
        for reaction, figures in (attrs.get("measured") or {}).items()
    ]


def _maintenance(attrs: Attrs) -> ShownMaintenance | None:
    recorded = attrs.get("maintenance")
    if not recorded:
        return None
    return ShownMaintenance(
        reaction=recorded["reaction"],
        share=recorded["share"],
        lower_bound=rounded(recorded["lower_bound"]),
        most=rounded(recorded["most"]),
    )


def option_rows(all_attrs: Sequence[Attrs]) -> list[tuple[str, str]]:
    """Each option's label and the values that it has in these runs, then the first's versions."""
    rows = []
    for key, label in _OPTION_LABELS.items():
        values = (_option_value(attrs, key) for attrs in all_attrs)
        texts = dict.fromkeys(str(value) for value in values if value is not None)
        if texts:
            rows.append((label, listing(texts, _MOST_VALUES)))
    maintained = filter(None, map(_maintenance, all_attrs))
    shares = dict.fromkeys(f"{entry.share:g} of {entry.reaction}" for entry in maintained)
    if shares:
        rows.append(("maintenance", listing(shares, _MOST_VALUES)))
    versions = all_attrs[0].get("versions", {})
    rows += [(f"{package} version", str(version)) for package, version in versions.items()]
    return [*rows, ("report by cobra_wbp", __version__)]


def _option_value(attrs: Attrs, key: str) -> Any:
    value = attrs.get(key)
    if key == "seed":  # a scan derives each condition's from the one that the user gave
        return attrs.get("scan_seed", value)
    return _METHOD_NAMES.get(str(value), value) if key == "method" else value
