"""Gather the samples of an expression table into conditions, by their names or as the user says."""

import json
import re
import shlex
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from ...._errors import listing
from ..names import find_name, name_key
from ..replicates import find_replicates, is_replicate_of

Columns = str | Iterable[str] | Mapping[str, str | Iterable[str]]


@dataclass(frozen=True)
class Sample:
    """One column of levels."""

    position: int
    heading: str
    name: str  # the heading without words such as "LFQ intensity"


@dataclass(frozen=True)
class SampleGroup:
    """The replicates of one condition."""

    name: str  # empty if the table gives none
    samples: tuple[Sample, ...]
    is_counted: bool = False  # only their numbers suggest that they belong together
    is_chosen: bool = False  # the user has named it, so its samples' own names do not count

    @property
    def members(self) -> str:
        return " + ".join(sample.heading for sample in self.samples)


def group_replicates(samples: list[Sample]) -> list[SampleGroup]:
    """By their names, in the order of the columns."""
    ungrouped = {sample.position: sample for sample in samples}
    names = {name_key(sample.name) for sample in samples}
    groups = []
    for found in find_replicates({sample.position: sample.name for sample in samples}):
        if name_key(found.name) not in names:  # else the table has their mean already
            members = tuple(ungrouped.pop(position) for position in found.positions)
            groups.append(SampleGroup(found.name, members, found.is_counted))
    groups += [SampleGroup(sample.name, (sample,)) for sample in ungrouped.values()]
    return sorted(groups, key=lambda group: group.samples[0].position)


def groups_by_name(groups: list[SampleGroup], names: Collection[str]) -> dict[str, SampleGroup]:
    """The levels for each name that has any: a single column, or else a set of replicates."""
    samples = [sample for group in groups if not group.is_chosen for sample in group.samples]
    known = {
        text: SampleGroup(sample.name, (sample,))
        for sample in samples
        for text in filter(None, (sample.heading, sample.name))
    }
    known |= {group.name: group for group in groups if group.name}
    found = {name: known[match] for name in names if (match := find_name(name, known))}
    taken = {sample for group in found.values() for sample in group.samples}
    for name in (name for name in names if name not in found):
        replicates = [s for s in samples if s not in taken and is_replicate_of(s.name, name)]
        if replicates:
            found[name] = SampleGroup(name, tuple(replicates), is_counted=True)
    return {name: found[name] for name in names if name in found}


def checked_columns(columns: Columns) -> dict[str, list[str]]:
    """The user's `columns`, as the headings of each condition."""
    if isinstance(columns, Mapping):
        chosen = {str(name): _as_list(headings) for name, headings in columns.items()}
    else:
        chosen = {heading: [heading] for heading in _as_list(columns)}
    if not chosen or not all(chosen.values()):
        raise ValueError(f"columns must name a column for each condition, not be {columns!r}.")
    return chosen


def _as_list(headings: object) -> list[str]:
    if isinstance(headings, str) or not isinstance(headings, Iterable):
        return [str(headings)]
    return list(dict.fromkeys(map(str, headings)))


def chosen_groups(
    place: str, groups: list[SampleGroup], chosen: dict[str, list[str]]
) -> list[SampleGroup]:
    """The conditions that the user has asked for, in that order."""
    headings = [heading for each in chosen.values() for heading in each]
    found = groups_by_name(groups, headings)
    for heading in headings:
        if heading not in found:
            known = listing(group.name or group.members for group in groups)
            raise ValueError(f"{place} has no column of levels {heading!r}. It has {known}.")
    return [
        SampleGroup(name, sum((found[heading].samples for heading in each), ()), is_chosen=True)
        for name, each in chosen.items()
    ]


def columns_to_paste(samples: list[Sample]) -> str:
    """The argument, and the flag, that read these samples."""
    headings = [sample.heading for sample in samples]
    by_name = {
        group.name or "levels": [sample.heading for sample in group.samples]
        for group in group_replicates(samples)
    }
    is_plain = list(by_name) == headings
    argument = json.dumps(headings if is_plain else by_name, ensure_ascii=False)
    needs_json = not is_plain or re.search(r"[,=\[{]", "".join(headings))
    flag = shlex.quote(argument if needs_json else ",".join(headings))
    return f"columns={argument} (--expression-columns {flag})"
