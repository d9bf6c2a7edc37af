"""Find the model's reactions for those on an Escher map, and which way round each is written.

A reaction is found by its id in any of BiGG's spellings, or else by having the same metabolites.
Its direction always comes from the metabolites. If they cannot tell, it counts as not found.
"""

import re
from collections import defaultdict
from collections.abc import Mapping

import cobra

from ..._chemistry.matching import Compounds, Terms
from ..._chemistry.spelling import id_without_compartment, plain_id
from ..._chemistry.stoichiometry import plain_stoichiometries
from ..._errors import listing
from .reading import EscherMap, EscherReaction

# What tools add to the plain id of a copy, a half or an isozyme of a reaction
_PART_SUFFIX = re.compile(r"(?:_(?:copy\d+|reverse|rev|forward|fwd|f|b|r|num\d+|exp_\d+)|no\d+)+$")
# Models balance these differently, so they tell a direction only if nothing else is drawn.
_SOLVENT = re.compile(r"(?:h|h2o)(?:_|$)")

Stoichiometry = Mapping[str, float]


def match_reactions(escher: EscherMap, model: cobra.Model, compounds: Compounds) -> list[Terms]:
    """For each drawn reaction, the model's ids with 1 or -1 for their direction; maybe none."""
    index = _ModelIndex(model, compounds)
    matches = [index.by_id(reaction) for reaction in escher.reactions]
    taken = {name for terms in matches for name in terms}
    matches = [
        terms or index.by_metabolites(reaction, taken)
        for reaction, terms in zip(escher.reactions, matches, strict=True)
    ]
    if not any(matches):
        on_map = listing(reaction.id for reaction in escher.reactions[:3])
        in_model = listing(reaction.id for reaction in model.reactions[:3])
        raise ValueError(
            f"No reaction of the Escher map {escher.path} matches the model. The map has ids such "
            f"as {on_map}, and the model {in_model}. Without a map of your own, you get the "
            "built-in one, which needs no ids."
        )
    return matches


class _ModelIndex:
    """A model's reactions, by id and by their metabolites."""

    def __init__(self, model: cobra.Model, compounds: Compounds) -> None:
        self._compounds = compounds
        self._stoichiometries = plain_stoichiometries(model)
        self._plain_ids = {metabolite: plain_id(metabolite.id) for metabolite in model.metabolites}
        self._named: dict[str, list[cobra.Reaction]] = defaultdict(list)
        self._annotated: dict[str, list[cobra.Reaction]] = defaultdict(list)
        self._made_of: dict[frozenset[str], list[cobra.Reaction]] = defaultdict(list)
        for reaction in model.reactions:
            name = plain_id(reaction.id)
            for key in {name, _PART_SUFFIX.sub("", name)}:
                self._named[key].append(reaction)
            aliases = reaction.annotation.get("bigg.reaction") or []
            for alias in [aliases] if isinstance(aliases, str) else aliases:
                self._annotated[plain_id(str(alias))].append(reaction)
            self._made_of[frozenset(self._by_metabolite(reaction))].append(reaction)

    def by_id(self, drawn: EscherReaction) -> Terms:
        key = plain_id(drawn.id)
        candidates = self._named.get(key) or self._annotated.get(key, [])
        if len(candidates) > 1:
            # "_r" may mean the reticulum and not the reverse half. True parts share metabolites.
            on_map = set(map(plain_id, drawn.stoichiometry))
            shared = {part: on_map & self._by_metabolite(part).keys() for part in candidates}
            most = max(shared.values(), key=len)
            candidates = [part for part in candidates if shared[part] == most]
        return self._oriented(drawn, candidates)

    def by_metabolites(self, drawn: EscherReaction, taken: set[str]) -> Terms:
        """The reactions with just the drawn one's metabolites, but none that an id has matched."""
        candidates = self._made_of.get(frozenset(map(plain_id, drawn.stoichiometry)), [])
        free = [reaction for reaction in candidates if reaction.id not in taken]
        return self._oriented(drawn, free)

    def _oriented(self, drawn: EscherReaction, candidates: list[cobra.Reaction]) -> Terms:
        """The candidates whose direction is clear: 1 if written as drawn, and -1 if reversed."""
        by_metabolite = {plain_id(name): value for name, value in drawn.stoichiometry.items()}
        by_compound: dict[str, float] = defaultdict(float)
        for name, coefficient in drawn.stoichiometry.items():
            by_compound[id_without_compartment(name)] += coefficient
        terms = {}
        for reaction in candidates:
            signs = _agreement(by_metabolite, self._by_metabolite(reaction))
            signs = signs or _agreement(by_compound, self._by_compound(reaction))
            if len(signs) == 1:
                terms[reaction.id] = signs.pop()
        return terms

    def _by_metabolite(self, reaction: cobra.Reaction) -> Stoichiometry:
        return {
            self._plain_ids[metabolite]: coefficient
            for metabolite, coefficient in self._stoichiometries[reaction].items()
        }

    def _by_compound(self, reaction: cobra.Reaction) -> Stoichiometry:
        """The net amounts by BiGG's id, for a model with other metabolite ids than the map."""
        amounts: dict[str, float] = defaultdict(float)
        for metabolite, coefficient in self._stoichiometries[reaction].items():
            alias = self._compounds.get(metabolite) or metabolite.annotation.get("bigg.metabolite")
            if isinstance(alias, str):
                compound = plain_id(alias)
            else:
                compound = id_without_compartment(metabolite.id, metabolite.compartment)
            amounts[compound] += coefficient
        return amounts


def _agreement(drawn: Stoichiometry, written: Stoichiometry) -> set[float]:
    """1 for shared metabolites on the same side of both, and -1 for those on opposite sides."""
    shared = [name for name in drawn if drawn[name] and written.get(name)]
    if not all(map(_SOLVENT.match, drawn)):
        shared = [name for name in shared if not _SOLVENT.match(name)]
    return {1.0 if drawn[name] * written[name] > 0 else -1.0 for name in shared}
