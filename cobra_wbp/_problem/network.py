"""A model's solver problem as plain arrays: picklable, and detached from the model."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._arrays import Bools, Floats, Ints
from .._chemistry.atp_hydrolysis import AtpHydrolysis
from .._chemistry.exchanges import Exchange
from .._chemistry.labels import with_name
from .._errors import unknown_reaction

NO_BOUND = 1e10  # beside this, doubles cannot hold a flux of one to a millionth
_MOST_OBJECTIVE_TERMS = 100  # that a result records; pandas copies them in every operation


def with_infinities(lower: Any, upper: Any) -> tuple[Floats, Floats]:
    """Bounds with infinity in place of huge ones, such as those that solvers write for it."""
    return np.where(lower <= -NO_BOUND, -np.inf, lower), np.where(upper >= NO_BOUND, np.inf, upper)


@dataclass(frozen=True, eq=False)
class ConditionBounds:
    """What a scan's condition has said. It outranks the model, and all that the scan shares."""

    parent: "Network"
    sets_lower: Bools  # per reaction
    sets_upper: Bools
    shared_rates: frozenset[str]  # measured reactions whose rates come from the scan


@dataclass(frozen=True, eq=False)
class Network:
    """`row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`, over solver variables.

    Reaction `i` carries the net flux `x[forward[i]] - x[reverse[i]]`.
    """

    name: str
    reactions: tuple[str, ...]
    variables: tuple[str, ...]
    constraints: tuple[str, ...]
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    forward: Ints
    reverse: Ints
    is_balance: Bools  # per constraint: a metabolite's, not one that the user added
    exchanges: tuple[Exchange, ...]
    objective: Floats | None  # per variable; None if it is not linear
    objective_offset: float
    maximize: bool
    tolerance: float
    atp_hydrolyses: tuple[AtpHydrolysis, ...]
    has_genes: Bools  # per reaction
    # The measured fluxes that span reactions, each with its coefficients by reaction.
    sums: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    cycle_cap: float | None = None  # what the model's file format means by an endless cycle
    condition: ConditionBounds | None = None
    reaction_names: Mapping[str, str] = field(default_factory=dict)  # by id
    lost_reactions: frozenset[str] = frozenset()  # to genes that are knocked out in the model
    # By reaction id. It is a field so that the many copies with other bounds share it.
    positions: dict[str, int] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if not self.positions:
            self.positions.update(zip(self.reactions, itertools.count()))

    @property
    def flux_lower(self) -> Floats:
        return self.lower[self.forward] - self.upper[self.reverse]

    @property
    def flux_upper(self) -> Floats:
        return self.upper[self.forward] - self.lower[self.reverse]

    @cached_property
    def exchange_of(self) -> dict[str, Exchange]:
        """The exchange that a reaction is part of, by the reaction's id."""
        return {member: exchange for exchange in self.exchanges for member in exchange.members}

    @cached_property
    def is_exchange(self) -> Bools:
        """Per reaction: whether it is part of an exchange."""
        return np.array([reaction in self.exchange_of for reaction in self.reactions], dtype=bool)

    @property
    def has_objective(self) -> bool:
        """Whether there is a linear objective that counts something."""
        return self.objective is not None and bool(self.objective.any())

    @property
    def objective_reactions(self) -> Ints:
        """Positions of the reactions that the objective counts."""
        if self.objective is None:
            return np.empty(0, dtype=int)
        is_counted = self.objective != 0
        return np.flatnonzero(is_counted[self.forward] | is_counted[self.reverse])

    def objective_terms(self) -> dict[str, float]:
        """The objective's coefficients by reaction, if it counts a few net fluxes and no more."""
        counted = self.objective_reactions
        if self.objective is None or len(counted) > _MOST_OBJECTIVE_TERMS or self.objective_offset:
            return {}
        on_forward = self.objective[self.forward[counted]]
        on_reverse = self.objective[self.reverse[counted]]
        counts_other_variables = np.count_nonzero(self.objective) != 2 * len(counted)
        if (on_forward != -on_reverse).any() or counts_other_variables:
            return {}
        names = [self.reactions[position] for position in counted]
        return dict(zip(names, on_forward.tolist(), strict=True))

    def position(self, reaction: object) -> int:
        """The position of a reaction, given as itself or by its id."""
        name = str(getattr(reaction, "id", reaction))
        if name not in self.positions:
            raise unknown_reaction(name, self.reactions)
        return self.positions[name]

    def label(self, reaction: str, note: str = "") -> str:
        """For a message: the id, and the name if it says more."""
        return with_name(reaction, self.reaction_names.get(reaction), note)

    def bounds_of(self, reaction: object) -> tuple[float, float]:
        """The lower and the upper bound of a reaction's net flux."""
        position = self.position(reaction)
        forward, reverse = self.forward[position], self.reverse[position]
        low = self.lower[forward] - self.upper[reverse]
        high = self.upper[forward] - self.lower[reverse]
        return float(low), float(high)

    def with_bounds(self, bounds: Mapping[Any, Any]) -> "Network":
        """A copy with some reactions' bounds replaced, as `reaction.bounds = ...` would.

        None keeps that side as it is.
        """
        if not isinstance(bounds, Mapping):
            raise TypeError(f"bounds must map reactions to (low, high) pairs, not be {bounds!r}.")
        lower, upper = self.lower.copy(), self.upper.copy()
        for reaction, pair in bounds.items():
            position = self.position(reaction)
            low, high = self._checked_range(self.reactions[position], pair)
            forward, reverse = self.forward[position], self.reverse[position]
            lower[forward], upper[forward] = max(low, 0), max(high, 0)
            lower[reverse], upper[reverse] = max(-high, 0), max(-low, 0)
        lower, upper = with_infinities(lower, upper)
        return replace(self, lower=lower, upper=upper)

    def _checked_range(self, reaction: str, pair: Any) -> tuple[float, float]:
        subject = f"The bounds of {reaction}"
        present_low, present_high = self.bounds_of(reaction)
        try:
            low, high = pair
            low = present_low if low is None else float(low)
            high = present_high if high is None else float(high)
        except (TypeError, ValueError):
            raise ValueError(f"{subject} must be a (low, high) pair, not {pair!r}.") from None
        if not low <= high or low == np.inf or high == -np.inf:
            raise ValueError(f"{subject}, ({low:g}, {high:g}), are not a range.")
        return low, high

    def with_rows_for(self, sums: Sequence[str]) -> "Network":
        """A copy with a row without limits for each of these `sums`, whose value is that sum."""
        if not sums:
            return self
        rows = sparse.lil_array((len(sums), len(self.variables)))
        for row, name in enumerate(sums):
            for reaction, coefficient in self.sums[name].items():
                rows[row, self.forward[self.position(reaction)]] = coefficient
                rows[row, self.reverse[self.position(reaction)]] = -coefficient
        return replace(
            self,
            constraints=(*self.constraints, *sums),
            matrix=sparse.vstack([self.matrix, rows], format="csr"),
            row_lower=np.append(self.row_lower, np.full(len(sums), -np.inf)),
            row_upper=np.append(self.row_upper, np.full(len(sums), np.inf)),
            is_balance=np.append(self.is_balance, np.zeros(len(sums), dtype=bool)),
        )

    def under_condition(
        self, bounds: Mapping[Any, Any], shared_rates: frozenset[str] = frozenset()
    ) -> "Network":
        """As `with_bounds`, for a scan's condition: no measured rate will lift these bounds."""
        changed = self.with_bounds(bounds)
        sets_lower, sets_upper = np.zeros((2, len(self.reactions)), dtype=bool)
        for reaction, (low, high) in bounds.items():
            sets_lower[self.position(reaction)] = low is not None
            sets_upper[self.position(reaction)] = high is not None
        condition = ConditionBounds(self, sets_lower, sets_upper, frozenset(shared_rates))
        return replace(changed, condition=condition)

    def within_condition(self, bounds: Mapping[str, Any]) -> Mapping[str, Any]:
        """These (low, high) pairs, with None for each side that a scan's condition has set."""
        if self.condition is None:
            return bounds
        allowed = {}
        for reaction, (low, high) in bounds.items():
            position = self.position(reaction)
            allowed[reaction] = (
                None if self.condition.sets_lower[position] else low,
                None if self.condition.sets_upper[position] else high,
            )
        return allowed

    def split(self, fluxes: Floats) -> Floats:
        """Rows of solver variables with the smallest forward and reverse parts that fit."""
        rows = np.zeros((len(fluxes), len(self.variables)))
        least_forward = np.minimum(self.upper[self.forward], fluxes + self.lower[self.reverse])
        rows[:, self.forward] = np.maximum(self.lower[self.forward], least_forward)
        rows[:, self.reverse] = rows[:, self.forward] - fluxes
        return rows
