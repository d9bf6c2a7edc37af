"""The report's list of reactions, with what the model says of each."""

import re
from collections.abc import Mapping

import cobra
import numpy as np

from .._analysis.changes import model_balances
from .._analysis.subsystems import Subsystems
from .._chemistry.exchanges import Exchange, find_exchanges
from .._chemistry.kinds import TransportFinder, is_water_or_proton
from .._chemistry.labels import gene_name, with_name
from .records import ShownReaction

_LONGEST_TEXT = 300  # characters; a biomass equation or a complex's gene rule has thousands


class Reactions:
    """The reactions of all conditions. Records refer to one by its position in `ids`."""

    def __init__(self, ids: tuple[str, ...], model: cobra.Model | None) -> None:
        self.ids = ids
        self.positions = {reaction: position for position, reaction in enumerate(ids)}
        self.subsystems = Subsystems(ids, model)
        self.balances = model_balances(ids, model)
        exchanges = _exchanges_by_id(ids) if model is None else find_exchanges(model)
        self.exchanges = [exchange for exchange in exchanges if exchange.reaction in self.positions]

        in_exchanges = {member for exchange in exchanges for member in exchange.members}
        described = {} if model is None else _described(model)
        unknown = ShownReaction("", "", "", "", is_transport=False, is_water_or_protons=False)
        self.records = []
        for reaction, subsystem in zip(ids, self.subsystems.labels, strict=True):
            record = described.get(reaction, unknown)
            is_transport = record.is_transport or reaction in in_exchanges
            self.records.append(record._replace(subsystem=subsystem, is_transport=is_transport))
        self.is_enzyme = np.array(
            [not (record.is_transport or record.is_water_or_protons) for record in self.records]
        )

    def label(self, reaction: str) -> str:
        """For a sentence: the id, and the name if it says more."""
        is_listed = reaction in self.positions
        return with_name(reaction, self.records[self.positions[reaction]].name if is_listed else "")


def gene_names(model: cobra.Model | None) -> dict[str, str]:
    return {} if model is None else {gene.id: gene_name(gene) for gene in model.genes}


def _exchanges_by_id(ids: tuple[str, ...]) -> list[Exchange]:
    """Without a model, BiGG's convention is all that there is to go by."""
    return [
        Exchange(reaction, backward_half=None, outlet=None, metabolite=None, secretion_sign=1)
        for reaction in ids
        if str(reaction).startswith("EX_")
    ]


def _described(model: cobra.Model) -> dict[str, ShownReaction]:
    transport = TransportFinder(model)
    water_and_protons = set(filter(is_water_or_proton, model.metabolites))
    names = gene_names(model)
    return {
        reaction.id: ShownReaction(
            name=reaction.name or "",
            subsystem="",
            equation=_shortened(reaction.reaction),
            genes=_shortened(_with_gene_names(reaction.gene_reaction_rule, names)),
            is_transport=transport.is_transport(reaction),
            is_water_or_protons=water_and_protons.issuperset(reaction.metabolites),
        )
        for reaction in model.reactions
    }


def _with_gene_names(rule: str, names: Mapping[str, str]) -> str:
    """Such as "pfkA [b3916] or pfkB [b1723]"."""

    def labelled(word: re.Match[str]) -> str:
        name = names.get(word[0], word[0])
        return name if name == word[0] else f"{name} [{word[0]}]"

    return re.sub(r"[^\s()]+", labelled, rule)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]} …"
