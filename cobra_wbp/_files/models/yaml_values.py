"""YAML as plain lists and dicts, by libyaml's parser and the words of YAML 1.2.

PyYAML's own loader follows version 1.1, in which nitric oxide, NO, is False and 1e-3 is text.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from .limits import DEEPEST_NESTING, SizeLimits, nested_too_deeply
from .nesting import place

_INTEGER = re.compile(r"[-+]?\d+")
_REAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NOTHING = ("", "~", "null")
_WORDS = {
    "true": True,
    "false": False,
    ".nan": math.nan,
    ".inf": math.inf,
    "+.inf": math.inf,
    "-.inf": -math.inf,
}
# What stands under these keys is text even without quotes: the gene 10.10 is not the gene 10.1.
_TEXT_KEYS = {"id", "name", "compartment", "formula", "gene_reaction_rule", "version"}


@dataclass(slots=True)
class _Node:
    value: Any
    text: str | None = None  # of a scalar
    size: int = 1  # in characters, with its aliases written out
    depth: int = 0


@dataclass
class _Collection:
    """A list or a mapping that has started. A mapping's members are keys and values in turn."""

    start: Any
    members: list[_Node] = field(default_factory=list)


def parse_yaml(text: str, limits: SizeLimits) -> Any:
    """The document. An ordered mapping, `!!omap`, becomes a dict.

    It is put together from the parser's events, since libyaml's own way overflows the stack.
    """
    limits.check_values(sum(map(text.count, "\n,[{")))
    stream = _Collection(None)
    unfinished = [stream]
    anchored: dict[str, _Node] = {}
    repeated = 0
    for event in _events(text):
        if isinstance(event, yaml.ScalarEvent):
            node = _Node(_scalar(event), event.value, len(event.value) + 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            unfinished.append(_Collection(event))
            _check_depth(len(unfinished) - 1, event, text)
            continue
        elif isinstance(event, yaml.CollectionEndEvent):
            node = _finished(unfinished[-1])
            event = unfinished.pop().start
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchored:
                raise ValueError(f"the alias *{event.anchor} is undefined, or lies within itself")
            node = anchored[event.anchor]
            repeated += node.size
            limits.check_repeats(repeated)
            _check_depth(len(unfinished) - 1 + node.depth, event, text)
        else:
            continue
        if event.anchor:
            anchored[event.anchor] = node
        unfinished[-1].members.append(node)
    if len(stream.members) != 1:
        raise ValueError(f"it holds {len(stream.members)} documents, and a model is one")
    return stream.members[0].value


def _events(text: str) -> Iterator[Any]:
    """libyaml looks ahead, and may meet its own limit on nesting before it reports the brackets."""
    try:
        yield from yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    except yaml.MarkedYAMLError as error:
        if "nesting depth" not in str(error.problem) or error.problem_mark is None:
            raise
        raise nested_too_deeply(place(text, error.problem_mark.index)) from None


def _check_depth(depth: int, event: Any, text: str) -> None:
    if depth > DEEPEST_NESTING:
        raise nested_too_deeply(place(text, event.start_mark.index))


def _finished(collection: _Collection) -> _Node:
    members = collection.members
    value: Any = [member.value for member in members]
    if isinstance(collection.start, yaml.MappingStartEvent):
        value = dict(map(_entry, members[::2], members[1::2]))
    elif (collection.start.tag or "").endswith("omap"):
        value = {key: entry for pair in value for key, entry in pair.items()}
    size = 1 + sum(member.size for member in members)
    depth = 1 + max((member.depth for member in members), default=0)
    return _Node(value, None, size, depth)


def _entry(key: _Node, node: _Node) -> tuple[str, Any]:
    if key.text is None:
        raise ValueError("a list or a mapping stands where a key should")
    is_text = key.text in _TEXT_KEYS and node.text and node.text.lower() not in _NOTHING
    return key.text, node.text if is_text else node.value


def _scalar(event: Any) -> Any:
    if event.style:  # quoted, or a block of text
        return event.value
    if _REAL.fullmatch(event.value):
        return int(event.value) if _INTEGER.fullmatch(event.value) else float(event.value)
    word = event.value.lower()
    return None if word in _NOTHING else _WORDS.get(word, event.value)
