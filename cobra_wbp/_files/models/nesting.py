"""JSON and XML, parsed only as far as they keep to the limits on size and nesting."""

import json
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser
from xml.parsers.expat import errors

from .limits import DEEPEST_NESTING, BeyondLimitError, SizeLimits, nested_too_deeply

_NEXT_BRACKET = re.compile(r'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.)*+")*+([\[\]{}])', re.DOTALL)
_ID = re.compile(r"""\bid["']?: *["']?([^\s"',}]{1,200})""")
_XML_CHUNK = 1 << 16  # characters
_ENTITY_BREACH = errors.codes[errors.XML_ERROR_AMPLIFICATION_LIMIT_BREACH]


def parse_json(text: str, limits: SizeLimits) -> Any:
    limits.check_values(sum(map(text.count, ",[{")))
    depth = 0
    position = 0
    while found := _NEXT_BRACKET.match(text, position):
        position = found.end()
        depth += 1 if found[1] in "[{" else -1
        if depth > DEEPEST_NESTING:
            raise nested_too_deeply(place(text, position))
        if depth <= 0:
            break
    return json.loads(text)


def place(text: str, position: int) -> str:
    """A value's place in JSON or YAML, for an error."""
    line = text.count("\n", 0, position) + 1
    ids = _ID.findall(text, 0, position)
    return f"a value in line {line}" + (f", after the id {ids[-1]}," if ids else "")


def parse_xml(text: str, limits: SizeLimits) -> Element:
    limits.check_values(text.count("<") - text.count("</"))
    parser: Any = XMLPullParser(["start", "end"])
    path: list[Element] = []
    try:
        for start in range(0, len(text) + _XML_CHUNK, _XML_CHUNK):
            if start < len(text):
                parser.feed(text[start : start + _XML_CHUNK])
            else:
                parser.close()
            for event, element in parser.read_events():
                if event == "end":
                    root = path.pop()  # which ends last
                    continue
                path.append(element)
                if len(path) > DEEPEST_NESTING:
                    raise nested_too_deeply(_owner(path))
    except ParseError as error:
        if error.code != _ENTITY_BREACH:
            raise
        raise BeyondLimitError(
            "its XML entities expand to more than 100 times its size. That limit is fixed"
        ) from None
    return root


def _owner(path: list[Element]) -> str:
    """The innermost part of the model that holds the last element, such as its reaction."""
    for element in reversed(path[:4]):  # sbml, model, a list, and a member of it
        if "id" in element.attrib:
            return f"the content of the {element.tag.rpartition('}')[2]} {element.get('id'):.200}"
    return "an element"
