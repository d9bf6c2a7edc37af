"""Time and memory against model size, up to communities of 86,000 reactions."""

import warnings

from matplotlib import pyplot

import cobra_wbp

from .common import (
    BUNDLED,
    HUMAN,
    PICTURES,
    PUBLISHED,
    YEASTS,
    available,
    distinct,
    in_fresh_process,
    load,
    median_seconds,
    peak_megabytes,
    report,
    timed,
    violation,
    warm_caches,
)

# A convergence warning is an error here, so every row of the table has converged.
warnings.simplefilter("error", cobra_wbp.ConvergenceWarning)
# R-hat, as the largest of thousands, needs more rows to fall under 1.05 than an ESS of 200 does.
_ROWS = 1000


def measure(name: str) -> dict[str, object]:
    warm_caches()
    model = load(name)
    row = {"model": name, "reactions": len(model.reactions)}
    loaded, repeats = peak_megabytes(), 3 if len(model.reactions) < 50_000 else 1
    row["wBP s"] = median_seconds(lambda: cobra_wbp.sample(model, method="wbp"), repeats)
    row |= {"wBP MB": peak_megabytes(), "added": peak_megabytes() - loaded}
    sampler, set_up = timed(cobra_wbp.KHRSampler, model, seed=1)
    samples, seconds = timed(sampler.sample, _ROWS)
    row |= {"KHR MB": peak_megabytes(), "set-up s": set_up, "KHR s": set_up + seconds}
    figures = cobra_wbp.diagnose(samples[distinct(samples)])
    row |= {"dimension": sampler.dimension, "ESS": figures[["ess_bulk", "ess_tail"]].min(axis=None)}
    row |= {"R-hat": f"{figures.r_hat.max():.3f}", "ESS/s": row["ESS"] / seconds}
    return row | {"violation": violation(model, samples)}


def main() -> None:
    rows = [
        in_fresh_process(measure, name) for name in available(*BUNDLED, *PUBLISHED, *YEASTS, *HUMAN)
    ]
    for count in (4, 10, 40, 80) if available("iJR904") else ():
        rows.append(in_fresh_process(measure, f"{count} members"))
    rows.sort(key=lambda row: row["reactions"])
    table = report(f"Whole calls of {_ROWS:,} rows; ESS/s is without set-up", rows)
    figure, axes = pyplot.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    for ax, unit, text in zip(axes, ("s", "MB"), ("seconds", "peak memory, MB"), strict=True):
        for method, marker, colour in (("KHR", "o", "#0072B2"), ("wBP", "s", "#D55E00")):
            ax.loglog(table.reactions, table[f"{method} {unit}"], marker, c=colour, label=method)
        ax.set(xlabel="reactions", ylabel=text)
        ax.legend(frameon=False)
    figure.savefig(PICTURES / "size.png", dpi=100)
