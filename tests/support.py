"""Small models with known laws, and comparisons in Monte Carlo standard errors."""

import os

import cobra
import numpy as np
import pytest
from arviz_stats.base import array_stats
from cobra.util import create_stoichiometric_matrix
from scipy import stats

import cobra_wbp

# The KS distance of an exact sampler exceeds this over the root of the ESS once in 100,000 runs.
KS_ERRORS = 2.5

posix_only = pytest.mark.skipif(os.name != "posix", reason="Windows has no such thing.")


def build(reactions, objective=None):
    """`reactions` maps each id to its stoichiometry, its lower bound and its upper bound."""
    model = cobra.Model("toy")
    metabolites = {}
    built = []
    for name, (stoichiometry, lower, upper) in reactions.items():
        built.append(cobra.Reaction(name, lower_bound=lower, upper_bound=upper))
        for species, coefficient in stoichiometry.items():
            metabolite = metabolites.setdefault(species, cobra.Metabolite(species, compartment="c"))
            built[-1].add_metabolites({metabolite: coefficient})
    model.add_reactions(built)
    if objective:
        model.objective = objective
    return model


def chain(lower=-1.0, upper=1.0):
    stoichiometries = {"inflow": {"A": 1}, "step": {"A": -1, "B": 1}, "outflow": {"B": -1}}
    return build({name: (s, lower, upper) for name, s in stoichiometries.items()}, "outflow")


def split(ways, inflow=(1.0, 1.0), branch=(0.0, 1000.0)):
    branches = {f"branch{k}": ({"A": -1}, *branch) for k in range(ways)}
    return build({"inflow": ({"A": 1}, *inflow), **branches}, "branch0")


def constrain(model, expression, lower=None, upper=None, name="added"):
    model.add_cons_vars(model.problem.Constraint(expression, lb=lower, ub=upper, name=name))


def draw(model, engine, n=20_000, seed=1, **options):
    """Rows from a KHR walk, from corrected wBP ("wbp") or from the paper's wBP ("plain")."""
    if engine in ("wbp", "plain"):
        sampler = cobra_wbp.WBPSampler(model, loop_correction=engine == "wbp", seed=seed, **options)
    else:
        sampler = cobra_wbp.KHRSampler(model, walk=engine, seed=seed, **options)
    return sampler.sample(n)


def ess(samples, column):
    chains = samples.attrs.get("chains")
    if chains is None:
        return len(samples)
    values = samples[column].to_numpy()[: len(samples) // chains * chains].reshape(-1, chains).T
    return min(float(array_stats.ess(values / values.std())), len(samples))


def follows(samples, column, cdf, ceiling=0.02):
    """Within the ceiling and, for KHR, which is exact, also within Monte Carlo error."""
    if samples.attrs.get("method") != "wbp":
        ceiling = min(ceiling, KS_ERRORS / np.sqrt(ess(samples, column)))
    return stats.kstest(samples[column], cdf).statistic < ceiling


def disagreement(a, b):
    """The largest KS distance between two samples, as a share of what chance allows."""
    varying = [name for name in a if a[name].std() > 1e-9]
    return max(
        stats.ks_2samp(a[name], b[name], method="asymp").statistic
        / (KS_ERRORS * np.sqrt(1 / ess(a, name) + 1 / ess(b, name)))
        for name in varying
    )


def violation(model, samples):
    """The worst breach of a balance or a bound, computed without the package."""
    values = samples.to_numpy()
    lower, upper = np.array([reaction.bounds for reaction in model.reactions]).T
    balances = create_stoichiometric_matrix(model, "lil").tocsr() @ values.T
    return max(np.abs(balances).max(), (lower - values).max(), (values - upper).max())
