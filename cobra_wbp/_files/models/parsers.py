"""Parse JSON, XML and YAML, but only as far as they keep to the limits on size and nesting."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser
from xml.parsers.expat import errors

import yaml

from .limits import DEEPEST_NESTING, BeyondLimitError, SizeLimits, nested_too_deeply

# The next bracket of JSON that is not inside a string.
_NEXT_BRACKET = re.compile(r'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.)*+")*+([\[\]{}])', re.DOTALL)
_ID = re.compile(r"""\bid["']?: *["']?([^\s"',}]{1,200})""")
_XML_CHUNK = 1 << 16  # characters
_ENTITY_BREACH = errors.codes[errors.XML_ERROR_AMPLIFICATION_LIMIT_BREACH]

# YAML 1.2 reads these as numbers and constants, unless they are quoted.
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


# JSON and XML -------------------------------------------------------------------------------------


def parse_json(text: str, limits: SizeLimits) -> Any:
    """The document. Its brackets are counted first, since the parser has no limit on nesting."""
    limits.check_values(sum(map(text.count, ",[{")))
    depth = 0
    position = 0
    while found := _NEXT_BRACKET.match(text, position):
        position = found.end()
        depth += 1 if found[1] in "[{" else -1
        _check_depth(depth, text, position)
        if depth <= 0:
            break
    return json.loads(text)


def _check_depth(depth: int, text: str, position: int) -> None:
    if depth > DEEPEST_NESTING:
        raise nested_too_deeply(_place(text, position))


def _place(text: str, position: int) -> str:
    """A value's place in JSON or YAML, for an error."""
    line = text.count("\n", 0, position) + 1
    ids = _ID.findall(text, 0, position)
    return f"a value in line {line}" + (f", after the id {ids[-1]}," if ids else "")


def parse_xml(text: str, limits: SizeLimits) -> Element:
    """The root element. Parsing stops as soon as the nesting is too deep."""
    limits.check_values(text.count("<") - text.count("</"))
    path: list[Element] = []  # the elements that have started and not ended
    for event, element in _xml_events(text):
        if event == "start":
            path.append(element)
        else:
            root = path.pop()  # the root is the last to end
        if len(path) > DEEPEST_NESTING:
            raise nested_too_deeply(_owner(path))
    return root


def _xml_events(text: str) -> Iterator[tuple[str, Element]]:
    """The start and the end of each element, parsed a piece at a time."""
    parser: Any = XMLPullParser(["start", "end"])
    try:
        for start in range(0, len(text), _XML_CHUNK):
            parser.feed(text[start : start + _XML_CHUNK])
            yield from parser.read_events()
        parser.close()
        yield from parser.read_events()
    except ParseError as error:
        if error.code != _ENTITY_BREACH:
            raise
        raise BeyondLimitError(
            "its XML entities expand to more than 100 times its size. That limit is fixed"
        ) from None


def _owner(path: list[Element]) -> str:
    """The innermost part of the model that holds the last element, such as its reaction."""
    for element in reversed(path[:4]):  # sbml, model, a list, and a member of it
        if "id" in element.attrib:
            return f"the content of the {element.tag.rpartition('}')[2]} {element.get('id'):.200}"
    return "an element"


# YAML ---------------------------------------------------------------------------------------------


@dataclass(slots=True)
class _Node:
    """A finished value, with the measures that the limits need."""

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
    """The document as plain lists and dicts. An ordered mapping, `!!omap`, becomes a dict.

    It is put together from the parser's events. PyYAML's own loader overflows the stack on deep
    nesting, and follows YAML 1.1, in which nitric oxide, NO, is False and 1e-3 is text.
    """
    limits.check_values(sum(map(text.count, "\n,[{")))
    stream = _Collection(None)
    unfinished = [stream]
    anchored: dict[str, _Node] = {}
    repeated = 0
    for event in _yaml_events(text):
        if isinstance(event, yaml.ScalarEvent):
            node = _Node(_scalar(event), event.value, len(event.value) + 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            unfinished.append(_Collection(event))
            _check_depth(len(unfinished) - 1, text, _position_of(event))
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
            _check_depth(len(unfinished) - 1 + node.depth, text, _position_of(event))
        else:
            continue
        if event.anchor:
            anchored[event.anchor] = node
        unfinished[-1].members.append(node)
    if len(stream.members) != 1:
        raise ValueError(f"it holds {len(stream.members)} documents, and a model is one")
    return stream.members[0].value


def _yaml_events(text: str) -> Iterator[Any]:
    """libyaml looks ahead, and may meet its own limit on nesting before it reports the brackets."""
    try:
        yield from yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    except yaml.MarkedYAMLError as error:
        if "nesting depth" not in str(error.problem) or error.problem_mark is None:
            raise
        raise nested_too_deeply(_place(text, error.problem_mark.index)) from None


def _position_of(event: Any) -> int:
    return int(event.start_mark.index)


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
