"""What a knock-out screen is for: which knock-outs are lethal, and which reroute the most."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from .records import ShownCondition, first_twin

_FEWEST_KNOCKOUTS = 3  # fewer read better as a plain comparison
_LETHAL_SHARE = 0.01  # of the reference's optimum; cobra's find_essential_genes uses the same


@dataclass
class Screen:
    """Each knock-out is in one list, by its position among the conditions."""

    lethal: list[int]
    rerouting: list[list[int]]  # groups of twins, the largest total shift first
    unchanged: list[int]
    unjudged: list[int]  # could not be sampled, for another reason than having no steady state


def find_screen(conditions: Sequence[ShownCondition], reference: int) -> Screen | None:
    """Sort the knock-outs by their effect. None unless most conditions are knock-outs."""
    knockouts = [
        position
        for position, condition in enumerate(conditions)
        if condition.genes and position != reference
    ]
    if len(knockouts) < _FEWEST_KNOCKOUTS or 2 * len(knockouts) < len(conditions):
        return None

    usual = conditions[first_twin(conditions, reference)]
    screen = Screen(lethal=[], rerouting=[], unchanged=[], unjudged=[])
    twins = defaultdict(list)
    for position in knockouts:
        first = first_twin(conditions, position)
        condition = conditions[first]
        if _is_lethal(condition, usual):
            screen.lethal.append(position)
        elif condition.run is None:
            screen.unjudged.append(position)
        elif condition.all_changes and condition.all_changes.set_count:
            twins[first].append(position)
        else:
            screen.unchanged.append(position)
    by_shift = sorted(twins, key=lambda position: -conditions[position].enzyme_shift)
    screen.rerouting = [twins[position] for position in by_shift]
    return screen


def _is_lethal(condition: ShownCondition, reference: ShownCondition) -> bool:
    if condition.status == "infeasible":
        return True
    if condition.run is None or reference.run is None:
        return False
    optimum = condition.run.optimum
    usual_optimum = reference.run.optimum
    if optimum is None or usual_optimum is None:
        return False
    # An objective that strives toward zero, such as an uptake, is a cost and no growth.
    is_growth = reference.run.direction * usual_optimum > 0
    return is_growth and optimum / usual_optimum < _LETHAL_SHARE
