"""Read an Escher file into records, or say why it is no map."""

import json
import math
import os
from pathlib import Path
from typing import Any, NamedTuple

from ..._files.paths import PathLike, existing_file, read_limited
from ..._files.text import decode

_LARGEST_MEGABYTES = 50  # a map of a whole genome-scale model has about 10

Point = tuple[float, float]


class EscherNode(NamedTuple):
    """A metabolite, or with an empty `metabolite` a joint in a reaction's line."""

    point: Point
    metabolite: str
    is_primary: bool
    is_midpoint: bool
    label_point: Point


class Segment(NamedTuple):
    """A line between two nodes, which may be listed in either order."""

    start: EscherNode
    end: EscherNode
    controls: tuple[Point, Point] | None


class EscherReaction(NamedTuple):
    id: str
    name: str
    stoichiometry: dict[str, float]
    segments: list[Segment]
    label_point: Point


class Text(NamedTuple):
    text: str
    point: Point


class EscherMap(NamedTuple):
    path: Path
    title: str
    reactions: list[EscherReaction]
    nodes: list[EscherNode]
    texts: list[Text]


def read_escher(path: PathLike) -> EscherMap:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"map takes the path of an Escher file, not {type(path).__name__}.")
    path = existing_file(path)
    text, _ = decode(read_limited(path, _LARGEST_MEGABYTES))
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise _no_map(path, f"it is not JSON ({error})") from None
    if isinstance(content, dict) and "metabolites" in content:
        raise _no_map(path, "it holds a model")
    is_pair = isinstance(content, list) and len(content) == 2
    header, body = content if is_pair else ({}, content)
    if not isinstance(body, dict) or not {"reactions", "nodes"} <= body.keys():
        raise _no_map(path, "it has no reactions and nodes")
    try:
        escher = _escher_map(path, header, body)
    except KeyError as error:
        raise ValueError(f"The Escher map {path} is damaged: {error} is missing.") from None
    except (AttributeError, TypeError, ValueError) as error:
        raise ValueError(f"The Escher map {path} is damaged: {error}.") from None
    if not escher.reactions:
        raise ValueError(f"The Escher map {path} draws no reactions.")
    return escher


def _no_map(path: Path, reason: str) -> ValueError:
    return ValueError(f'{path} is not an Escher map: {reason}. In Escher, use "Save map JSON".')


def _escher_map(path: Path, header: dict[str, Any], body: dict[str, Any]) -> EscherMap:
    nodes = {key: _node(fields) for key, fields in body["nodes"].items()}
    reactions = [_reaction(fields, nodes) for fields in body["reactions"].values()]
    texts = (body.get("text_labels") or {}).values()
    return EscherMap(
        path=path,
        title=str(header.get("map_name") or path.stem),
        reactions=[reaction for reaction in reactions if reaction.segments],
        nodes=list(nodes.values()),
        texts=[Text(str(fields["text"]), _point(fields)) for fields in texts],
    )


def _node(fields: dict[str, Any]) -> EscherNode:
    is_metabolite = fields["node_type"] == "metabolite"
    return EscherNode(
        point=_point(fields),
        metabolite=str(fields["bigg_id"]) if is_metabolite else "",
        is_primary=bool(fields.get("node_is_primary")),
        is_midpoint=fields["node_type"] == "midmarker",
        label_point=_point(fields, "label_" if fields.get("label_x") is not None else ""),
    )


def _reaction(fields: dict[str, Any], nodes: dict[str, EscherNode]) -> EscherReaction:
    return EscherReaction(
        id=str(fields["bigg_id"]),
        name=str(fields.get("name") or ""),
        stoichiometry={
            str(entry["bigg_id"]): float(entry["coefficient"]) for entry in fields["metabolites"]
        },
        # Escher, too, leaves out a segment whose node was deleted.
        segments=[
            _segment(segment, nodes)
            for segment in fields["segments"].values()
            if {str(segment["from_node_id"]), str(segment["to_node_id"])} <= nodes.keys()
        ],
        label_point=_point(fields, "label_"),
    )


def _segment(fields: dict[str, Any], nodes: dict[str, EscherNode]) -> Segment:
    is_curved = fields.get("b1") and fields.get("b2")
    return Segment(
        start=nodes[str(fields["from_node_id"])],
        end=nodes[str(fields["to_node_id"])],
        controls=(_point(fields["b1"]), _point(fields["b2"])) if is_curved else None,
    )


def _point(fields: dict[str, Any], prefix: str = "") -> Point:
    x, y = float(fields[f"{prefix}x"]), float(fields[f"{prefix}y"])
    if not math.isfinite(x + y):
        raise ValueError("a position is not a finite number")
    return x, y
