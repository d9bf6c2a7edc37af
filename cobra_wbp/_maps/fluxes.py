"""The built-in map as a table."""

import re

import cobra
import pandas as pd

from .._analysis.frames import is_population, points_by_reaction, require_frame
from .._chemistry.exchanges import find_exchanges
from .._chemistry.recognition import recognise_all
from .._errors import listing, warn
from .central import own_steps
from .routes import check_product, find_routes
from .sums import Sums

_REVERSE_VARIABLE = re.compile(r"_reverse_[0-9a-f]{5}$")


def central_fluxes(
    samples: pd.DataFrame, model: cobra.Model, *, product: str | None = None
) -> pd.DataFrame:
    """The net flux through each step of central metabolism.

    The steps are those of the built-in map, and are found in the model by their chemistry. Each
    adds up, with their signs, all reactions that make its conversion: isozymes, cofactor variants,
    split halves and compartments.

    Parameters
    ----------
    samples : pandas.DataFrame
        Rows of fluxes from either method, or wBP's weighted populations.
    model : cobra.Model
        The model that was sampled.
    product : str, optional
        The id of a reaction or a metabolite, whose route is added however little it carries.

    Returns
    -------
    pandas.DataFrame
        One row for each step, by its label on the map. `substrate` and `product` are BiGG's ids
        without a compartment, or "medium" for an exchange. `mean` and `sd` are of the net flux
        from substrate to product, and `reactions` lists the ids that were added up. A step that
        was not found has no reactions, and NaN for its flux.

        Then comes a row for each route: of a substrate or product with 3% of the carbon or more,
        and of a large flux that leaves the map and comes back. It lists the reactions along the
        way. Its flux is that of the exchange, or else of the narrowest step.

        wBP does not say how fluxes vary together. Its `sd` is therefore NaN for a step in which
        several reactions vary, unless one of them outweighs the others fivefold.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("textbook")
    >>> samples = cobra_wbp.sample(model, 200, fraction_of_optimum=0.9, pfba_factor=1.5, seed=1)
    >>> steps = cobra_wbp.central_fluxes(samples, model)
    >>> steps.loc["PFK", ["substrate", "product", "reactions"]].tolist()
    ['f6p', 'fdp', ['FBP', 'PFK']]
    >>> round(float(steps.loc["glucose uptake", "mean"]))
    10
    """
    require_model(model)
    check_product(model, product)
    compounds = recognise_all(model)
    exchanges = find_exchanges(model)
    terms = own_steps(model, compounds, exchanges)
    routes = find_routes(model, compounds, exchanges, terms, [mean_fluxes(samples)], product)
    steps = [*terms, *(route.step for route in routes)]
    sums = Sums([*terms.values(), *(route.terms for route in routes)])
    check_samples(samples, sums.reactions)
    fluxes = sums.from_samples(samples)
    columns = {
        "substrate": [step.substrate for step in steps],
        "product": [step.product for step in steps],
        "mean": fluxes.mean,
        "sd": fluxes.sd,
        "reactions": [*map(list, terms.values()), *(route.reactions for route in routes)],
    }
    return pd.DataFrame(columns, index=pd.Index([step.label for step in steps], name="step"))


def mean_fluxes(samples: pd.DataFrame) -> pd.Series:
    require_frame(samples)
    if is_population(samples):
        points = points_by_reaction(samples)
        return pd.Series({name: marginal.mean for name, marginal in points.items()}, dtype=float)
    means = samples.mean(numeric_only=True)
    return means[~means.index.duplicated()]


def require_model(model: object) -> None:
    if not isinstance(model, cobra.Model):
        raise TypeError(
            f"Expected the cobra.Model that was sampled, not {type(model).__name__}. "
            "load_model reads one from a name or a file."
        )


def check_samples(samples: pd.DataFrame, reactions: pd.Index) -> None:
    """Refuse samples that are not the model's fluxes, and warn if some reactions are missing."""
    require_frame(samples)
    present = samples["reaction"].unique() if is_population(samples) else samples.columns
    if any(_REVERSE_VARIABLE.search(str(name)) for name in present):
        raise ValueError(
            "The samples hold the solver's forward and reverse variables, and a map needs net "
            "fluxes. Sample with fluxes=True."
        )
    missing = reactions[~reactions.isin(present)]
    if len(missing) and len(missing) == len(reactions):
        raise ValueError(
            f"The samples have none of the map's reactions, such as {listing(missing[:3])}. "
            "Are they of another model?"
        )
    if len(missing):
        warn(f"The samples lack {listing(missing, 5)}, so the steps with these have no flux.")
