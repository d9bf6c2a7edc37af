"""How a message names a reaction or a gene."""

from .spelling import plain_id

_LONGEST_NAME = 50  # characters


def with_name(identifier: str, name: str | None) -> str:
    """Such as "r_1714 (D-glucose exchange)". A name that only repeats the id is left out."""
    name = " ".join(name.split()) if isinstance(name, str) else ""
    if not name or plain_id(name) == plain_id(identifier):
        return identifier
    if len(name) > _LONGEST_NAME:
        name = f"{name[:_LONGEST_NAME].rstrip()}..."
    return f"{identifier} ({name})"
