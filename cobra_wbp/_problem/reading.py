"""Read a `cobra.Model`, with everything that was added to its solver, into a `Network`."""

from collections.abc import Sequence
from typing import Any

import cobra
import numpy as np

from .._arrays import Floats
from .._chemistry.atp_hydrolysis import find_atp_hydrolyses
from .._chemistry.exchanges import find_exchanges
from .._chemistry.signed_sums import SignedSums
from .._errors import UnsupportedModelError, listing
from .network import Network, with_infinities
from .solvers import constraint_matrix, refuse_hidden_constraints

_INFINITE = 1e100  # solvers write numbers beyond this for infinity


def check_model(model: object) -> None:
    """Refuse anything but a model, such as the name of its file."""
    if not isinstance(model, cobra.Model):
        raise TypeError(
            f"Expected a cobra.Model, not {type(model).__name__}. "
            "Open a file with cobra_wbp.load_model(path)."
        )


def read_network(model: cobra.Model | Network, *measured: Any) -> Network:
    """Copy the model's current state into arrays. The model is left as it is.

    Each of `measured` is that option as the user gave it. Only the model can tell what its sums and
    steps stand for.
    """
    if isinstance(model, Network):
        return model
    check_model(model)
    if not model.reactions:
        raise ValueError("The model is empty: it has no reactions to sample.")
    model.solver.update()
    refuse_hidden_constraints(model.solver)
    variables = list(model.variables)
    constraints = list(model.constraints)
    _refuse_nan_bounds([(reaction.id, *reaction.bounds) for reaction in model.reactions])
    _refuse_nan_bounds([(part.name, part.lb, part.ub) for part in variables + constraints])
    integers = [variable.name for variable in variables if variable.type != "continuous"]
    if integers:
        raise UnsupportedModelError(
            f"Integer variables cannot be sampled: {listing(integers)}. "
            "Remove them, or make them continuous."
        )
    columns = {variable.name: column for column, variable in enumerate(variables)}
    metabolites = {metabolite.id for metabolite in model.metabolites}
    lower, upper = _limits(variables)
    row_lower, row_upper = _limits(constraints)
    objective, offset = _objective(model.solver.objective, columns)
    return Network(
        name=str(model.id or model.name or "model"),
        reactions=tuple(reaction.id for reaction in model.reactions),
        variables=tuple(columns),
        constraints=tuple(constraint.name for constraint in constraints),
        matrix=constraint_matrix(model.solver, constraints, columns),
        row_lower=row_lower,
        row_upper=row_upper,
        lower=lower,
        upper=upper,
        forward=np.array([columns[reaction.id] for reaction in model.reactions]),
        reverse=np.array([columns[reaction.reverse_id] for reaction in model.reactions]),
        is_balance=np.array([row.name in metabolites for row in constraints], dtype=bool),
        exchanges=tuple(find_exchanges(model)),
        objective=objective,
        objective_offset=offset,
        maximize=model.objective_direction == "max",
        tolerance=float(model.tolerance),
        atp_hydrolyses=tuple(find_atp_hydrolyses(model)),
        has_genes=np.array([reaction.gpr.body is not None for reaction in model.reactions]),
        sums=_sums(model, measured),
        cycle_cap=getattr(model, "_cycle_cap", None),
        reaction_names={reaction.id: reaction.name for reaction in model.reactions},
        lost_reactions=_lost_reactions(model),
    )


def _lost_reactions(model: cobra.Model) -> frozenset[str]:
    touched = (
        reaction for gene in model.genes if not gene.functional for reaction in gene.reactions
    )
    return frozenset(reaction.id for reaction in touched if not reaction.functional)


def _sums(model: cobra.Model, measured: Sequence[Any]) -> dict[str, dict[str, float]]:
    names = {key: None for rates in measured if hasattr(rates, "items") for key, _ in rates.items()}
    signed_sums = SignedSums(model)
    sums = {}
    for name in names:
        if isinstance(name, str) and not model.reactions.has_id(name):
            terms = signed_sums.terms(name)
            if terms:
                sums[name] = terms
    return sums


def _refuse_nan_bounds(bounds: Sequence[tuple[str, float | None, float | None]]) -> None:
    names = [name for name, low, high in bounds if low != low or high != high]
    if names:
        raise ValueError(
            f"NaN is not a bound: {listing(names)}. Give a number, or infinity for no bound."
        )


def _limits(parts: Sequence[Any]) -> tuple[Floats, Floats]:
    """The lower and upper bounds of optlang's variables or constraints."""
    lower = np.array([-np.inf if part.lb is None else part.lb for part in parts], dtype=float)
    upper = np.array([np.inf if part.ub is None else part.ub for part in parts], dtype=float)
    endless = np.flatnonzero((lower > _INFINITE) | (upper < -_INFINITE))
    if endless.size:
        names = listing(parts[position].name for position in endless.tolist())
        raise ValueError(f"The bounds of {names} force an infinite value.")
    return with_infinities(lower, upper)


def _objective(objective: Any, columns: dict[str, int]) -> tuple[Floats | None, float]:
    """The coefficients, which are None unless it is linear, and the constant term."""
    coefficients = np.zeros(len(columns))
    offset = 0.0
    for term, value in objective.expression.expand().as_coefficients_dict().items():
        if term.is_Number:
            offset += float(term * value)
        elif term.is_Symbol:
            if term.name in columns:  # optlang's cached expression outlives a removed reaction
                coefficients[columns[term.name]] = float(value)
        else:
            return None, 0.0
    if not np.isfinite(coefficients).all():
        return None, 0.0
    return coefficients, offset
