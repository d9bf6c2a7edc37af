"""Describe each condition against the reference: from its summary, and in full from its rows."""

import cobra
import pandas as pd

from .._analysis.changes import find_changes, warn_of_lacking_reactions
from .._analysis.shifts import find_shifts
from .._analysis.summaries import RunSummary
from .._errors import collected_warnings
from .._files.paths import PathLike
from .._target.costs import recorded_costs
from .carbon import Carbon
from .distributions import distributions
from .exchanges import ExchangeTable
from .maps import find_map
from .rankings import ranking
from .reactions import Reactions
from .records import Condition
from .runs import read_run
from .sources import Samples

_MOST_EXCHANGES = 24


class Describer:
    """Fills in `Condition` records. Each list gets at most `list_length` rows.

    The first of `all_samples` is the reference.
    """

    def __init__(
        self,
        all_samples: list[Samples],
        model: cobra.Model | None,
        escher_path: PathLike | None,
        list_length: int,
    ) -> None:
        reference = all_samples[0]
        self._model = model
        self._list_length = list_length
        self._reference = reference
        with collected_warnings() as self._reference_warnings:
            self._reference_summary = reference.summary()
        self._reference_frame = reference.frame()
        self.map = find_map(model, escher_path, self._reference_summary.reactions, all_samples)
        self._list_reactions(self._reference_summary.reactions)

    def _list_reactions(self, ids: tuple[str, ...]) -> None:
        """Prepare all that depends on the list of reactions."""
        self.reactions = Reactions(ids, self._model)
        self.exchanges = ExchangeTable(self.reactions)
        self._carbon = Carbon(self.reactions, self._model)
        self._reference_over_all = self._reference_summary.over(ids)
        self._reference_exchanges = self.exchanges.net_fluxes(
            self._reference_over_all, self._reference_frame
        )

    def describe(self, condition: Condition, samples: Samples) -> None:
        """All that needs no rows."""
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
        net_means = self.exchanges.net_fluxes(summary).mean
        measured = {rate.reaction for rate in condition.run.rates}
        measured.update(*(samples.attrs.get("measured_sums") or {}).values())
        unmeasured = self._carbon.unmeasured(net_means, measured)
        condition.unmeasured_share = unmeasured.share
        condition.unmeasured_products = unmeasured.products
        condition.without_formula = self._carbon.without_formula(net_means)[: self._list_length]
        if not is_reference:
            self._add_changes(condition, summary)

    def draw(self, condition: Condition, samples: Samples) -> None:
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
        costs = recorded_costs(samples.attrs)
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
        self, condition: Condition, summary: RunSummary, frame: pd.DataFrame | None
    ) -> None:
        net_fluxes = self.exchanges.net_fluxes(summary, frame)
        count = _MOST_EXCHANGES if frame is not None else min(self._list_length, _MOST_EXCHANGES)
        condition.exchanges = self.exchanges.largest(self._reference_exchanges, net_fluxes, count)

    def _add_changes(self, condition: Condition, summary: RunSummary) -> None:
        shifts = find_shifts(self._reference_over_all, summary)
        changes = find_changes(shifts, self.reactions.balances)
        of_enzymes = changes.among(self.reactions.is_enzyme)
        subsystems = self.reactions.subsystems
        condition.all_changes = ranking(changes, subsystems, self._list_length)
        condition.enzyme_changes = ranking(of_enzymes, subsystems, self._list_length)
