"""Time and memory against model size, up to the human models."""

from matplotlib import pyplot

import cobra_wbp

from .common import (
    BUNDLED,
    HUMAN,
    PICTURES,
    PUBLISHED,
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

# R-hat, as the largest of thousands, needs more rows to fall under 1.05 than an ESS of 200 does.
_ROWS = 1000


def measure(name: str) -> dict[str, object]:
    warm_caches()
    model = load(name)
    row = {"model": name, "reactions": len(model.reactions)}
    row["wBP s"] = median_seconds(lambda: cobra_wbp.sample(model, method="wbp"), 3)
    row["wBP MB"] = peak_megabytes()
    sampler, set_up = timed(cobra_wbp.KHRSampler, model, seed=1)
    samples, seconds = timed(sampler.sample, _ROWS)
    row |= {"KHR MB": peak_megabytes(), "set-up s": set_up, "KHR s": set_up + seconds}
    figures = cobra_wbp.diagnose(samples[distinct(samples)])
    row |= {"dimension": sampler.dimension, "ESS": figures.ess_bulk.min()}
    row |= {"R-hat": f"{figures.r_hat.max():.3f}", "ESS/s": row["ESS"] / seconds}
    return row | {"violation": violation(model, samples)}


def main() -> None:
    rows = [in_fresh_process(measure, name) for name in available(*BUNDLED, *PUBLISHED, *HUMAN)]
    rows.sort(key=lambda row: row["reactions"])
    table = report(f"Whole calls of {_ROWS:,} rows; ESS/s is without set-up", rows)
    figure, axes = pyplot.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    for ax, unit, text in zip(axes, ("s", "MB"), ("seconds", "peak memory, MB"), strict=True):
        for method, marker, colour in (("KHR", "o", "#0072B2"), ("wBP", "s", "#D55E00")):
            ax.loglog(table.reactions, table[f"{method} {unit}"], marker, c=colour, label=method)
        ax.set(xlabel="reactions", ylabel=text)
        ax.legend(frameon=False)
    axes[1].set(yscale="linear", ylim=(0, None))
    figure.savefig(PICTURES / "size.png", dpi=100)
