"""A model as a file describes it, before any solver has seen it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import cobra
from cobra import Gene, Metabolite, Reaction
from cobra.core import Group

from ..._errors import UnsupportedModelError
from .gene_rules import ParsedRule, Rule, RuleReader
from .limits import BeyondLimitError

TEXT_NOTE = "NOTES"  # the key of a note that is plain text, as in cobra's reader of MAT files
MISSING_BOUNDS = "Default bounds stand in for missing ones"  # a key of `Draft.remarks`
_AMBIGUOUS_RULES = "Check these gene rules, where a sign may be an operator or part of an id"
_SUBSYSTEM_TERM = "SBO:0000633"  # the Systems Biology Ontology's term for a subsystem


class InvalidElementError(ValueError):
    """One element of a file breaks its format's rules. The message names the element."""


@contextmanager
def reading(element: str) -> Iterator[None]:
    """Put an element's name on whatever goes wrong while it is read."""
    try:
        yield
    except (UnsupportedModelError, InvalidElementError, BeyondLimitError):
        raise
    except RecursionError:
        raise BeyondLimitError(f"{element} is nested too deeply, or refers to itself") from None
    except KeyError as error:
        raise InvalidElementError(f"{element} has no {error.args[0]}") from error
    except (ValueError, TypeError, AttributeError, IndexError) as error:
        raise InvalidElementError(f"in {element}, {error}") from error


@contextmanager
def reading_rule_of(reaction: Reaction) -> Iterator[None]:
    """Put the reaction's name on a limit that its gene rule is beyond."""
    try:
        yield
    except BeyondLimitError as error:
        raise BeyondLimitError(
            f"the gene rule of {reaction.id} {error}. That limit is fixed, so simplify the rule"
        ) from None


class Range(NamedTuple):
    lower: float
    upper: float

    @property
    def is_valid(self) -> bool:
        """Whether some number lies in it. A NaN at either end rules that out."""
        return self.lower <= self.upper and self.lower != math.inf and self.upper != -math.inf


UNLIMITED = Range(-math.inf, math.inf)


def range_of_sense(sense: str, right_side: float, subject: str) -> Range:
    """The range of a row that is Equal to, Less than or Greater than its right-hand side.

    `subject` says, for an error, where in the file the sense stands.
    """
    match sense.upper():
        case "E" | "=":
            return Range(right_side, right_side)
        case "L" | "<":
            return Range(-math.inf, right_side)
        case "G" | ">":
            return Range(right_side, math.inf)
    raise UnsupportedModelError(f"{subject} holds {sense!r}, which is none of E, L and G")


@dataclass(eq=False)
class ExtraVariable:
    """A variable that is no flux. It may take part in metabolites' balances."""

    id: str
    bounds: Range
    objective_coefficient: float = 0.0
    metabolites: dict[Metabolite, float] = field(default_factory=dict)


class ForwardFlux(NamedTuple):
    """The positive part of a flux, which is all that ECMpy's enzyme pool counts."""

    reaction: Reaction


Variable: TypeAlias = Reaction | ForwardFlux | ExtraVariable


@dataclass(eq=False)
class Coupling:
    """A linear constraint that is no balance."""

    id: str
    terms: dict[Variable, float]
    bounds: Range


@dataclass
class Draft:
    """What a reader found. The parts are not yet linked, so their ids may be anything."""

    model: cobra.Model = field(default_factory=cobra.Model)  # empty, but for names and notes
    metabolites: list[Metabolite] = field(default_factory=list)
    genes: list[Gene] = field(default_factory=list)
    stoichiometry: dict[Reaction, dict[Metabolite, float]] = field(default_factory=dict)
    rules: dict[Reaction, Rule] = field(default_factory=dict)
    groups: list[Group] = field(default_factory=list)
    balances: dict[Metabolite, Range] = field(default_factory=dict)  # zero unless given
    extra_variables: list[ExtraVariable] = field(default_factory=list)
    couplings: list[Coupling] = field(default_factory=list)
    objective: dict[Reaction, float] = field(default_factory=dict)
    direction: str = "max"
    # For the warning: what was changed or left out, and the ids that it concerns.
    remarks: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def add_reaction(
        self, reaction_id: str, bounds: Range, terms: dict[Metabolite, float]
    ) -> Reaction:
        """Add a reaction, or refuse numbers that no solver can take."""
        if not bounds.is_valid:
            raise UnsupportedModelError(
                f"the bounds of {reaction_id}, ({bounds.lower:g}, {bounds.upper:g}), "
                "are not a range"
            )
        if not all(map(math.isfinite, terms.values())):
            raise UnsupportedModelError(f"a coefficient of {reaction_id} is missing or not finite")
        reaction = Reaction(reaction_id, lower_bound=bounds.lower, upper_bound=bounds.upper)
        self.stoichiometry[reaction] = {
            metabolite: coefficient for metabolite, coefficient in terms.items() if coefficient
        }
        return reaction

    def read_rules(self, texts: Mapping[Reaction, str], listed: Mapping[str, str]) -> None:
        """Give the reactions their gene rules. `listed` is as for a `RuleReader`."""
        reader = RuleReader(listed, texts.values())
        for reaction, text in texts.items():
            with reading_rule_of(reaction):
                self.set_rule(reaction, text, reader.read(text))

    def set_rule(self, reaction: Reaction, text: str, parsed: ParsedRule | None) -> None:
        """Give a reaction what was read from a text. One that cannot be read is kept as a note."""
        if parsed is None:
            self.remarks["Gene rules that cannot be read went to the notes"].append(reaction.id)
            reaction.notes["gene rule"] = text
            return
        if parsed.is_ambiguous:
            self.remarks[_AMBIGUOUS_RULES].append(reaction.id)
        if parsed.had_counts:
            self.remarks["Subunit counts were left out of gene rules"].append(reaction.id)
        if parsed.rule:
            self.rules[reaction] = parsed.rule

    def add_subsystems(self, members: Mapping[str, Iterable[Reaction]]) -> None:
        """Add a group for each subsystem, as cobra does."""
        for name, reactions in members.items():
            group = Group(id=name, name=name, members=list(reactions), kind="partonomy")
            group.annotation["sbo"] = _SUBSYSTEM_TERM
            self.groups.append(group)


def add_link(annotation: dict[str, str | list[str]], database: str, identifier: str) -> None:
    """Add to an annotation in cobra's form: one identifier as text, and several as a list."""
    if database not in annotation:
        annotation[database] = identifier
        return
    earlier = annotation[database]
    identifiers = earlier if isinstance(earlier, list) else [earlier]
    annotation[database] = identifiers if identifier in identifiers else [*identifiers, identifier]
