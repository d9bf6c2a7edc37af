"""KHR's feasibility and mixing, and both methods' distance from exact marginals."""

import warnings

import cobra
import numpy as np
import pandas as pd
from scipy import stats

import cobra_wbp

from .common import (
    BUNDLED,
    PUBLISHED,
    available,
    data_file,
    distinct,
    least_ess,
    load,
    report,
    timed,
    violation,
    wbp_errors,
)

_LONG_RUN = 40_000


def default_rows(name: str, fraction: float | None) -> dict[str, object]:
    model = load(name)
    samples, seconds = timed(cobra_wbp.sample, model, seed=1, fraction_of_optimum=fraction)
    row = {"model": name, "fraction": str(fraction or ""), "dimension": samples.attrs["dimension"]}
    row |= {"ESS": least_ess(samples), "violation": violation(model, samples), "seconds": seconds}
    if fraction:
        shortfall = fraction * model.slim_optimize() - samples[objective(model)].min()
        row["violation"] = max(row["violation"], shortfall)
    return row


def objective(model: cobra.Model) -> str | None:
    return next((r.id for r in cobra.util.linear_reaction_coefficients(model)), None)


def from_reference(name: str, cdf: object) -> float:
    """The worst KS distance from a table of quantiles, in columns named like `q25`."""
    if not (path := data_file("REFERENCE", name)):
        return np.nan
    table = pd.read_csv(path, index_col=0).filter(regex=r"^q\d+$")
    levels = table.columns.str[1:].astype(float) / 100
    return max(np.abs(cdf(flux, row.to_numpy()) - levels).max() for flux, row in table.iterrows())


def marginal_errors(name: str, **options: object) -> dict[str, object]:
    model = load(name)
    exact = cobra_wbp.sample(model, _LONG_RUN, processes=2, seed=1, **options)
    sampler, growth = cobra_wbp.WBPSampler(model, **options), objective(model)
    errors = wbp_errors(sampler, exact, distinct(exact))
    row = {"median": errors.median(), "90%": errors.quantile(0.9), "worst": errors.max()}
    row["objective"] = wbp_errors(sampler, exact, [growth] if growth else []).max()
    if not options:
        row["KHR from reference"] = from_reference(
            name, lambda flux, at: np.searchsorted(np.sort(exact[flux]), at) / len(exact)
        )
    return row


def weighted_targets(model: cobra.Model) -> dict[str, dict]:
    """Normal priors at the parsimonious optimum's ten largest exchanges, and a strong `beta`."""
    fluxes = cobra.flux_analysis.pfba(model).fluxes[[reaction.id for reaction in model.exchanges]]
    largest = fluxes[fluxes.abs().nlargest(10).index]
    priors = {name: stats.norm(0.8 * flux, 0.1 * abs(flux)) for name, flux in largest.items()}
    beta = cobra_wbp.fit_beta(model, 0.8 * model.slim_optimize(), seed=1)
    return {"uniform": {}, "ten priors": {"priors": priors}, f"beta {beta:.0f}": {"beta": beta}}


def main() -> None:
    names = available(*BUNDLED, *PUBLISHED)
    rows = [default_rows(name, None) for name in names]
    for name in available("textbook", "iJO1366", "iAF1260"):
        rows += [default_rows(name, fraction) for fraction in (0.9, 0.99, 0.9999, 1)]
    report("1,000 KHR rows with default arguments, set-up included", rows)
    report(
        f"wBP's KS distance from {_LONG_RUN:,} KHR rows",
        [
            {"model": name} | marginal_errors(name)
            for name in names + ["10 members"] * ("iJR904" in names)
        ],
    )
    plain = cobra_wbp.WBPSampler(load("hrbc"), loop_correction=False)
    gap = from_reference("hrbc_plain_bp", plain.cdf)
    print(f"The paper's messages on hrbc, from their reference fixed point: {gap:.3f}")

    model, rows = load("iJO1366"), []
    for label, options in weighted_targets(model).items():
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "These fluxes end up far in the tails")
            samples, seconds = timed(cobra_wbp.KHRSampler(model, seed=1, **options).sample, 4000)
            row = {"target": label, "growth": samples[objective(model)].mean()}
            row["KHR ESS/s"] = least_ess(samples) / seconds
            row["wBP s"] = timed(cobra_wbp.WBPSampler, model, **options)[1]
            rows.append(row | (marginal_errors("iJO1366", **options) if options else {}))
    report("iJO1366 with priors or beta: KHR without set-up, and wBP's KS distance", rows)
