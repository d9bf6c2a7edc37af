import cobra
import numpy as np
import pytest
from scipy import stats

from cobra_wbp import KHRSampler, SamplingWarning, UnsupportedModelError, sample
from tests.support import build, chain, constrain, follows, split


def test_added_inequality_shapes_the_law_and_validate(method):
    model = split(2)
    branches = model.reactions.branch0.flux_expression, model.reactions.branch1.flux_expression
    constrain(model, branches[0] - 3 * branches[1], lower=0)
    assert follows(sample(model, 20_000, method, seed=1), "branch0", stats.uniform(0.75, 0.25).cdf)
    assert list(KHRSampler(model).validate([[1, 0.8, 0.2], [1, 0.5, 0.5]])) == ["v", "l"]


def test_fixed_objective(textbook, method):
    cobra.util.fix_objective_as_constraint(textbook, fraction=0.9)
    growth = sample(textbook, 200, method, seed=1).Biomass_Ecoli_core
    assert growth.min() >= 0.9 * textbook.slim_optimize() - 1e-9


def test_total_flux_cap_lifts_only_the_reversible_fluxes_concerned(method):
    model = chain()
    step = model.reactions.step
    constrain(model, step.forward_variable + step.reverse_variable, upper=0.5)
    with pytest.warns(SamplingWarning, match=r"separately, for step\. .*lifted space"):
        samples = sample(model, 20_000, method, seed=1)
    assert follows(samples, "step", stats.triang(0.5, -0.5, 1).cdf, 0.03)


@pytest.mark.filterwarnings("ignore:A constraint or the objective uses forward")
def test_enzyme_pool_holds_for_rows_of_both_kinds(textbook):
    internal = [reaction for reaction in textbook.reactions if not reaction.boundary]
    constrain(textbook, sum(r.forward_variable + r.reverse_variable for r in internal), upper=300)
    sampler = KHRSampler(textbook, seed=1)
    fluxes = sampler.sample(100)
    assert fluxes[[reaction.id for reaction in internal]].abs().sum(axis=1).max() <= 300
    assert set(sampler.validate(fluxes)) == set(sampler.validate(sampler.sample(9, False))) == {"v"}
    fluxes[["FRD7", "SUCDi"]] += 200
    assert set(sampler.validate(fluxes)) == {"u"}


def test_validate_solves_for_extra_variables():
    model = chain(0, 5)
    extra = model.problem.Variable("extra", lb=0, ub=1)
    constrain(model, model.reactions.step.flux_expression - 2 * extra, 0, 0)
    sampler = KHRSampler(model, seed=1)
    assert list(sampler.validate([[1.5] * 3, [3.0] * 3]) == "v") == [True, False]
    rows = sampler.sample(20, fluxes=False)
    assert np.allclose(rows.step, 2 * rows.extra)


def test_integer_variables_are_refused_by_name(textbook):
    textbook.add_cons_vars(textbook.problem.Variable("switch", type="binary"))
    with pytest.raises(UnsupportedModelError, match="switch"):
        sample(textbook)


def test_quadratic_constraints_are_refused_by_name():
    """No solver that installs freely takes one, so it goes into optlang's solver-free model."""
    from optlang import interface

    model = chain()
    model._solver = interface.Model.clone(model.solver, use_json=True)
    model.solver.add(interface.Constraint(model.variables.step**2, ub=1, name="ball"))
    with pytest.raises(UnsupportedModelError, match="ball"):
        sample(model)


def test_empty_model():
    with pytest.raises(ValueError, match="no reactions"):
        sample(cobra.Model())


def test_nan_bound_is_named():
    model = chain()
    model.reactions.step._upper_bound = np.nan  # some solvers refuse it, and some do not
    with pytest.raises(ValueError, match="NaN is not a bound: step"):
        sample(model)


def test_parts_without_partners(method):
    model = build({"alone": ({}, 1, 3), "dead_end": ({"A": 1}, -5, 5)})
    model.add_metabolites(cobra.Metabolite("unused"))
    samples = sample(model, 20_000, method, seed=1)
    assert follows(samples, "alone", stats.uniform(1, 2).cdf)
    assert (samples.dead_end == 0).all()
