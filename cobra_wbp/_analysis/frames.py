"""One view of the two kinds of result: rows of fluxes, and weighted populations."""

from collections.abc import Iterable
from typing import NamedTuple

import cobra
import numpy as np
import pandas as pd

from .._arrays import Floats, Ints
from .._errors import check_count, check_reactions, listing, warn

# A divisor whose sd is within this share of its mean passes for a constant. A larger share
# warns less often, and leaves more error in wBP's ratios unmentioned.
_NEARLY_CONSTANT = 0.1


class Points(NamedTuple):
    """One flux's values in ascending order, with weights that sum to one."""

    values: Floats
    weights: Floats

    @property
    def is_constant(self) -> bool:
        return bool(self.values[0] == self.values[-1])

    @property
    def mean(self) -> float:
        # From the first value, so that a constant is its own mean to the last digit.
        return float(self.values[0] + self.weights @ (self.values - self.values[0]))

    @property
    def sd(self) -> float:
        return float(np.sqrt(self.weights @ (self.values - self.mean) ** 2))

    def quantiles(self, levels: Iterable[float]) -> Floats:
        """The values below which these shares of the weight lie."""
        middles = np.cumsum(self.weights) - self.weights / 2
        return np.interp(list(levels), middles, self.values)

    def cdf(self, at: Floats) -> Floats:
        """The weight of the points that are at most each of these values."""
        cumulative = np.append(0.0, np.cumsum(self.weights))
        return cumulative[np.searchsorted(self.values, at, side="right")]


def is_population(frame: pd.DataFrame) -> bool:
    """Whether the frame lists weighted points, as opposed to having a column for each flux."""
    return all(column in frame.columns for column in ("reaction", "flux", "weight"))


def is_wbp(frame: pd.DataFrame) -> bool:
    """Whether the frame holds each flux's marginal alone, so that no row is a steady state."""
    return is_population(frame) or frame.attrs.get("method") == "wbp"


def reaction_ids(reactions: object) -> list[str]:
    """Ids from one reaction or several, each given as itself or by its id."""
    if isinstance(reactions, Iterable) and not isinstance(reactions, str):
        return [str(getattr(reaction, "id", reaction)) for reaction in reactions]
    return [str(getattr(reactions, "id", reactions))]


def flux_values(frame: pd.DataFrame, columns: list[str] | None = None) -> Floats:
    """Columns as an array, or an error that names those which are not finite numbers."""
    require_frame(frame)
    if columns is not None:
        check_reactions(columns, list(map(str, frame.columns)))
        frame = frame[columns]
    not_numbers = [str(name) for name, dtype in frame.dtypes.items() if dtype.kind not in "fiu"]
    if not_numbers:
        raise ValueError(
            f"These columns hold something other than fluxes: {listing(not_numbers, 5)}."
        )
    values = frame.to_numpy(dtype=float)
    not_finite = frame.columns[~np.isfinite(values).all(axis=0)]
    if len(not_finite):
        raise ValueError(f"Values are missing or infinite in {listing(map(str, not_finite), 5)}.")
    return values


def require_frame(frame: object) -> None:
    """Refuse anything but a DataFrame that can hold samples."""
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"Expected a DataFrame of samples, not {type(frame).__name__}.")
    if frame.empty:
        raise ValueError("There are no samples: the table is empty.")
    if frame.columns.inferred_type == "integer" and frame.index.inferred_type == "string":
        raise ValueError("The samples seem to be transposed: each reaction needs a column.")


def points_by_reaction(frame: pd.DataFrame) -> dict[str, Points]:
    """Each flux's distribution, from either kind of result."""
    require_frame(frame)
    if not is_population(frame):
        weights = np.full(len(frame), 1 / len(frame))
        columns = zip(frame.columns, flux_values(frame).T, strict=True)
        return {reaction: Points(np.sort(values), weights) for reaction, values in columns}
    values, weights = flux_values(frame, ["flux", "weight"]).T
    points = {}
    for reaction, rows in frame.groupby("reaction", sort=False, observed=True).indices.items():
        rows = rows[np.argsort(values[rows])]
        if weights[rows].min() < 0 or not weights[rows].any():
            raise ValueError(f"The weights of {reaction} are negative, or all zero.")
        points[reaction] = Points(values[rows], weights[rows] / weights[rows].sum())
    return points


def summarize(frame: pd.DataFrame) -> pd.DataFrame:
    """The figures of `WBPSampler.summary`, for any result."""
    points = points_by_reaction(frame)
    rows = [(flux.mean, flux.sd, *flux.quantiles([0.5, 0.025, 0.975])) for flux in points.values()]
    columns = ["mean", "sd", "median", "lower", "upper"]
    return pd.DataFrame(rows, index=pd.Index(points, name="reaction"), columns=columns)


def refuse_wbp(frame: pd.DataFrame, user: str) -> None:
    """Refuse wBP's marginals on behalf of the function called `user`, which needs true rows."""
    require_frame(frame)
    if is_wbp(frame):
        raise ValueError(
            f"{user} needs KHR's rows. wBP gives each flux's marginal on its own: its rows are "
            "not steady states and come from no chain. WBPSampler.check() measures its error."
        )


def chain_draws(
    frame: pd.DataFrame, chains: int | None = None, columns: list[str] | None = None
) -> Floats:
    """The rows as (chains, draws, fluxes)."""
    values = flux_values(frame, columns)
    return values[chain_rows(frame, chains)]


def chain_rows(frame: pd.DataFrame, chains: int | None = None) -> Ints:
    """The positions of the rows, as (chains, draws). The row labelled `i` is chain `i % chains`'s.

    Every chain is cut to the length of the shortest.
    """
    count = _chain_count(frame, chains)
    # Labels survive slicing and sorting. After a concat they repeat, and positions serve.
    is_labelled = frame.index.is_unique and pd.api.types.is_integer_dtype(frame.index)
    labels = frame.index.to_numpy() if is_labelled else np.arange(len(frame))
    as_drawn = np.argsort(labels)
    chain_of_row = labels[as_drawn] % count
    rows_by_chain = [as_drawn[chain_of_row == chain] for chain in np.unique(chain_of_row)]
    shortest = min(map(len, rows_by_chain))
    return np.array([rows[:shortest] for rows in rows_by_chain])


def _chain_count(frame: pd.DataFrame, chains: int | None) -> int:
    if chains is None:
        chains = frame.attrs.get("chains")
    if chains is not None:
        return check_count("chains", chains)
    warn(
        "The samples do not say how many chains took turns in them, so they count as one. "
        "CSV files and pd.concat drop that; KHR's default is chains=4."
    )
    return 1


def relative(frame: pd.DataFrame, per: str | cobra.Reaction | None) -> pd.DataFrame:
    """Each row divided by the size of one flux. wBP has no rows, and is divided by its mean."""
    if per is None:
        return frame
    reaction, *others = reaction_ids(per)
    if others:
        raise ValueError("per takes one reaction.")
    divisor = _divisor(frame, reaction)
    if is_population(frame):
        return frame.assign(flux=frame.flux / divisor)
    divided = pd.DataFrame(flux_values(frame) / divisor, frame.index, frame.columns)
    divided.attrs = frame.attrs
    return divided


def _divisor(frame: pd.DataFrame, reaction: str) -> Floats | float:
    points = _points_of(frame, reaction)
    if points.values[0] <= 0 <= points.values[-1]:
        raise ValueError(f"per={reaction!r} needs a flux that is never zero, and this one can be.")
    if not is_wbp(frame):
        return np.abs(flux_values(frame, [reaction]))
    if points.sd > _NEARLY_CONSTANT * abs(points.mean):
        warn(
            f"wBP's marginals are divided by the mean of {reaction}, which varies widely. Use KHR."
        )
    return abs(points.mean)


def _points_of(frame: pd.DataFrame, reaction: str) -> Points:
    require_frame(frame)
    if is_population(frame):
        check_reactions([reaction], list(frame.reaction.unique()))
        return points_by_reaction(frame[frame.reaction == reaction])[reaction]
    check_reactions([reaction], list(frame.columns))
    return points_by_reaction(frame[[reaction]])[reaction]
