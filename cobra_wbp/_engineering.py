"""The genes to raise, lower or delete for more of a product.

The cell is sampled twice: as it is, and made to give half of the most product that it could. A
reaction whose mean flux goes from `a` to `b` has the fold change

    (|b| + e) / (|a| + e),    with `e` a tenth of that most

and a gene has the most telling one of its reactions. `e` keeps tiny fluxes from coming first.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import cobra
import numpy as np
import pandas as pd

from ._analysis.summaries import summarize_run
from ._chemistry.exchanges import DEFAULT_BOUND
from ._chemistry.products import Product, add_product
from ._errors import InfeasibleError, UnboundedError, collected_warnings, warn
from ._methods import Request
from ._problem.network import Network
from ._problem.options import Options, require_objective
from ._problem.reading import check_model, read_network
from ._scans.genes import Genes
from ._space.conflicts import explained
from ._space.lp import LP_TOLERANCE
from ._space.vertices import Vertices
from ._target.building import build_target, checked_options
from ._target.expression import expression_costs
from ._target.medium import share_of_net_flux
from ._target.optimum import NEAR_OPTIMUM, optimum_of

_PFBA_FACTOR = 1.5
_FORCED_SHARE = 0.5  # of the most product
_SMALL_FLUX_SHARE = 0.1  # of the most product: `e`
_LEAST_FOLD = 1.1  # a gene whose reactions change less, either way, is no target
_SHUT_SHARE = 0.1  # a reaction that keeps less of its flux can be closed
_SPARED_SHARE = 0.9  # a deletion must leave this much of the best growth, and of the most product


class Targets(NamedTuple):
    """The ranked genes, and the two runs behind them."""

    genes: pd.DataFrame
    product: Product
    plain: pd.DataFrame
    producing: pd.DataFrame


def rank_targets(
    model: cobra.Model, product: Any, *, seed: int | None = None, **options: Any
) -> pd.DataFrame:
    """Suggest the genes to raise, lower or delete for more of a product.

    The cell is sampled as it is, and again when made to give half of the most product that it
    could. Genes are ranked by how much the fluxes of their reactions differ.

    Parameters
    ----------
    model : cobra.Model
        It needs genes, and growth as its objective. It is not changed.
    product : str, cobra.Reaction or cobra.Metabolite
        The reaction that makes or drains the product, or a metabolite, which then gets a drain.
    seed : int, optional
        Makes the ranking repeatable.
    **options
        Those of `sample`. By default `pfba_factor` is 1.5, `costs` are the network's, and
        `fraction_of_optimum` is 0.9 unless growth is measured. Of the `measured` rates, the
        producing cell keeps only the uptakes.

    Returns
    -------
    pandas.DataFrame
        By gene id, the best first: its `name`; the `action`, which is "raise", "lower" or "delete";
        the `fold` change of its flux; and the `reactions` that change that way, the most first.
        A gene is only to be deleted if the cell grows about as well without it.

    Raises
    ------
    InfeasibleError
        If the model cannot make the product.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("textbook")
    >>> targets = cobra_wbp.rank_targets(model, "EX_lac__D_e", seed=1)
    >>> "ldhA" in targets.query("action == 'raise'").name.head(5).tolist()
    True
    """
    return find_targets(model, product, seed=seed, **options).genes


def find_targets(
    model: cobra.Model,
    product: Any,
    *,
    n: int = 1000,
    method: str = "khr",
    thinning: int | None = None,
    processes: int | None = 1,
    seed: int | None = None,
    weighted: bool = False,
    progress: bool | None = None,
    **given: Any,
) -> Targets:
    """`rank_targets`, with its two runs."""
    check_model(model)
    if not model.genes:
        raise ValueError("The model has no genes, so there are no targets to rank.")
    options = _with_parsimony(Options(**given), model)
    with model:  # the drain is gone again after this block
        made = add_product(model, product)
        network = read_network(model, options.measured)
    require_objective(network, "rank_targets")
    options = checked_options(network, options)
    plain_options = _near_best_growth(options, network)
    producer_options = _near_best_growth(_with_uptakes_only(options, network, made), network)

    capacity = _Capacity(network, producer_options, made)
    rate = _FORCED_SHARE * capacity.most_product
    forced = {made.reaction: (rate, None) if made.sign > 0 else (None, -rate)}

    def sampled(network: Network, options: Options) -> pd.DataFrame:
        request = Request(n, method, thinning, weighted, options)
        return request.draw(request.sampler(network, seed, processes, progress))

    plain = sampled(network, plain_options)
    producing = sampled(network.under_condition(forced), producer_options)
    before, after = (
        pd.Series(np.abs(summarize_run(run).mean), network.reactions) for run in (plain, producing)
    )
    if before[made.reaction] > rate:
        warn(
            f"The cell makes over half of the most {made.name} that it could already, so the "
            "ranking says little."
        )
    return Targets(_ranked_genes(model, before, after, capacity), made, plain, producing)


def _with_parsimony(options: Options, model: cobra.Model) -> Options:
    costs = expression_costs(model) if options.costs is None else options.costs
    return replace(options, pfba_factor=options.pfba_factor or _PFBA_FACTOR, costs=costs)


def _near_best_growth(options: Options, network: Network) -> Options:
    """Unless the user has said how fast the cell grows."""
    is_measured = not network.objective_terms().keys().isdisjoint(options.measured or ())
    if options.uses_objective or is_measured:
        return options
    return replace(options, fraction_of_optimum=NEAR_OPTIMUM)


def _with_uptakes_only(options: Options, network: Network, product: Product) -> Options:
    """The other rates are those of a cell that does not make the product."""
    uptakes = {}
    for reaction, rate in (options.measured or {}).items():
        exchange = network.exchange_of.get(reaction)
        if exchange is None or product.reaction in exchange.members:
            continue
        secretion = (
            exchange.secretion_sign * rate.mean / (share_of_net_flux(exchange, reaction) or 1)
        )
        if secretion <= 0 and reaction not in network.objective_terms():
            uptakes[reaction] = rate
    return replace(options, measured=uptakes)


class _Capacity:
    """The most product and the best growth at the measured uptakes, with and without reactions."""

    def __init__(self, network: Network, options: Options, product: Product) -> None:
        unhindered = replace(options, fraction_of_optimum=None, maintenance=None, costs=None)
        if options.near is None:
            unhindered = replace(unhindered, pfba_factor=None)
        with collected_warnings():  # the runs give them
            target = build_target(network, unhindered, with_objective=True)
        self._network = network
        self._product = product
        self._space = target.vertices.over(target.rates.pinned(target.problem))
        self._best_growth, self.most_product = self._extremes(self._space)
        self._check()

    def _extremes(self, space: Vertices) -> tuple[float, float]:
        column = self._network.position(self._product.reaction)
        with explained():
            growth = optimum_of(space).point[-1]
            flux = space.extreme(column, maximize=self._product.sign > 0)[column]
        return abs(float(growth)), self._product.sign * float(flux)

    def _check(self) -> None:
        reaction, _, name = self._product
        if self._best_growth < LP_TOLERANCE:
            raise InfeasibleError("The model cannot grow. Check its medium and its objective.")
        if self.most_product < LP_TOLERANCE:
            raise InfeasibleError(
                f"The model cannot make {name} in this medium: no steady state has a flux through "
                f"{reaction} that way. Check its bounds and the medium, and look for a gap."
            )
        if math.isinf(self.most_product):
            raise UnboundedError(
                f"Nothing limits {reaction}. Limit the uptakes, or name an exchange."
            )
        if self.most_product > _FORCED_SHARE * DEFAULT_BOUND:
            warn(
                f"The most {name} that the model can make, {self.most_product:.4g}, comes from "
                "default bounds and not from its food. Limit the uptakes, or name an exchange."
            )

    def can_spare(self, reactions: list[str]) -> bool:
        """Whether the cell grows and produces about as well without these reactions."""
        columns = np.array([self._network.position(reaction) for reaction in reactions])
        problem = self._space.problem.restricted(columns, 0.0, 0.0)
        if (problem.lower > problem.upper).any():
            return False
        try:
            growth, product = self._extremes(self._space.over(problem))
        except InfeasibleError:
            return False
        return min(growth / self._best_growth, product / self.most_product) >= _SPARED_SHARE


def _ranked_genes(
    model: cobra.Model, before: pd.Series, after: pd.Series, capacity: _Capacity
) -> pd.DataFrame:
    """`before` and `after` are the sizes of the mean fluxes."""
    small_flux = _SMALL_FLUX_SHARE * capacity.most_product
    folds = ((after + small_flux) / (before + small_flux)).to_dict()
    genes = Genes(model)
    rows = {}
    for gene, fold, reactions in _changed_genes(model, folds):
        action = "raise" if fold > 1 else "lower"
        if action == "lower" and after[reactions[0]] < _SHUT_SHARE * before[reactions[0]]:
            lost = genes.lost_reactions([gene.id])
            if reactions[0] in lost and capacity.can_spare(lost):
                action = "delete"
        rows[gene.id] = (
            getattr(gene, "short_name", "") or gene.name or gene.id,
            action,
            fold,
            reactions,
        )
    columns = ["name", "action", "fold", "reactions"]
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="gene"), columns)
    return table.iloc[np.argsort(-np.abs(np.log(table.fold.to_numpy(float))), kind="stable")]


def _changed_genes(
    model: cobra.Model, folds: dict[str, float]
) -> Iterator[tuple[cobra.Gene, float, list[str]]]:
    """Each gene with its most telling fold change, and the reactions that change that way."""
    for gene in model.genes:
        logs = {reaction.id: math.log(folds[reaction.id]) for reaction in gene.reactions}
        changed = [
            reaction for reaction in sorted(logs) if abs(logs[reaction]) > math.log(_LEAST_FOLD)
        ]
        if gene.functional and changed:
            changed.sort(key=lambda reaction: -abs(logs[reaction]))
            alike = [reaction for reaction in changed if logs[reaction] * logs[changed[0]] > 0]
            yield gene, folds[changed[0]], alike
