"""Effective samples per second and set-up time, beside cobra's samplers and hopsy."""

import cobra
import numpy as np
from cobra.flux_analysis import flux_variability_analysis

import cobra_wbp

from .common import least_ess, load, median_seconds, report, timed
from .rivals import TARGET_ESS, best_of_hopsy


def khr_figures(model: cobra.Model, rows: int, **options: object) -> dict[str, float]:
    sampler, set_up = timed(cobra_wbp.KHRSampler, model, seed=1, **options)
    runs = [timed(sampler.sample, rows) for _ in range(3)]
    ess = np.median([least_ess(samples) for samples, _ in runs])
    return {"set-up s": set_up, "ESS": ess, "ESS/s": ess / np.median([s for _, s in runs])}


def cobra_figures(name: str, model: cobra.Model, rows: int) -> dict[str, float]:
    options = {} if name == "ACHRSampler" else {"processes": 1}
    sampler, set_up = timed(getattr(cobra.sampling, name), model, seed=1, **options)
    samples, seconds = timed(sampler.sample, rows)
    samples = samples.loc[:, samples.std() > 1e-7]  # the rest is its solver's noise
    samples.attrs["chains"] = 1
    ess = least_ess(samples)
    return {"set-up s": set_up, "ESS": ess, "ESS/s": ess / seconds}


def side_by_side(name: str, rows: int, pilot_seconds: float, theirs: list[str]) -> dict[str, dict]:
    model = load(name)
    figures = {"KHR": khr_figures(model, rows)}
    if name == "textbook":
        for walk in ("billiard", "coordinate", "isotropic"):
            figures[f"KHR, {walk}"] = khr_figures(model, rows // 4, walk=walk)
    sampler = cobra_wbp.KHRSampler(model, seed=1)
    for run in best_of_hopsy(sampler, pilot_seconds):
        figures[f"hopsy, {run.label}"] = {"ESS": run.ess, "ESS/s": run.rate}
    figures |= {f"cobra {other}": cobra_figures(other, model, 3000) for other in theirs}
    report(
        f"{name}: ESS per second, without set-up. Rates from an ESS under {TARGET_ESS} are rough.",
        [{"sampler": sampler} | own for sampler, own in figures.items()],
    )
    return figures


def main() -> None:
    small = side_by_side("textbook", 20_000, 1, ["OptGPSampler", "ACHRSampler", "HopsySampler"])
    large = side_by_side("iJO1366", 4000, 4, ["OptGPSampler"])
    model, optgp = load("iJO1366"), large["cobra OptGPSampler"]["set-up s"]
    fva = timed(flux_variability_analysis, model, fraction_of_optimum=0, processes=1)[1]

    def rates(figures: dict[str, dict]) -> tuple[float, float]:
        best = next(own for sampler, own in figures.items() if sampler.startswith("hopsy"))
        return figures["KHR"]["ESS/s"], best["ESS/s"]

    comparisons = {
        "textbook: KHR's ESS/s over hopsy's": rates(small),
        "iJO1366: KHR's ESS/s over hopsy's": rates(large),
        "OptGP's set-up over 1,000 KHR rows, s": (
            optgp,
            median_seconds(lambda: cobra_wbp.sample(model)),
        ),
        "OptGP's set-up over KHR to ESS 1,000, s": (
            optgp,
            median_seconds(lambda: cobra_wbp.KHRSampler(model).sample_until(1000)),
        ),
        "FVA over wBP, s": (fva, median_seconds(lambda: cobra_wbp.sample(model, method="wbp"))),
    }
    rows = [
        {"work": work, "first": first, "second": second, "ratio": first / second}
        for work, (first, second) in comparisons.items()
    ]
    report("Ratios. Whole calls on iJO1366 include our set-up.", rows)
