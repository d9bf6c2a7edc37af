"""Gather what a report says, within a size that can be mailed."""

import json
from dataclasses import dataclass
from typing import Any

import cobra
import numpy as np
import pandas as pd

from .._errors import check_choice, listing
from .._files.paths import PathLike
from .._problem.reading import check_model
from .._progress import progress_bar
from .._scans.genes import CLOSES_NOTHING, Genes
from .conditions import Describer
from .distributions import ALPHABET, LEVELS
from .likeness import Likeness, find_likeness
from .production import ProductTable, product_table
from .reactions import gene_names
from .records import ExchangeLabel, ShownCondition, ShownReaction, field_names
from .runs import option_rows
from .screen import Screen, find_screen
from .sources import Samples, Source, read_sources
from .verdict import Verdict, judge

# These trade detail for size, and keep the report of a genome-wide screen under 5 MB.
_MOST_DISTRIBUTIONS = 40_000  # fluxes times conditions, of about 45 bytes each
_MOST_ARROWS = 60_000  # a map's arrows times conditions, of about 12 bytes each
_MOST_LISTED = 6_000  # rows of one list over all conditions, within the next two limits
_SHORTEST_LIST = 10
_LONGEST_LIST = 100
_LONGEST_MESSAGE = 600  # characters


@dataclass
class Lead:
    """A command's own table, such as the ranked genes, which follows the verdict."""

    title: str
    sentence: str
    headings: list[str]
    rows: list[list[Any]]  # of texts, numbers and None


@dataclass
class PageData:
    """What the page's script is given."""

    ids: list[str]
    reactions: list[ShownReaction]
    exchanges: list[ExchangeLabel]
    conditions: list[ShownCondition]
    reference: int  # a position in `conditions`
    screen: Screen | None
    likeness: Likeness | None
    lead: Lead | None
    product: ProductTable | None
    drawing: dict[str, Any] | None  # of the map
    has_model: bool
    levels: list[float]  # of a distribution's quantiles
    alphabet: str
    field_names: dict[str, tuple[str, ...]]


@dataclass
class Content:
    """What the page's template is given."""

    title: str
    verdict: Verdict
    inputs: list[str]
    options: list[tuple[str, str]]
    is_comparison: bool
    has_rates: bool
    data: PageData


def gather(
    result: Any,
    model: cobra.Model | None,
    reference: Any,
    escher_path: PathLike | None = None,
    product: Any = None,
    lead: tuple[str, str, pd.DataFrame] | None = None,
) -> Content:
    """The arguments are those of `render`."""
    if model is not None:
        check_model(model)
    sources, inputs = read_sources(result, model)
    reference_position = _reference_position(sources, reference)
    distinct = _distinct_samples(sources, reference_position)
    names = gene_names(model)
    conditions = [_blank_condition(source, names) for source in sources]
    _add_vain_knockouts(conditions, sources, model)
    list_length = int(np.clip(_MOST_LISTED / len(distinct), _SHORTEST_LIST, _LONGEST_LIST))
    enzyme_means = {}
    with progress_bar("Writing the report", len(distinct), None) as advance:
        describer = Describer(list(distinct.values()), model, escher_path, list_length, product)
        for position, samples in distinct.items():
            enzyme_means[position] = describer.describe(conditions[position], samples)
            advance(1)
        _share_out_the_room(describer, conditions, distinct)

    all_attrs = [samples.attrs for samples in distinct.values()]
    model_name = (model.id or model.name) if model else None
    producer = describer.producer
    screen = find_screen(conditions, reference_position)
    data = PageData(
        ids=list(map(str, describer.reactions.ids)),
        reactions=describer.reactions.records,
        exchanges=describer.exchanges.labels,
        conditions=conditions,
        reference=reference_position,
        screen=screen,
        likeness=None if screen else find_likeness(enzyme_means),
        lead=_lead_table(*lead) if lead else None,
        product=product_table(producer.product, conditions) if producer else None,
        drawing=describer.map.drawing if describer.map else None,
        has_model=model is not None,
        levels=LEVELS,
        alphabet=ALPHABET,
        field_names=field_names(),
    )
    return Content(
        title=model_name or all_attrs[0].get("model") or "Fluxes",
        verdict=judge(conditions, describer.reactions.label),
        inputs=inputs,
        options=option_rows(all_attrs),
        is_comparison=sum(source.samples is not None for source in sources) > 1,
        has_rates=any(attrs.get("measured") or attrs.get("left_out_rates") for attrs in all_attrs),
        data=data,
    )


def _reference_position(sources: list[Source], reference: Any) -> int:
    """The one named, or else the one that others were sampled near, or the first."""
    sampled = {source.name: position for position, source in enumerate(sources) if source.samples}
    if not sampled:
        raise ValueError("There is nothing to report: no condition has samples.")
    if reference is None:
        by_text = {str(name): position for name, position in sampled.items()}
        named = (source.samples.attrs.get("near") for source in sources if source.samples)
        near = (by_text[name] for name in named if name in by_text)
        return next(near, min(sampled.values()))
    check_choice("reference", reference, list(sampled))
    return sampled[reference]


def _distinct_samples(sources: list[Source], reference: int) -> dict[int, Samples]:
    """Each set of samples once, by the position of the first twin. The reference's come first."""
    distinct = {}
    for position in [reference, *range(len(sources))]:
        twin_of = sources[position].twin_of
        first = position if twin_of is None else twin_of
        samples = sources[first].samples
        if samples is not None:
            distinct[first] = samples
    return distinct


def _blank_condition(source: Source, names: dict[str, str]) -> ShownCondition:
    """Results that do not record their genes may still be named after one, as by `knockouts`."""
    genes = source.genes
    if genes is None:
        genes = (source.name,) if source.name in names else ()
    return ShownCondition(
        name=str(source.name),
        status=source.status,
        genes=[names.get(gene, gene) for gene in genes],
        is_named_by_id=genes == (source.name,) or None,
        twin_of=source.twin_of,
        message=source.message[:_LONGEST_MESSAGE] if source.twin_of is None else "",
    )


def _add_vain_knockouts(
    conditions: list[ShownCondition], sources: list[Source], model: cobra.Model | None
) -> None:
    """Note the knock-outs that close no reaction. A scan's folder does not keep that warning."""
    if model is None:
        for condition, source in zip(conditions, sources, strict=True):
            if source.genes and source.samples and not source.samples.knocked_out:
                condition.vain_knockouts = f"The loss of {listing(source.genes)} {CLOSES_NOTHING}."
        return
    genes = Genes(model)
    for condition, source in zip(conditions, sources, strict=True):
        lost = source.genes
        if lost is None and len(sources) == 1:  # a single run of a mutant model
            lost = tuple(gene.id for gene in model.genes if not gene.functional)
        condition.vain_knockouts = genes.why_nothing_closes(lost or ())


def _share_out_the_room(
    describer: Describer, conditions: list[ShownCondition], distinct: dict[int, Samples]
) -> None:
    """Give distributions and maps to the reference and the most changed conditions.

    Only those that get distributions have their rows read.
    """

    def dullness(position: int) -> tuple[bool, float]:
        # A lethal knock-out changes everything, and shows little.
        return conditions[position].status != "ok", -conditions[position].enzyme_shift

    reference, *others = distinct
    by_interest = [reference, *sorted(others, key=dullness)]
    drawn_count = max(2, _MOST_DISTRIBUTIONS // len(describer.reactions.ids))
    for position in by_interest[:drawn_count]:
        describer.draw(conditions[position], distinct[position])
    if describer.map:
        mapped_count = max(drawn_count, _MOST_ARROWS // len(describer.map.drawing["arrows"]))
        for position in by_interest[mapped_count:]:
            conditions[position].map = None


def _lead_table(title: str, sentence: str, frame: pd.DataFrame) -> Lead:
    """The frame's index becomes the first column."""
    table = frame.reset_index()
    stored = json.loads(table.to_json(orient="values"))
    rows = [[_cell(value) for value in row] for row in stored]
    return Lead(title, sentence, list(map(str, table.columns)), rows)


def _cell(value: Any) -> Any:
    return ", ".join(map(str, value)) if isinstance(value, list) else value
