import numpy as np
import pytest

from cobra_wbp import InfeasibleError, SamplingWarning, UnboundedError, _memory, sample
from tests.support import build, chain, constrain, split


def test_infeasible_model_names_the_bounds_that_conflict(textbook, method):
    textbook.reactions.EX_glc__D_e.lower_bound = 0
    with pytest.raises(InfeasibleError, match=r"ATPM >= 8\.39 cannot hold, given \d+ closed"):
        sample(textbook, method=method)


def test_a_small_conflict_is_named_exactly(textbook):
    constrain(textbook, textbook.reactions.EX_glc__D_e.flux_expression, upper=-11, name="hungry")
    with pytest.raises(InfeasibleError) as caught:
        sample(textbook)
    named = str(caught.value).partition("cannot all hold: ")[2].partition(". ")[0]
    assert set(named.split(", ")) == {"hungry <= -11", "EX_glc__D_e >= -10"}


def test_unmarked_boundary_species_come_with_a_remedy_that_works():
    model = build({"uptake": ({"A_b": -1, "A": 1}, 1, 2), "waste": ({"A": -1, "B_b": 1}, 0, 9)})
    with pytest.raises(InfeasibleError, match="boundary species") as caught:
        sample(model)
    exec(str(caught.value).partition("Remove them: ")[2], {"model": model})
    assert sample(model, 50).waste.between(1, 2).all()


def test_infinite_bounds_are_fine_until_a_flux_has_no_limit(textbook, method):
    assert sample(split(3, branch=(0, np.inf)), 50, method).branch0.max() < 1
    textbook.reactions.FRD7.upper_bound = textbook.reactions.SUCDi.upper_bound = np.inf
    with pytest.raises(UnboundedError, match=r"nothing limits FRD7, SUCDi\."):
        sample(textbook, method=method)


def test_unbounded_objective():
    with pytest.raises(UnboundedError, match="objective is unbounded"):
        sample(chain(0, np.inf), fraction_of_optimum=0.9)


def test_dominant_cycles_are_named_once(textbook, method):
    with pytest.warns(SamplingWarning, match=r"dominate FRD7, SUCDi\.") as caught:
        sample(textbook, 10, method)
    assert sum("cycles" in str(warning.message) for warning in caught) == 1


@pytest.mark.filterwarnings("error:Internal cycles")
def test_a_cycle_with_a_bound_of_its_own_is_not_reported(textbook):
    textbook.reactions.FRD7.upper_bound = 200
    assert sample(textbook, 10).FRD7.max() < 200


def test_a_model_too_large_for_memory_is_refused(textbook, monkeypatch):
    monkeypatch.setattr(_memory, "_SMALL", 0)
    monkeypatch.setattr(_memory, "_available", lambda: 1000)
    with pytest.raises(MemoryError, match="distinct fluxes needs about"):
        sample(textbook)
