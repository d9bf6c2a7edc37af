"""Describe each condition against the reference: from its summary, and in full from its rows."""

from typing import Any

import cobra
import numpy as np
import pandas as pd

from .._analysis.changes import Changes, find_changes, warn_of_lacking_reactions
from .._analysis.comparison import find_shifts
from .._analysis.subsystems import Subsystems
from .._analysis.summaries import RunSummary
from .._arrays import Floats
from .._errors import collected_warnings
from .._files.paths import PathLike
from .._target.costs import recorded_costs
from .detours import DetourFinder, Flows
from .distributions import distributions
from .exchanges import Elements, ExchangeTable
from .maps import find_map
from .production import Producer, product_in
from .reactions import Reactions
from .records import PathwayChange, Ranking, ReactionChange, ShownCondition, rounded
from .runs import read_run
from .sources import Samples

_MOST_PATHWAYS = 12
_MOST_COMPANIONS = 2
_MOST_EXCHANGES = 24


class Describer:
    """Fills in `ShownCondition` records. Each list gets at most `list_length` rows.

    The first of `all_samples` is the reference.
    """

    def __init__(
        self,
        all_samples: list[Samples],
        model: cobra.Model | None,
        escher_path: PathLike | None,
        list_length: int,
        product: Any,
    ) -> None:
        reference = all_samples[0]
        self._list_length = list_length
        self._reference = reference
        with collected_warnings() as self._reference_warnings:
            self._reference_summary = reference.summary()
        self._reference_frame = reference.frame()
        ids = self._reference_summary.reactions
        self.producer = None
        if product is not None:
            model, product = product_in(model, product, ids)
            self.producer = Producer(product, model)
        self._model = model
        self.map = find_map(model, escher_path, ids, all_samples, product and product.reaction)
        self._list_reactions(ids)

    def _list_reactions(self, ids: tuple[str, ...]) -> None:
        """Prepare all that depends on the list of reactions."""
        self.reactions = Reactions(ids, self._model)
        self.exchanges = ExchangeTable(self.reactions)
        self._elements = Elements(self.reactions, self._model)
        self._reference_over_all = self._reference_summary.over(ids)
        self._reference_exchanges = self.exchanges.net_fluxes(
            self._reference_over_all, self._reference_frame
        )
        self._detours = None
        if self._model is not None:
            usual = Flows(self._reference_over_all.mean, self._reference_exchanges.mean)
            self._detours = DetourFinder(self.reactions, self._model, self._elements, usual)

    def describe(self, condition: ShownCondition, samples: Samples) -> Floats:
        """Fill in all that needs no rows. Returns the enzymes' mean fluxes."""
        is_reference = samples is self._reference
        if is_reference:
            summary = self._reference_summary
            warnings = self._reference_warnings
        else:
            with collected_warnings() as warnings:
                summary = samples.summary()
                warn_of_lacking_reactions(
                    self._reference_summary, summary, "the reference", condition.name
                )
        condition.run = read_run(samples.attrs, summary)
        condition.run.warnings += warnings
        if self.map:
            self.map.add_to(condition, samples, summary, None, is_reference)

        summary = self._over_all_reactions(summary)
        self._add_exchanges(condition, summary, None)
        self._add_biology(condition, samples, summary)
        if not is_reference:
            self._add_changes(condition, summary)
        return summary.mean[self.reactions.is_enzyme]

    def _add_biology(
        self, condition: ShownCondition, samples: Samples, summary: RunSummary
    ) -> None:
        """Where the elements go, by which routes, and how much of them becomes the product."""
        attrs = samples.attrs
        net_fluxes = self.exchanges.net_fluxes(summary)
        net_means = net_fluxes.mean
        expected = set(attrs.get("measured") or ())
        expected.update(*(attrs.get("measured_sums") or {}).values())
        if self.producer:
            expected.add(self.producer.product.reaction)
            condition.production = self.producer.production(
                summary, attrs, self.reactions, self._elements, net_fluxes
            )
        condition.losses = self._elements.losses(net_means, self._elements.includes(expected))
        condition.without_formula = self._elements.without_formula(net_means)[: self._list_length]
        if self._detours:
            flows = Flows(summary.mean, net_means)
            condition.detours = self._detours.find(flows, expected, samples.knocked_out)

    def draw(self, condition: ShownCondition, samples: Samples) -> None:
        """Add every flux's distribution. Call it once all conditions are described."""
        if samples is self._reference:
            frame = self._reference_frame
            summary = self._reference_summary
        else:
            with collected_warnings():  # `describe` has noted them
                frame = samples.frame()
                summary = samples.summary()
        by_reaction = distributions(frame, summary)
        condition.fluxes = [by_reaction.get(reaction) for reaction in self.reactions.ids]
        costs = recorded_costs(frame.attrs)
        if costs:
            condition.costs = [costs.get(reaction, 1) for reaction in self.reactions.ids]
        if self.map:
            self.map.add_to(condition, samples, summary, frame, samples is self._reference)
        self._add_exchanges(condition, summary.over(self.reactions.ids), frame)

    def _over_all_reactions(self, summary: RunSummary) -> RunSummary:
        """New reactions go to the end of the list, so that positions given out stay true."""
        ids = self.reactions.ids
        if summary.reactions != ids:
            extended = tuple(dict.fromkeys(ids + summary.reactions))
            if extended != ids:
                self._list_reactions(extended)
        return summary.over(self.reactions.ids)

    def _add_exchanges(
        self, condition: ShownCondition, summary: RunSummary, frame: pd.DataFrame | None
    ) -> None:
        net_fluxes = self.exchanges.net_fluxes(summary, frame)
        count = _MOST_EXCHANGES if frame is not None else min(self._list_length, _MOST_EXCHANGES)
        condition.exchanges = self.exchanges.largest(self._reference_exchanges, net_fluxes, count)

    def _add_changes(self, condition: ShownCondition, summary: RunSummary) -> None:
        shifts = find_shifts(self._reference_over_all, summary)
        changes = find_changes(shifts, self.reactions.balances)
        of_enzymes = changes.among(self.reactions.is_enzyme)
        subsystems = self.reactions.subsystems
        condition.all_changes = _ranking(changes, subsystems, self._list_length)
        condition.enzyme_changes = _ranking(of_enzymes, subsystems, self._list_length)


def _ranking(changes: Changes, subsystems: Subsystems, count: int) -> Ranking:
    """The first `count` sets of reactions, and up to half as many pathways."""
    reference, condition = changes.shifts.a, changes.shifts.b
    reactions = []
    for members in changes.members(count):
        largest, *companions = members.tolist()
        reactions.append(
            ReactionChange(
                reaction=largest,
                reference_mean=rounded(reference.mean[largest], 6),
                mean=rounded(condition.mean[largest], 6),
                companion_count=len(companions),
                companions=companions[:_MOST_COMPANIONS],
            )
        )
    pathways = [
        PathwayChange(change.subsystem, rounded(change.shift, 3), change.reactions, change.largest)
        for change in changes.by_subsystem(subsystems)[: min(_MOST_PATHWAYS, count // 2)]
    ]
    set_shifts = changes.set_shifts()
    total_shift = rounded(float(np.linalg.norm(set_shifts)))
    return Ranking(total_shift, len(set_shifts), reactions, pathways)
