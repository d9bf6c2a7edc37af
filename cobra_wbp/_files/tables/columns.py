"""Decide what each column holds, from the firmest evidence to the weakest."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace

from ..._errors import listing
from .headings import Heading, Meaning, is_only_average, parse_heading, says_uptake
from .names import name_key, repeated_names
from .numbers import is_missing, is_value, split_plus_minus
from .replicates import find_replicates, looks_like_replicate
from .sheets import Cell, Table, counts_rows
from .units import Unit, as_unit
from .vocabulary import BOUNDS, QUANTITY_RANK, TIME_WORDS, VALUES, Role, Spread
from .words import mentions

# A heading with a second half, after ± or in brackets. Matches "wild (SD)" but not "± sd".
_AFTER_THE_MEAN = re.compile(r"(?P<mean>.*?\w.*?)\s*(±(?P<sign>.*\w.*)|\((?P<brackets>[^()]*)\))")
_NEVER_A_RATE = (Role.REACTION, Role.UNIT, Role.REPLICATE_NUMBER)
_PARTNERS = {Role.MEAN: Role.SD, Role.SD: Role.MEAN, Role.LOWER: Role.UPPER, Role.UPPER: Role.LOWER}


@dataclass(frozen=True)
class TableKind:
    """What a reader expects of its table."""

    keys: tuple[Role, ...]  # the columns that hold for a whole line; the first must be there
    takes_ranges: bool  # whether a lone "LB" is a lower bound rather than a medium
    has_default_sd: bool = False  # whether the user gives an sd for the rates that have none
    takes_labelling: bool = False  # sums, steps and shares of the uptake, as 13C papers give them
    reaction_ids: Collection[str] = ()  # the model's, if there is one

    @property
    def rate_roles(self) -> set[Role]:
        """A table has rates if it has a column with one of these roles."""
        return set(VALUES) if self.takes_ranges else {Role.MEAN, Role.REPLICATE}


@dataclass(eq=False)
class Column:
    """A column and what it is taken to hold."""

    position: int
    title: str  # the heading as it stands in the file
    heading: Heading
    cells: list[Cell]  # those that are not empty
    unit: Unit | None
    meaning: Meaning
    is_settled: bool = False  # by its cells or by a partner, and not by its heading alone
    is_counted: bool = False  # a replicate for no other reason than its number

    @property
    def role(self) -> Role:
        return self.meaning.role

    @property
    def name(self) -> str:
        return self.meaning.name

    @property
    def has_numbers(self) -> bool:
        return any(map(is_value, self.cells))

    @property
    def has_only_numbers(self) -> bool:
        return self.has_numbers and all(is_value(cell) or is_missing(cell) for cell in self.cells)

    @property
    def is_in_percent(self) -> bool:
        return self.title.endswith("%") or (self.unit is not None and self.unit.is_percent)

    def settle(self, meaning: Meaning) -> None:
        self.meaning = meaning
        self.is_settled = True

    def __str__(self) -> str:
        return self.title or f"number {self.position + 1}"


def interpret_columns(table: Table, kind: TableKind) -> list[Column]:
    """Every column of the table, with its meaning.

    Each starts with the likeliest meaning of its heading. Every step then looks for one kind of
    evidence, and *settles* the columns that this explains.
    """
    columns = [_first_impression(table, position) for position in range(len(table.header))]
    _settle_plus_minus(table, columns)
    _settle_alternating(columns)
    _settle_partners(table, columns)
    _settle_keys(table, columns, kind)
    _settle_minima(columns, kind)
    _release_lone_words(columns, kind)
    _attach_bare_sds(table, columns, kind)
    _apply_upper_header(table, columns)
    _settle_replicates(columns, kind)
    if kind.has_default_sd or _has_replicates_in_rows(columns, kind):
        _settle_plain_numbers(table, columns)
    return columns


def _first_impression(table: Table, position: int) -> Column:
    title = str(table.header[position])
    heading = parse_heading(title)
    unit = heading.unit or as_unit(str(table.units[position]))
    cells = table.filled_cells(position)
    return Column(position, title, heading, cells, unit, heading.meanings[0])


def _names_of_means(columns: list[Column]) -> set[str]:
    """The keys of the names that have a column of means. A plain "mean" has the name ""."""
    return {name_key(column.name) for column in columns if column.role is Role.MEAN}


def _has_role(columns: list[Column], role: Role) -> bool:
    return any(column.role is role for column in columns)


def _is_bare_sd(column: Column) -> bool:
    """Whether it is an sd that does not say whose."""
    return column.role is Role.SD and not column.name


def _is_plain(column: Column) -> bool:
    """Whether it holds numbers under a name and nothing more."""
    return column.role is Role.UNKNOWN and bool(column.name) and column.has_numbers


def _holds_values(column: Column) -> bool:
    return column.role in VALUES or _is_plain(column)


def _as_mean(text: str) -> Meaning:
    """The meaning of a heading whose column is known to hold means."""
    means = (meaning for meaning in parse_heading(text).meanings if meaning.role is Role.MEAN)
    return next(means, Meaning(Role.MEAN, text))


def _settle_plus_minus(table: Table, columns: list[Column]) -> None:
    """Cells such as "8.5 ± 0.3" are rates, whatever their heading is."""
    for column in columns:
        count = sum(split_plus_minus(cell) is not None for cell in column.cells)
        is_for_text = column.role not in (*VALUES, Role.UNKNOWN)
        if not count or (is_for_text and count < len(column.cells) / 2):
            continue
        if column.role in _NEVER_A_RATE or not column.heading.text:
            continue
        text, spread = _split_spread(table, column)
        mean = _as_mean(text)
        column.settle(replace(mean, spread=spread))


def _split_spread(table: Table, column: Column) -> tuple[str, Spread]:
    """The heading "wild mean ± CV" without its second half, and what that half says."""
    found = _AFTER_THE_MEAN.fullmatch(column.heading.text)
    if not found:
        return column.heading.text, Spread.SD
    inner = found["brackets"] or ""
    second_half = (found["sign"] or inner.rpartition("±")[2]).strip(" )]")
    meaning = parse_heading(second_half).meanings[0]
    is_multiple = meaning.role is Role.SD and re.match(r"\d", second_half)
    is_other = meaning.role in (Role.INTERVAL, Role.STATISTIC)
    if is_other or is_multiple or re.fullmatch(r"\d ?(sd|sem?)", second_half, re.I):
        raise ValueError(
            f"{table.place}: the column {column} gives {second_half}, which is not an sd. "
            "Convert it to one, and head the column 'mean ± sd'."
        )
    # In "wild (SD)" the brackets may hold a medium, but in "mean (SD)" they cannot.
    is_spread = meaning.role is Role.SD and not meaning.name
    follows_mean = parse_heading(found["mean"]).role is Role.MEAN
    if is_spread and (found["sign"] or follows_mean or "±" in inner):
        return found["mean"], meaning.spread
    return column.heading.text, meaning.spread if is_spread else Spread.SD


def _settle_alternating(columns: list[Column]) -> None:
    """In "M9, sd, LB, sd", each column before an sd is a mean, even one called LB or SD."""
    numeric = [column for column in columns if column.has_numbers and not column.is_settled]
    means, sds = numeric[::2], numeric[1::2]
    if len(means) != len(sds) or len(sds) < 2 or not all(map(_is_bare_sd, sds)):
        return
    if len({name_key(sd.title) for sd in sds}) > 1:
        return
    for mean, sd in zip(means, sds, strict=True):
        mean.settle(_as_mean(mean.heading.text))
        sd.settle(replace(sd.meaning, name=mean.name))


def _settle_partners(table: Table, columns: list[Column]) -> None:
    """Columns such as "LB" and "LB sd" explain each other."""
    meanings = [meaning for column in columns for meaning in column.heading.meanings]
    is_mean_a_name = any(m.role is Role.SD and is_only_average(m.name) for m in meanings)
    has_unnamed_mean = "" in _names_of_means(columns) and not is_mean_a_name
    choices = {
        column.position: _named_meanings(column, has_unnamed_mean)
        for column in columns
        if not column.is_settled
    }
    # Dropping one meaning can leave another without its partner.
    while (fewer := _with_partners(choices)) != choices:
        choices = fewer
    for position, meanings in choices.items():
        distinct = {(meaning.role, name_key(meaning.name)) for meaning in meanings}
        if len(distinct) > 1:
            readings = " or ".join(f"the {role} of {name!r}" for role, name in sorted(distinct))
            raise ValueError(
                f"{table.place}: the column {columns[position]} may be {readings}. "
                "Head the columns like 'wild mean' and 'wild sd', or rename that condition."
            )
        if meanings:
            columns[position].settle(meanings[0])


def _named_meanings(column: Column, has_unnamed_mean: bool) -> list[Meaning]:
    """The meanings under which a column belongs to some named condition."""
    meanings = [meaning for meaning in column.heading.meanings if meaning.role in VALUES]
    is_free = column.role in (*VALUES, Role.UNKNOWN)
    could_be_rates = column.has_only_numbers and not has_unnamed_mean
    if not is_free and (column.role in _NEVER_A_RATE or not could_be_rates):
        return []
    if not any(meaning.role is Role.MEAN and meaning.name for meaning in meanings):
        meanings.append(Meaning(Role.MEAN, column.heading.text))
    return [meaning for meaning in meanings if meaning.name]


def _with_partners(choices: dict[int, list[Meaning]]) -> dict[int, list[Meaning]]:
    """Only the meanings for which another column can be the partner."""
    offers: dict[tuple[Role, str], set[int]] = defaultdict(set)
    for position, meanings in choices.items():
        for meaning in meanings:
            offers[meaning.role, name_key(meaning.name)].add(position)

    def has_partner(position: int, meaning: Meaning) -> bool:
        return bool(offers[_PARTNERS[meaning.role], name_key(meaning.name)] - {position})

    return {
        position: [meaning for meaning in meanings if has_partner(position, meaning)]
        for position, meanings in choices.items()
    }


def _settle_keys(table: Table, columns: list[Column], kind: TableKind) -> None:
    """Find the reactions or conditions in a column called "name" or in one without a heading."""
    filled = [column for column in columns if column.cells]
    if not filled[0].heading.text and counts_rows(filled[0].cells):
        filled.pop(0).settle(Meaning(Role.NOTE))
    if filled and not filled[0].heading.text:
        above = parse_heading(table.titles[-1][filled[0].position] if table.titles else "")
        is_headed_above = above.role in kind.keys and _has_repeated_titles(columns)
        filled[0].meaning = above.meanings[0] if is_headed_above else Meaning(Role.NAME)
    for column in filled:
        if column.role is Role.NAME:
            is_keyed = _has_role(columns, kind.keys[0])
            column.settle(Meaning(Role.NOTE if is_keyed else kind.keys[0]))
        elif column.role is Role.UNKNOWN and all(as_unit(str(cell)) for cell in column.cells):
            column.settle(Meaning(Role.UNIT))


def _has_repeated_titles(columns: list[Column]) -> bool:
    titles = [column.title for column in columns if column.title and column.has_numbers]
    return bool(repeated_names(titles))


def _settle_minima(columns: list[Column], kind: TableKind) -> None:
    """A "(min)" is a bound after the name of a mean, or after the id of a reaction."""
    means = _names_of_means(columns)
    heads_reactions = kind.takes_ranges and not _has_role(columns, Role.REACTION)
    for column in columns:
        bound = column.heading.meanings[-1]
        is_open = column.role is Role.UNKNOWN and column.heading.ends_in_brackets
        if not is_open or bound.role is not Role.LOWER or mentions(bound.name, TIME_WORDS):
            continue
        if name_key(bound.name) in means or (heads_reactions and _looks_like_id(bound.name)):
            column.settle(bound)


def _looks_like_id(name: str) -> bool:
    """As "PGI", "EX_o2_e" and "r_1714" do, and "Incubation" does not."""
    has_capital_or_digit = any(letter.isupper() or letter.isdigit() for letter in name[1:])
    return name[0].isalpha() and " " not in name and has_capital_or_digit


def _release_lone_words(columns: list[Column], kind: TableKind) -> None:
    """Without a partner, "SD medium" and "max OD" are plain names, and so is "growth rate"."""
    named = [column for column in columns if column.name and not column.is_settled]
    for column in named:
        if column.role is Role.SD and is_only_average(column.name):  # "sd of the mean"
            column.meaning = replace(column.meaning, name="")
    for column in _only_names(named, columns, kind):
        text = column.heading.text
        says_mean = column.role is not Role.MEAN and _as_mean(text).name != text
        column.meaning = _as_mean(text) if says_mean else Meaning(Role.UNKNOWN, text)


def _only_names(named: list[Column], columns: list[Column], kind: TableKind) -> list[Column]:
    """Those in which the word that gave the column its role is rather a part of its name."""
    mean_names = _names_of_means(columns)
    mean_count = sum(column.role is Role.MEAN for column in columns)
    sd_count = sum(column.role is Role.SD for column in columns)
    # As in "mean uptake, sd of three". Whoever supplies an sd has none in the table.
    is_one_pair = mean_count == 1 and sd_count == 1 and not kind.has_default_sd
    # Beside a plain "upper", a "max OD" is no bound in some condition called OD.
    has_unnamed_values = any(c.role in (Role.MEAN, *BOUNDS) and not c.name for c in columns)

    def is_only_a_name(column: Column) -> bool:
        has_mean = name_key(column.name) in mean_names
        if column.role is Role.MEAN:
            is_second_choice = "" in mean_names and column.meaning.rank > 0
            is_numbered = column.meaning.rank == QUANTITY_RANK and column.name.isdigit()  # "flux 2"
            return is_second_choice or is_numbered or looks_like_replicate(column.heading.text)
        if column.role is Role.SD and column.name:
            return not (has_mean or is_one_pair)
        if column.role in BOUNDS:
            is_aside = has_unnamed_values and not says_uptake(column.title)
            return not has_mean and (is_aside or not kind.takes_ranges)
        return False

    return list(filter(is_only_a_name, named))


def _attach_bare_sds(table: Table, columns: list[Column], kind: TableKind) -> None:
    """An sd that names no condition belongs to the mean before it, or to a plain column."""
    last_mean = None
    has_unnamed_mean = "" in _names_of_means(columns)
    for before, column in zip([None, *columns], columns, strict=False):
        if column.role is Role.MEAN:
            last_mean = column
        if not _is_bare_sd(column) or column.is_settled:
            continue
        follows_mean = last_mean is not None and column.position - last_mean.position <= 2
        if before and not follows_mean and not has_unnamed_mean and _may_be_means(before):
            _refuse_if_medium(table, before, column, kind)
            before.settle(Meaning(Role.MEAN, before.heading.text))
            last_mean = before
        if last_mean:
            column.meaning = replace(column.meaning, name=last_mean.name)


def _may_be_means(column: Column) -> bool:
    """A word such as "mutant" heads that condition's rates, if its cells are numbers."""
    if column.role in (Role.CONDITION, Role.GENES):
        return column.has_only_numbers
    return _is_plain(column) and not looks_like_replicate(column.heading.text)


def _refuse_if_medium(table: Table, mean: Column, sd: Column, kind: TableKind) -> None:
    """Someone who supplies an sd for "YPD, SD" may well mean two media."""
    if kind.has_default_sd and re.fullmatch(r"[A-Z][A-Za-z]{1,2}", sd.title):
        raise ValueError(
            f"{table.place}: it is not clear whether {sd} is a condition or the sd of {mean}. "
            f"Head it '{sd} mean' or '{mean} sd', whichever you mean."
        )


def _apply_upper_header(table: Table, columns: list[Column]) -> None:
    """Put the names in a row above the header before those of the columns that they span."""
    spanned = [column for column in columns if _holds_values(column)]
    if not spanned or not table.titles:
        return
    labels = table.titles[-1]
    first = spanned[0].position
    if sum(label != "" for label in labels[first:]) < 2:
        return
    is_all_replicates = all(looks_like_replicate(column.title) for column in spanned)
    is_title = any(parse_heading(cell).role is Role.UNKNOWN for cell in labels[:first] if cell)
    if not _has_repeated_titles(spanned) and (is_title or not is_all_replicates):
        return
    label = parse_heading("")
    for column in columns[first:]:
        if labels[column.position] != "":
            label = parse_heading(labels[column.position])
        if _holds_values(column):
            name = "" if is_only_average(column.name) else column.name
            column.meaning = replace(column.meaning, name=f"{label.text} {name}".strip())
            column.unit = column.unit or label.unit


def _settle_replicates(columns: list[Column], kind: TableKind) -> None:
    """Find replicates among the columns that are still unexplained."""
    open_columns = {}
    for column in columns:
        is_numbered = column.role is Role.UNKNOWN and looks_like_replicate(column.name)
        if _is_plain(column) or is_numbered:
            open_columns[column.position] = column.name
        elif _is_reference_strain(column):
            open_columns[column.position] = column.heading.text
    means = _names_of_means(columns)
    are_reactions = not _has_role(columns, Role.REACTION)
    if are_reactions:  # TKT1 and TKT2 are two enzymes
        open_columns = {
            at: name for at, name in open_columns.items() if name not in kind.reaction_ids
        }
    for found in find_replicates(open_columns):
        has_summary = bool(means & {"", name_key(found.name)})
        if found.is_counted and has_summary:
            continue
        if are_reactions and not found.name:  # R1 and R2 are ids here
            continue
        for position in found.positions:
            columns[position].settle(Meaning(Role.REPLICATE, found.name))
            columns[position].is_counted = found.is_counted


def _has_replicates_in_rows(columns: list[Column], kind: TableKind) -> bool:
    """Whether plain columns are rates whose rows give their sd, as in "strain, replicate, PGI"."""
    if Role.REPLICATE_NUMBER not in kind.keys or not _has_role(columns, Role.REPLICATE_NUMBER):
        return False
    if any(column.has_only_numbers and _holds_labels(column) for column in columns[1:]):
        return False  # the numbers of a column "sample" must not become rates
    # Beside a column "rate", an "OD" is none, but the id of one of the model's reactions is.
    has_rates = any(column.role in kind.rate_roles for column in columns)
    return not has_rates or any(_is_plain(c) and c.name in kind.reaction_ids for c in columns)


def _settle_plain_numbers(table: Table, columns: list[Column]) -> None:
    """Where rates need no column of sds, a column of numbers under any name holds rates."""
    means = _names_of_means(columns)
    if "" in means and any(map(_is_bare_sd, columns)):
        return  # a complete table of one condition, with other numbers beside it
    open_columns = [column for column in columns if column.has_numbers and not column.is_settled]
    plain = [column for column in open_columns if _may_be_condition(column, means)]
    if means:  # beside a mean, a column "strain" may label the lines with numbers
        plain = [column for column in plain if not _holds_labels(column)]
    # Among conditions, a lone "LB" is a medium. Beside "UB", it may be a bound after all.
    bounds = [column for column in open_columns if column.role in BOUNDS and not column.name]
    unclear = [column for column in open_columns if _is_bare_sd(column) and not means]
    unclear += [column for column in columns if column.role is Role.MEAN and not column.name]
    unclear += [column for column in open_columns if column.role is Role.INTERVAL]
    if len(bounds) > 1:
        unclear += bounds
    if plain and unclear:
        raise ValueError(
            f"{table.place}: it is not clear whether {listing(map(str, plain + unclear))} are all "
            f"conditions. Head each that is like '{plain[0]} mean', and the others 'note'."
        )
    has_conditions = bool(plain or means - {""})
    if has_conditions:
        for column in plain + bounds:
            name = column.name if column.role is Role.UNKNOWN else column.heading.text
            column.settle(Meaning(Role.MEAN, name))


def _holds_labels(column: Column) -> bool:
    """Whether numbers under a word such as "sample" are whole or repeated, as rates seldom are."""
    is_whole = all(str(cell).isdigit() for cell in column.cells)
    repeats = len(set(column.cells)) < len(column.cells)
    return column.role is Role.CONDITION and (is_whole or repeats or column.meaning.rank == 0)


def _may_be_condition(column: Column, means: set[str]) -> bool:
    """Whether its heading may be a condition's name. Beside "wild", a "wild n" is a count."""
    if column.role is Role.UNKNOWN:
        is_sample_size = column.name[-2:] in (" n", "_n") and name_key(column.name[:-2]) in means
        return bool(column.name) and not is_sample_size
    # Words that usually head text, as in "reaction, reference, mutant".
    is_word = column.role in (Role.CONDITION, Role.GENES) and column.position > 0
    is_no_count = not all(str(cell).isdigit() for cell in column.cells)
    is_word |= column.title in ("N", "NO") and is_no_count  # nitrogen, or nitric oxide
    return (is_word and column.has_only_numbers) or _is_reference_strain(column)


def _is_reference_strain(column: Column) -> bool:
    """Whether a column called "reference" holds rates, and not citations."""
    is_headed_so = re.fullmatch(r"ref(erence)?[ _.-]*\d*", column.heading.text, re.I)
    return bool(is_headed_so) and column.role is Role.NOTE and column.has_only_numbers
