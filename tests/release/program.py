"""A user's script, written against release 2d74445. It must run unchanged in every later one."""

from pathlib import Path

from scipy.stats import norm

import cobra_wbp

CONDITIONS = {
    "as is": {},
    "slow/HK": {"bounds": {"HK": (None, 0.2)}, "priors": {"PGI": norm(0.05, 0.05)}},
    "aux": {"method": "wbp", "weighted": True, "n": 4},
    "left for later": {"priors": {"HK": (0.1, 0.2)}, "thinning": 500},
}


def scan(folder, names=tuple(CONDITIONS)):
    conditions = {name: CONDITIONS[name] for name in names}
    model = cobra_wbp.load_model("hrbc")
    return cobra_wbp.scan(model, conditions, 8, "khr", seed=1, processes=1, output=folder)


def main(folder):
    model = cobra_wbp.load_model("textbook", max_megabytes=50)
    Path(folder, "rates.csv").write_text("reaction,mean,sd,note\nEX_glc__D_e,-9.5,0.3,fed\n")
    priors = cobra_wbp.read_priors(Path(folder, "rates.csv"))
    beta = cobra_wbp.fit_beta(model, 0.6, priors=priors, seed=1, progress=False)
    rows = cobra_wbp.sample(model, 400, "khr", None, 1, 1, priors=priors, beta=beta)
    khr = cobra_wbp.KHRSampler(model, None, 2, 100, 1, walk="billiard", chains=2)
    uniform = khr.sample_until(ess=100, max_rows=5000, fluxes=True)
    wbp = cobra_wbp.WBPSampler(model, population=50, fraction_of_optimum=0.9, seed=1)
    wbp.refine("PGI")
    cobra_wbp.plot.marginals({"a": rows, "b": wbp.populations()}, ["PGI"], priors=priors, columns=1)
    cobra_wbp.plot.intervals(rows, level=0.9)
    return {
        "growth": rows.Biomass_Ecoli_core.mean(),
        "attrs": set(rows.attrs),
        "codes": set(khr.validate(next(khr.batch(10, 1)))),
        "sizes": (khr.dimension, khr.chains, khr.walk, khr.n_samples - len(uniform)),
        "diagnose": list(cobra_wbp.diagnose(rows, 4)),
        "compare": list(cobra_wbp.compare(rows, uniform, None)),
        "wbp": [*wbp.summary(), *wbp.check(400, 1), wbp.converged, wbp.cdf("PGI", 1e3)],
    }
