"""How a message names a reaction or a gene."""

import cobra

from .spelling import plain_id

_LONGEST_NAME = 50  # characters


def with_name(identifier: str, name: str | None, note: str = "") -> str:
    """Such as "r_1714 (D-glucose exchange)". A name that only repeats the id is left out."""
    name = " ".join(name.split()) if isinstance(name, str) else ""
    if plain_id(name) == plain_id(identifier):
        name = ""
    if len(name) > _LONGEST_NAME:
        name = f"{name[:_LONGEST_NAME].rstrip()}..."
    inside = ", ".join(filter(None, (name, note)))
    return f"{identifier} ({inside})" if inside else identifier


def gene_name(gene: cobra.Gene) -> str:
    """The name that a biologist knows a gene by, or else its id."""
    name = getattr(gene, "short_name", "") or gene.name or gene.id
    # SBML's writers may repeat the id, with their prefix, where there is no name.
    return str(gene.id if name == f"G_{gene.id}" else name)
