"""The records that the page's script is given. Their fields have the same names there.

A wide screen has very many of the named tuples, so JSON holds each as an array. `field_names`
goes along, and page/data.js turns the arrays back into objects. A reaction is given by its
position in the report's list of ids.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple, NotRequired, TypedDict

Convergence = Literal["converged", "not converged", "too short", "unknown"]

# An exact rate has no sd to measure a miss by. It is missed beyond this share, which is above
# the LPs' tolerance.
_EXACT = 1e-6
_VERDICT_ONLY = "verdict only"  # marks a field that the script is not given


class ShownReaction(NamedTuple):
    """What the model says of a reaction. Without a model the texts are empty."""

    name: str
    subsystem: str
    equation: str
    genes: str  # its gene rule
    is_transport: bool  # exchanges included
    is_water_or_protons: bool


class Distribution(NamedTuple):
    """A flux that varies. One that is fixed is just its number."""

    mean: float
    sd: float
    start: float  # the lowest of the quantiles
    length: float  # from there to the highest
    quantiles: str  # the inner ones, one letter each


class ShownRate(NamedTuple):
    """A measured rate, and how the samples meet it."""

    reaction: str  # its id
    mean: float
    sd: float
    reconciled: float
    sampled: float
    sampled_sd: float
    held_by: list[str]  # the bounds that keep it from its measurement

    @property
    def miss(self) -> float:
        """How many sd the samples' mean lies from the measurement."""
        distance = abs(self.sampled - self.mean)
        if self.sd:
            return distance / self.sd
        return math.inf if distance > _EXACT * max(1.0, abs(self.mean)) else 0.0


class ExchangeFlux(NamedTuple):
    """An exchange's net flux. An sd is None if it takes rows that were not read."""

    reaction: int
    reference_mean: float
    reference_sd: float | None
    mean: float
    sd: float | None


class ExchangeLabel(NamedTuple):
    """How to read an exchange's flux."""

    reaction: int
    secretion_sign: int
    twin: str | None  # the id of the half that is subtracted


class Secretion(NamedTuple):
    """A secreted compound that was not measured."""

    name: str
    reaction: str
    share: float  # of the element's uptake


class Loss(NamedTuple):
    """The share of an element that unmeasured products take, and the largest of them."""

    element: str
    share: float
    products: list[Secretion]


class Detour(NamedTuple):
    """A reaction with a large share of the carbon taken up, which a cell would hardly use."""

    reaction: str
    share: float
    is_bypass: bool  # or else it is idle in the reference


@dataclass
class Production:
    """What a condition makes of the user's product."""

    rate: float
    sd: float | None  # None for a split exchange if both of its halves vary
    source: str = ""  # the main carbon source
    molar_yield: float | None = None  # on that source
    carbon_yield: float | None = None  # on all carbon taken up
    least: float | None = None  # the least possible rate at the condition's growth
    need: str = ""  # in words: whether it has to make the product


class ReactionChange(NamedTuple):
    """A set of fluxes that move as one, by its largest member."""

    reaction: int
    reference_mean: float
    mean: float
    companion_count: int  # the other members
    companions: list[int]  # the first few of them


class PathwayChange(NamedTuple):
    subsystem: str
    shift: float
    reaction_count: int
    largest: int


@dataclass
class Ranking:
    """The largest changes from the reference."""

    total_shift: float  # the root of the sum of squares over all sets
    set_count: int  # listed or not
    reactions: list[ReactionChange]
    pathways: list[PathwayChange]


@dataclass
class ShownMaintenance:
    """The reaction that burns spare ATP, and its bound, in the direction that burns ATP."""

    reaction: str
    share: float
    lower_bound: float
    most: float


@dataclass
class ShownRun:
    """How a condition was sampled, as its `attrs` tell."""

    convergence: Convergence
    ess: float | None = None
    is_wbp: bool = False
    # Whether it says what a cell does, and not only what the model allows.
    is_prediction: bool = field(default=False, metadata={_VERDICT_ONLY: True})
    must_grow: bool = field(default=False, metadata={_VERDICT_ONLY: True})
    optimum: float | None = None
    direction: int = 1  # -1 if the objective is minimised
    mean_objective: float | None = None
    rates: list[ShownRate] = field(default_factory=list)
    left_out_rates: list[str] = field(default_factory=list)
    maintenance: ShownMaintenance | None = None
    warnings: list[str] = field(default_factory=list, metadata={_VERDICT_ONLY: True})


class PageCarbonSource(TypedDict):
    name: str
    reaction: str
    uptake: float | None
    hexoses: float | None


class PageValues(TypedDict):
    """A condition on the map. Each list has an entry for each arrow, which is None if not known."""

    mean: list[float | None]
    sd: list[float | None]
    marks: str  # a hexadecimal digit for each arrow, which adds up the drawing's `marks`
    quantiles: list[list[float | None] | None] | None  # at the drawing's `levels`
    carbon_source: PageCarbonSource | None
    # Against the reference, which itself has neither.
    change_sizes: NotRequired[str]  # a digit for each arrow, which is a position in `sizes`
    change_note: NotRequired[str]


@dataclass
class ShownCondition:
    """One condition. Without samples it has no `run`, and nothing below that.

    A twin has the same samples as another condition, and takes what it lacks from that one.
    """

    name: str
    status: str
    genes: list[str] = field(default_factory=list)  # knocked out
    is_named_by_id: bool | None = None  # of its gene, and so not by the user
    twin_of: int | None = None
    message: str = ""  # why there are no samples
    run: ShownRun | None = None
    exchanges: list[ExchangeFlux] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)
    detours: list[Detour] = field(default_factory=list, metadata={_VERDICT_ONLY: True})
    # The sentences about its genes whose loss closes no reaction.
    vain_knockouts: str = field(default="", metadata={_VERDICT_ONLY: True})
    production: Production | None = None
    without_formula: list[str] = field(default_factory=list)  # exchanges of uncounted carbon
    enzyme_changes: Ranking | None = None
    all_changes: Ranking | None = None
    map: PageValues | None = None
    error_bar: float | None = None  # of the map's steps, on either side of the mean
    # For each reaction, in the conditions that are drawn in full. None where the run lacks it.
    fluxes: list[Distribution | float | None] | None = None
    costs: list[float] | None = None

    @property
    def enzyme_shift(self) -> float:
        """How far its fluxes are from the reference's, without transport, water and protons."""
        return self.enzyme_changes.total_shift if self.enzyme_changes else 0.0


def first_twin(conditions: Sequence[ShownCondition], position: int) -> int:
    """The position of the condition that holds this one's figures, which may be its own."""
    twin_of = conditions[position].twin_of
    return position if twin_of is None else twin_of


def field_names() -> dict[str, tuple[str, ...]]:
    """The names of the fields of each record that JSON holds as an array."""
    packed = (
        ShownReaction,
        Distribution,
        ShownRate,
        ExchangeFlux,
        ExchangeLabel,
        Secretion,
        Loss,
        ReactionChange,
        PathwayChange,
    )
    return {record.__name__: record._fields for record in packed}


def as_object(record: Any) -> dict[str, Any]:
    """A dataclass for JSON, without the fields that are None or empty."""
    names = (entry.name for entry in fields(record) if _VERDICT_ONLY not in entry.metadata)
    values = {name: getattr(record, name) for name in names}
    return {name: value for name, value in values.items() if value not in (None, "", [])}


def rounded(value: float, digits: int = 4) -> float:
    """Round to significant digits, which keeps the file small."""
    return float(f"{value:.{digits}g}")


def rounded_if_finite(value: float | None, digits: int = 4) -> float | None:
    """JSON has no NaN and no infinity, so these become None."""
    return rounded(value, digits) if value is not None and math.isfinite(value) else None
