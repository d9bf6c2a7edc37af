"""Sample the red blood cell and E. coli by both methods, and draw the result."""

import time
import warnings

import matplotlib
import pandas as pd

import cobra_wbp

FLUXES = {
    "hrbc": ["HK", "PGI", "PFK", "LDH"],
    "iJO1366": ["BIOMASS_Ec_iJO1366_core_53p95M", "EX_glc__D_e", "EX_o2_e", "PGI"],
}

matplotlib.use("agg")
warnings.formatwarning = lambda message, *_: f"note: {message}\n"
print("The first run compiles the kernels, which takes about half a minute.")
results = {"KHR": [], "wBP": []}
for name, reactions in FLUXES.items():
    model, summary = cobra_wbp.load_model(name), {}
    print(f"\n{name}: {len(model.reactions)} reactions")
    for label, frames in results.items():
        start = time.perf_counter()
        samples = cobra_wbp.sample(model, 2000, label.lower(), seed=1)
        print(f"{label}: {len(samples)} rows in {time.perf_counter() - start:.1f} s")
        summary[label] = samples[reactions].agg(["mean", "std"]).T
        frames.append(samples[reactions].add_prefix(f"{name}: "))
    print(pd.concat(summary, axis=1).to_string(float_format="{:.4g}".format))

axes = cobra_wbp.plot.marginals(
    {label: pd.concat(frames, axis=1) for label, frames in results.items()}, columns=4
)
axes[0].figure.savefig("demo.png", dpi=100)
print("\nThe picture is in demo.png")
