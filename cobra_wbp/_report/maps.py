"""The report's map: the built-in one, or the user's Escher file."""

import functools
from collections.abc import Collection, Iterable

import cobra
import pandas as pd

from .._analysis.error_bars import central_error_bar
from .._files.paths import PathLike
from .._maps.matched import Run
from .._maps.page import PageMap, prepare_map
from .records import ShownCondition, rounded
from .sources import Samples


class ReportMap:
    """Puts each condition's fluxes on one drawing."""

    def __init__(self, page_map: PageMap) -> None:
        self._page_map = page_map
        self._reference: Run | None = None
        self.drawing = page_map.drawing()

    def add_to(
        self,
        condition: ShownCondition,
        samples: Samples,
        frame: pd.DataFrame | None,
        is_reference: bool,
    ) -> None:
        """The reference comes first. With the rows, each step gets its distribution too."""
        means = _means(samples)
        sds = pd.Series(samples.summary.sd, means.index)
        run = self._page_map.run(means, sds, frame, samples.attrs, samples.knocked_out)
        if is_reference:
            self._reference = run
        condition.map = self._page_map.values(run, None if is_reference else self._reference)
        if run.footing.is_tested and run.carbon_source:
            condition.error_bar = rounded(central_error_bar(run.carbon_source.uptake))


def find_map(
    model: cobra.Model | None,
    escher_path: PathLike | None,
    reactions: Collection[str],
    all_samples: Iterable[Samples] = (),
    *,
    product: str | None = None,
) -> ReportMap | None:
    """For a result with these reactions. Only a map that was asked for is an error if it fails."""
    obstacle = _obstacle(model, set(reactions))
    if obstacle and escher_path is not None:
        raise ValueError(f"The map {escher_path} cannot be drawn: {obstacle}")
    if obstacle:
        return None
    page_map = prepare_map(model, escher_path, map(_means, all_samples), product=product)
    return None if page_map is None else ReportMap(page_map)


def _means(samples: Samples) -> pd.Series:
    return pd.Series(samples.summary.mean, _index(samples.summary.reactions))


@functools.lru_cache(maxsize=1)
def _index(reactions: tuple[str, ...]) -> pd.Index:
    """Building an index costs more than the rest, and a scan's conditions can share one."""
    return pd.Index(reactions)


def _obstacle(model: cobra.Model | None, sampled: set[str]) -> str | None:
    if model is None:
        return "that needs the model. Give it as model=, or on the command line as --model."
    if not any(reaction.id in sampled for reaction in model.reactions):
        return "the result has none of the model's reactions. Is it of another model?"
    if any(reaction.reverse_id in sampled for reaction in model.reactions):
        return "the result holds the solver's variables, not net fluxes. Sample with fluxes=True."
    return None
