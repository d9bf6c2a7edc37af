"""Tables of measured rates."""

import math
import numbers
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._chemistry.growth import growth_terms, is_named_growth
from ..._chemistry.recognition import recognise_all
from ..._errors import counted, listing, warn
from ..paths import PathLike
from .columns import TableKind
from .names import describe_conditions
from .numbers import parse_number
from .rate_tables import RATE_KEYS, RateTable, only_condition, read_rate_table
from .rows import Row
from .signs import SignCheck
from .vocabulary import Role, Spread

Rates = dict[str, tuple[float, float]]
_SD_REMEDY = 'For rates without an sd, give one: sd="5%" or sd=0.3 in Python, --sd 5% in a command.'


@dataclass(frozen=True)
class DefaultSd:
    """The sd of the rates that have none in their table."""

    size: float
    is_relative: bool

    @classmethod
    def parse(cls, sd: Any) -> "DefaultSd":
        """From a number, or from text such as "5%" or "0.3"."""
        is_relative = isinstance(sd, str) and sd.strip().endswith("%")
        size = math.nan
        if isinstance(sd, str):
            with suppress(ValueError):
                size = parse_number(sd.strip().removesuffix("%").strip(), ".")
        elif isinstance(sd, numbers.Real) and not isinstance(sd, bool):
            size = float(sd)
        if not 0 <= size < math.inf:
            raise ValueError(
                f"sd must be a number that is not negative, or a share such as '5%', not {sd!r}."
            )
        return cls(size / 100 if is_relative else size, is_relative)

    def of(self, mean: float) -> float:
        return self.size * abs(mean) if self.is_relative else self.size

    def __str__(self) -> str:
        return f"{100 * self.size:g}% of the rate" if self.is_relative else f"{self.size:g}"


@dataclass(frozen=True)
class Measurements:
    by_condition: dict[str, Rates]  # a table that names no condition has one, called ""
    summary: str  # what was understood, for the user
    heading: str  # the name over a lone column of rates, which does not make it a condition


def read_measurements(
    path: PathLike,
    model: Any = None,
    *,
    by_condition: bool = False,
    sd: float | str | None = None,
) -> dict[str, Any]:
    """Read measured rates into the mapping that `measured` takes.

    Parameters
    ----------
    path : str or path
        A CSV, TSV or xlsx table of at most 10 MB, gzipped or not. It has a column of reactions,
        with a mean and an sd, with `mean ± sd` in one cell, or with replicates. Uptake is negative.
        A reaction may be a signed sum or a step of the map. Fluxes in percent of an uptake are
        converted if their condition has that uptake in absolute units too.
    model : cobra.Model, optional
        If given, other spellings and names become its ids, and doubtful signs get a warning.
    by_condition : bool
        Return such a mapping for each condition, in long or wide form or one to a sheet.
    sd : float or str, optional
        The sd of the rates that have none: a number in the model's unit, or a share of each rate
        such as "5%". With it, a column of plain numbers is a condition. A share of a rate of 0 is
        an sd of 0, which fixes that flux at 0; a warning names such rates. Two or more replicates
        of a rate keep their own sd.

    Returns
    -------
    dict
        `{id: (mean, sd)}`, or `{condition: {id: (mean, sd)}}`.

    Raises
    ------
    ValueError
        If anything is wrong or ambiguous. The message gives the row and the cause.

    Examples
    --------
    >>> import cobra_wbp
    >>> from pathlib import Path
    >>> _ = Path("rates.csv").write_text("reaction,M9,LB\\nEX_glc__D_e,-8,-2\\n")
    >>> cobra_wbp.read_measurements("rates.csv", by_condition=True, sd="5%")
    {'M9': {'EX_glc__D_e': (-8.0, 0.4)}, 'LB': {'EX_glc__D_e': (-2.0, 0.1)}}
    """
    conditions = load_measurements(path, model, sd).by_condition
    if by_condition:
        stem = Path(Path(path).name.removesuffix(".gz")).stem
        return {name or stem: rates for name, rates in conditions.items()}
    return only_condition(
        path, conditions, "Read them with by_condition=True, and give them to scan."
    )


def load_measurements(path: PathLike, model: Any, sd: float | str | None) -> Measurements:
    """The rates of every condition, with a line that says what was understood."""
    default = None if sd is None else DefaultSd.parse(sd)
    kind = TableKind(
        RATE_KEYS, takes_ranges=False, has_default_sd=default is not None, takes_labelling=True
    )
    table = read_rate_table(path, model, kind, "" if default else _SD_REMEDY)
    signs = SignCheck(model)
    by_condition = {}
    for name, rows in table.rows.items():
        rates = {reaction: _measurement(row, default) for reaction, row in rows.items()}
        signs.refuse_unsigned_uptake(rows)
        signs.warn_of_secreted_substrates(f"{path}, {name}" if name else str(path), rates)
        by_condition[name] = rates
    _warn_of_unused_ranges(path, table)
    if default:
        _warn_of_unused_sd(path, table, default)
    _warn_of_accidental_exact_rates(path, table, default)
    _warn_of_converted_growth(path, table, model)
    blocks = [block for layout in table.layouts for block in layout.blocks]
    heading = blocks[0].name if len(blocks) == 1 and list(by_condition) == [""] else ""
    return Measurements(by_condition, _summary(path, table, default), heading)


def _measurement(row: Row, default: DefaultSd | None) -> tuple[float, float]:
    remedy = "" if default else f" {_SD_REMEDY}"
    if not row.has_values:
        raise row.error(f"it has no values. Give mean and sd.{remedy}")
    if not row.has_mean_or_sd:
        raise row.error(
            "it has a range, and a measurement needs mean and sd. Ranges are priors. If a heading "
            f"such as LB is a condition, write 'LB mean'.{remedy}"
        )
    mean = row.mean()
    sd = row.sd()
    if sd is not None:
        return mean, sd
    if default is None:
        raise row.missing_sd_error(_SD_REMEDY)
    return mean, default.of(mean)


def _warn_of_unused_ranges(path: PathLike, table: RateTable) -> None:
    if any(row.has_range for row in table.all_rows):
        warn(f"{path}: a measurement is a mean and an sd, so lower and upper are left out.")


def _warn_of_unused_sd(path: PathLike, table: RateTable, default: DefaultSd) -> None:
    """Replicates show no sd, so a user may well expect the given one to count."""
    rows = table.all_rows
    if any(row.uses_replicates for row in rows) and all(row.sd() is not None for row in rows):
        warn(
            f"{path}: the given sd ({default}) is not used, because it serves only rates that have "
            "none, and replicates give their own. To use it, give their means instead."
        )


def _warn_of_accidental_exact_rates(
    path: PathLike, table: RateTable, default: DefaultSd | None
) -> None:
    """An sd of 0 fixes a flux, which is seldom meant unless the table says 0 itself."""
    zeros = [row for row in table.all_rows if row.sd() is None and row.mean() == 0]
    if zeros and default and default.is_relative:
        warn(
            f"{path}: a relative sd of a rate of 0 is 0, so these are fixed at exactly 0 where the "
            f"table says 0: {_reactions_of(zeros)}. To allow for a detection limit, write "
            "'0 ± 0.1'."
        )
    alike = [row for row in table.all_rows if row.uses_replicates and row.sd() == 0]
    if alike:
        warn(
            f"{path}: equal replicates have an sd of 0, so these are fixed at exactly that value: "
            f"{_reactions_of(alike)}. To allow for an error, give their mean with an sd."
        )


def _reactions_of(rows: list[Row]) -> str:
    return listing(dict.fromkeys(row.text(Role.REACTION) for row in rows))


def _warn_of_converted_growth(path: PathLike, table: RateTable, model: Any) -> None:
    """Under a heading such as "mean (µmol/gDW/h)", growth is often still per hour."""
    converted = {
        reaction: row
        for rows in table.rows.values()
        for reaction, row in rows.items()
        if row.unit and not row.unit.is_growth and not row.is_share and row.factor != 1
    }
    growth = growth_terms(model, recognise_all(model)) if converted and model is not None else {}
    for reaction, row in converted.items():
        if reaction in growth or is_named_growth(reaction):
            warn(
                f"{path}: the growth rate, {reaction}, is converted like a flux, from "
                f"{row.mean() / row.factor:g} to {row.mean():g} per hour. If it was per hour "
                "already, give it '1/h' in a column 'unit'."
            )


def _summary(path: PathLike, table: RateTable, default: DefaultSd | None) -> str:
    rows = table.all_rows
    sources = dict.fromkeys(_source_of_sd(row, default) for row in rows)
    parts = [
        counted(len(rows), "rate") + describe_conditions(table.rows),
        f"sd {' or '.join(sources)}",
    ]
    blocks = [block for layout in table.layouts for block in layout.blocks]
    groups = [" + ".join(map(str, block.replicates)) for block in blocks if block.replicates]
    if groups and any(row.uses_replicates for row in rows):
        parts.append(f"replicates: {listing(groups, 4)}")
    rates = [row for row in rows if not row.is_share]
    converted = dict.fromkeys(row.unit.text for row in rates if row.unit and row.factor != 1)
    if converted:
        parts.append(f"converted from {listing(converted)}")
    uptakes = [row.share_of[0] for row in rows if row.share_of]
    if uptakes:
        names = listing(dict.fromkeys(uptakes))
        parts.append(f"{len(uptakes):,} converted from percent of the uptake {names}")
    skipped = [str(column) for layout in table.layouts for column in layout.skipped]
    if skipped:
        parts.append(f"columns skipped: {listing(dict.fromkeys(skipped), 6)}")
    return f"{Path(path).name}: {'; '.join(parts)}."


def _source_of_sd(row: Row, default: DefaultSd | None) -> str:
    if row.sd() is None:
        return f"set to {default}"
    if row.uses_replicates:
        return "from the replicates"
    spread = Spread.PERCENT if row.text(Role.SD).endswith("%") else row.spread
    return "from the table" if spread is Spread.SD else f"from the table ({spread.value})"
