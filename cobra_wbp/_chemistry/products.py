"""Find the flux that stands for a product, which users name by a reaction or a metabolite."""

import difflib
from typing import Any, NamedTuple

import cobra

from .._errors import listing
from .exchanges import DEFAULT_BOUND, Exchange, find_exchanges
from .spelling import bare_name


class Product(NamedTuple):
    """The product is made at `sign` times the flux of `reaction`."""

    reaction: str
    sign: int
    name: str


def _find_product(model: cobra.Model, product: Any) -> Product | None:
    """The flux that makes a product, which is a reaction, a metabolite or the id of either.

    The result is None for a metabolite that no exchange lets out of the model.
    """
    wanted = str(getattr(product, "id", product))
    is_reaction = model.reactions.has_id(wanted) and not isinstance(product, cobra.Metabolite)
    if not (is_reaction or model.metabolites.has_id(wanted)):
        raise _unknown(model, wanted)
    for exchange in find_exchanges(model):
        secretion = _secretion(model, exchange)
        if is_reaction and wanted in exchange.members:
            return secretion
        if not is_reaction and wanted == exchange.metabolite and _can_run(model, secretion):
            return secretion
    return Product(wanted, 1, _name(model.reactions.get_by_id(wanted))) if is_reaction else None


def _secretion(model: cobra.Model, exchange: Exchange) -> Product:
    """The flux by which an exchange secretes. Of two halves, that is the one that leads out."""
    reaction, sign = exchange.reaction, exchange.secretion_sign
    if exchange.backward_half and sign < 0:
        reaction, sign = exchange.backward_half, 1
    if exchange.metabolite:
        return Product(reaction, sign, _name(model.metabolites.get_by_id(exchange.metabolite)))
    return Product(reaction, sign, _name(model.reactions.get_by_id(reaction)))


def _can_run(model: cobra.Model, product: Product) -> bool:
    bounds = model.reactions.get_by_id(product.reaction).bounds
    return any(product.sign * bound > 0 for bound in bounds)


def add_product(model: cobra.Model, product: Any) -> Product:
    """The flux that makes a product. A metabolite that cannot leave gets a drain in this model."""
    found = _find_product(model, product)
    if found is not None:
        return found
    metabolite = model.metabolites.get_by_id(str(getattr(product, "id", product)))
    drain_id = f"DM_{metabolite.id}"
    while model.reactions.has_id(drain_id):
        drain_id += "_product"
    drain = cobra.Reaction(drain_id, f"Drain of {_name(metabolite)}", upper_bound=DEFAULT_BOUND)
    model.add_reactions([drain])
    drain.add_metabolites({metabolite: -1})
    return Product(drain_id, 1, _name(metabolite))


def with_product(model: cobra.Model, product: Any) -> tuple[cobra.Model, Product]:
    """As `add_product`, in a copy if the model needs a drain."""
    if _find_product(model, product) is None:
        model = model.copy()
    return model, add_product(model, product)


def _name(part: cobra.Metabolite | cobra.Reaction) -> str:
    return bare_name(part.name or part.id)


def _unknown(model: cobra.Model, wanted: str) -> ValueError:
    named_so = [
        metabolite.id
        for metabolite in model.metabolites
        if _name(metabolite).casefold() == wanted.casefold()
    ]
    ids = [*model.reactions.list_attr("id"), *model.metabolites.list_attr("id")]
    nearest = named_so or difflib.get_close_matches(wanted, ids, n=3)
    hint = f" Did you mean {listing(nearest, 5)}?" if nearest else ""
    return ValueError(
        f"The product {wanted!r} is no reaction and no metabolite of the model.{hint}"
    )
