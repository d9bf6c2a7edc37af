"""The fluxes and pathways that changed by more than Monte Carlo error, largest first.

Fluxes *move as one* if they keep one ratio in every state of both runs, as the steps of an
unbranched pathway do. Such a *set* counts as one change.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import cobra
import numpy as np
from scipy import special
from scipy.cluster.hierarchy import DisjointSet

from .._arrays import Bools, Floats, Ints
from .._errors import listing, warn
from .comparison import Shifts, reactions_only_in, shared_reactions
from .subsystems import Subsystems
from .summaries import RunSummary

# The changes expected by chance between two runs of one condition. Fewer hide more small shifts.
_FALSE_CHANGES = 0.01

# How far two fluxes' figures may differ once scaled to length one. It must exceed the error with
# which LPs place fixed fluxes, and stay below the chance differences between separate fluxes.
_PROPORTIONAL = 1e-6

# For each metabolite, the positions of the reactions that make or use it.
Balances = list[list[int]]


class SubsystemChange(NamedTuple):
    subsystem: str
    shift: float  # the root of the sum of squares over its sets
    reactions: int  # how many changed
    largest: int  # the position of the reaction that changed most


@dataclass(frozen=True, eq=False)
class Changes:
    """The `positions` of the reactions that changed, largest shift first.

    Those that move as one share a number in `sets`.
    """

    shifts: Shifts
    positions: Ints
    sets: Ints

    def among(self, is_wanted: Bools) -> "Changes":
        """The changes of some reactions, given as a mask over all."""
        is_kept = is_wanted[self.positions]
        return replace(self, positions=self.positions[is_kept], sets=self.sets[is_kept])

    def set_shifts(self) -> Floats:
        """For each set, the shift of its largest member."""
        return self.shifts.shift[self.positions[_first_occurrences(self.sets)]]

    def members(self, most_sets: int | None = None) -> list[Ints]:
        """For each set in order, the positions of its reactions, the largest first."""
        numbers = self.sets[_first_occurrences(self.sets)]
        return [self.positions[self.sets == number] for number in numbers[:most_sets]]

    def by_subsystem(self, subsystems: Subsystems) -> list[SubsystemChange]:
        """Squares keep a large subsystem of small changes from outranking one that switched."""
        rank_of_reaction = np.full(len(self.shifts.shift), -1)
        rank_of_reaction[self.positions] = np.arange(len(self.positions))
        # One entry for each membership of a changed reaction, the largest change first.
        ranks = rank_of_reaction[subsystems.reaction_positions]
        changed = np.flatnonzero(ranks >= 0)
        changed = changed[np.argsort(ranks[changed], kind="stable")]
        subsystem = subsystems.name_positions[changed]
        reaction = subsystems.reaction_positions[changed]
        coupled_set = self.sets[ranks[changed]]

        # Within a subsystem a set counts once, by its largest member there.
        counted = _first_occurrences(coupled_set * len(subsystems.names) + subsystem)
        squares = np.bincount(subsystem[counted], self.shifts.shift[reaction[counted]] ** 2)
        sizes = np.sqrt(squares).tolist()
        counts = np.bincount(subsystem).tolist()
        firsts = _first_occurrences(subsystem)
        found = [
            SubsystemChange(subsystems.names[number], sizes[number], counts[number], largest)
            for number, largest in zip(
                subsystem[firsts].tolist(), reaction[firsts].tolist(), strict=True
            )
        ]
        return sorted(found, key=lambda change: -change.shift)


def find_changes(shifts: Shifts, balances: Balances) -> Changes:
    """Keep the shifts that Monte Carlo error does not explain."""
    least_errors = -special.ndtri(_FALSE_CHANGES / 2 / len(shifts.shift))
    positions = np.flatnonzero(np.abs(shifts.shift) > least_errors * shifts.mcse)
    # In single precision, so that among equals the model's order decides.
    sizes = np.abs(shifts.shift[positions]).astype(np.float32)
    positions = positions[np.argsort(-sizes, kind="stable")]
    return Changes(shifts, positions, _coupled_sets(shifts, positions, balances))


def warn_of_lacking_reactions(a: RunSummary, b: RunSummary, name_a: str, name_b: str) -> None:
    """Say which reactions count as zero in one run, and refuse runs that share none."""
    if a.reactions == b.reactions:
        return
    shared_reactions(a, b)
    lacking = {name_b: reactions_only_in(a, b), name_a: reactions_only_in(b, a)}
    gaps = [f"{name} lacks {listing(ids, 6)}" for name, ids in lacking.items() if ids]
    if gaps:
        warn(f"A reaction that one result lacks counts as zero there: {'; '.join(gaps)}.")


def _first_occurrences(numbers: Ints) -> Ints:
    """Where each distinct number first stands, in ascending order."""
    return np.sort(np.unique(numbers, return_index=True)[1])


def model_balances(reactions: Sequence[str], model: cobra.Model | None) -> Balances:
    """Of the metabolites whose reactions are all in this list."""
    if model is None:
        return []
    position_of = {reaction: position for position, reaction in enumerate(reactions)}
    users = ([user.id for user in metabolite.reactions] for metabolite in model.metabolites)
    return [
        [position_of[reaction] for reaction in ids]
        for ids in users
        if all(reaction in position_of for reaction in ids)
    ]


def _coupled_sets(shifts: Shifts, positions: Ints, balances: Balances) -> Ints:
    """A number for each of these changed fluxes, which those that move as one share."""
    a, b = shifts.a, shifts.b
    direction = np.sign(shifts.shift)  # a negative multiple moves the other way
    figures = np.array([a.mean * direction, b.mean * direction, a.sd, b.sd, a.checksum, b.checksum])
    figures = figures[:, positions].T
    sets = _proportional_rows(np.nan_to_num(figures))

    # Competing routes can have one distribution. Without draws, only the network tells them apart.
    has_no_draws = np.isnan(figures).any(axis=1)
    if has_no_draws.any():
        ties = _tied_by_balances(shifts, balances)[positions]
        pairs = np.column_stack([sets, np.where(has_no_draws, ties, -1)])
        sets = np.unique(pairs, axis=0, return_inverse=True)[1].ravel()
    return sets


def _proportional_rows(figures: Floats) -> Ints:
    """Number the rows, so that positive multiples of each other share a number."""
    scaled = figures / np.linalg.norm(figures, axis=1, keepdims=True)
    # Sorted along any skew direction, equal rows become neighbours.
    skew = np.sqrt([1.0, 2.0, 3.0, 5.0, 7.0, 11.0])
    order = np.argsort(scaled @ skew)
    starts_a_set = np.ones(len(order), dtype=bool)
    starts_a_set[1:] = np.abs(np.diff(scaled[order], axis=0)).max(axis=1) > _PROPORTIONAL
    sets = np.empty(len(order), dtype=int)
    sets[order] = np.cumsum(starts_a_set) - 1
    return sets


def _tied_by_balances(shifts: Shifts, balances: Balances) -> Ints:
    """For each reaction, one that stands for all whose ratio to it the network fixes.

    A metabolite that only two sets of reactions make or use joins them into one.
    """
    a, b = shifts.a, shifts.b
    carries_flux = ((a.mean != 0) | (b.mean != 0) | (a.sd > 0) | (b.sd > 0)).tolist()
    unused_balances = [[user for user in users if carries_flux[user]] for users in balances]
    tied = DisjointSet(range(len(carries_flux)))
    while True:
        set_count = tied.n_subsets
        left_over = []
        for users in unused_balances:
            users_by_set = Counter(tied[user] for user in users)
            # With several users in each, both sets might make just what they use.
            if len(users_by_set) == 2 and 1 in users_by_set.values():
                tied.merge(*users_by_set)
            elif len(users_by_set) > 1:
                left_over.append(users)
        unused_balances = left_over
        if tied.n_subsets == set_count:
            return np.array([tied[position] for position in range(len(carries_flux))])
