"""Check the reference of `near`, and bring it to one form."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import cobra
import numpy as np
import pandas as pd

from .._arrays import Floats
from .._chemistry.exchanges import DEFAULT_BOUND
from .._errors import InfeasibleError, listing, warn
from .._problem.network import Network
from .._problem.options import Options
from .._problem.rates import Rate

# A strain may gain or lose a pathway. Two models of one organism differ by more than this.
_LEAST_SHARED = 0.95
# wBP's means and rounded figures do not quite balance, and a reference may have had other bounds.
# So only a breach of this share of a compound's turnover, or of the total flux, is an error.
_GROSS_BREACH = 0.1
_NEGLIGIBLE_FLUX = 0.01  # of the largest exchange


@dataclass(frozen=True, eq=False)
class Reference:
    """The mean fluxes of the strain that others are sampled near."""

    fluxes: Floats  # per reaction
    name: str  # for the user
    id: str  # what a scan's fingerprints know it by
    # By reaction, each bound of the model that gave way to the reference's measured rates. It is
    # None if the reference is bare fluxes, which do not tell.
    lifted_bounds: Mapping[str, float] | None
    rates: Mapping[str, Rate] | None = None  # if it is a scan's condition: those that it was given


def parse_reference(options: Options, network: Network) -> Reference | None:
    given = options.near
    if given is None:
        return None
    require_parsimony(options)
    if isinstance(given, Reference):
        return given
    means = _means(given)
    _check_ids(means, network)
    fluxes = means.reindex(network.reactions, fill_value=0.0).to_numpy() + 0.0
    if not fluxes.any():
        raise ValueError("The reference of near carries no flux, so there is nothing to be near.")
    has_other_reactions = (means.drop(list(network.reactions), errors="ignore") != 0).any()
    if not has_other_reactions:
        _refuse_imbalance(fluxes, network)
    _refuse_broken_bounds(fluxes, network)
    attrs = getattr(given, "attrs", {})
    lifted_bounds = attrs.get("lifted_bounds")
    content = fluxes.astype("<f8").tobytes() + json.dumps(lifted_bounds, sort_keys=True).encode()
    name = attrs.get("condition", "the given fluxes")
    return Reference(fluxes, name, hashlib.sha256(content).hexdigest(), lifted_bounds)


def require_parsimony(options: Options) -> None:
    if not options.pfba_factor:
        raise ValueError(
            "near weighs the total flux of pfba_factor, and does nothing without it. "
            "Add pfba_factor=1.5."
        )


def _means(given: Any) -> pd.Series:
    """Each reaction's mean flux, by id."""
    if isinstance(given, cobra.Solution):
        if given.status != "optimal":
            raise InfeasibleError(f"The reference of near is {given.status}, and has no fluxes.")
        given = given.fluxes
    if not hasattr(given, "items"):
        raise TypeError(
            f"near must be the rows of a run or a Series of fluxes, not {given!r}. Only a scan "
            "takes a condition's name. Read a file of rows with pandas.read_parquet."
        )
    try:
        if not isinstance(given, pd.DataFrame):
            means = pd.Series(given, dtype=float)
        elif {"reaction", "flux", "weight"} <= set(given.columns):
            means = (given.flux * given.weight).groupby(given.reaction).sum()
        else:
            means = given.astype(float).mean(skipna=False)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"The reference of near holds something other than fluxes: {error}"
        ) from None
    means = means.rename(lambda reaction: str(getattr(reaction, "id", reaction)))
    if means.index.has_duplicates:
        twice = means.index[means.index.duplicated()]
        raise ValueError(f"The reference of near has two fluxes for {listing(twice, 5)}.")
    not_finite = means.index[~np.isfinite(means)]
    if len(not_finite):
        raise ValueError(
            f"The reference of near has no finite flux for {listing(not_finite, 5)}. "
            "Was its model infeasible?"
        )
    return means


def _check_ids(means: pd.Series, network: Network) -> None:
    known = set(network.reactions)
    lacking = [reaction for reaction in network.reactions if reaction not in means.index]
    foreign = [reaction for reaction in means.index if reaction not in known]
    differences = []
    if lacking:
        differences.append(f"It lacks {listing(lacking, 5)}.")
    if foreign:
        differences.append(f"It has {listing(foreign, 5)}, which the model lacks.")
    if len(known) - len(lacking) < _LEAST_SHARED * max(len(known), len(means)):
        raise ValueError(
            "The reference of near seems to be of another model: it needs a flux for each of this "
            f"one's reactions. {' '.join(differences)}"
        )
    if differences:
        warn(
            f"The reference of near has other reactions than the model. {' '.join(differences)} "
            "What it lacks counts as idle."
        )


def _refuse_imbalance(fluxes: Floats, network: Network) -> None:
    is_steady = network.is_balance & (network.row_lower == network.row_upper)
    stoichiometry = network.matrix[is_steady][:, network.forward]
    imbalance = np.abs(stoichiometry @ fluxes - network.row_lower[is_steady])
    negligible = _NEGLIGIBLE_FLUX * np.abs(fluxes[network.is_exchange]).max(initial=0)
    allowed = abs(stoichiometry) @ (_GROSS_BREACH * np.abs(fluxes) + negligible) / 2
    is_broken = imbalance > allowed
    if is_broken.any():
        compounds = np.array(network.constraints)[is_steady][is_broken]
        raise InfeasibleError(
            "The reference of near is no steady state of this model: it does not balance "
            f"{listing(compounds, 6)}. Give a few known fluxes as measured instead."
        )


def _refuse_broken_bounds(fluxes: Floats, network: Network) -> None:
    """A medium, a knock-out and a fixed flux may differ from the reference's. The rest may not."""
    lower, upper = network.flux_lower, network.flux_upper
    excess = np.abs(fluxes - np.clip(fluxes, lower, upper))
    is_backward = (fluxes < 0) & (lower >= 0) | (fluxes > 0) & (upper <= 0)
    is_beyond_default = np.abs(np.clip(fluxes, lower, upper)) >= DEFAULT_BOUND
    excess *= (is_backward | is_beyond_default) & (lower < upper) & ~network.is_exchange
    if excess.sum() > _GROSS_BREACH * np.abs(fluxes).sum():
        worst = np.argsort(-excess)[: np.count_nonzero(excess)]
        raise InfeasibleError(
            "The reference of near is infeasible in this model: it breaks the bounds of "
            f"{listing((network.reactions[j] for j in worst), 6)}. Check its signs and its unit."
        )
