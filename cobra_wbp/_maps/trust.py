"""How far the fluxes on a map, and their changes, can be trusted.

The samples' spread shows which states the model allows. Fluxes measured by 13C labelling often
lie outside it, so predictions need figures of their own. These come from microbes on glucose.
"""

import re
from typing import NamedTuple

import cobra
import numpy as np

from .._arrays import Floats
from .carbon import CarbonSource

# The half-width of a central flux's error bar, as a share of the main carbon source's uptake. A
# wider bar holds more 13C values and says less. This holds four in five in benchmarks/labelling.py.
CENTRAL_ERROR_SHARE = 0.25

# A change is the difference of two fluxes, each per 100 of its condition's carbon uptake in hexose
# equivalents. It is large or medium above these sizes. Smaller ones were not tested.
LARGE_CHANGE = 25
MEDIUM_CHANGE = 10

SIZE_LEGEND = {
    "large change": f"large change: over {LARGE_CHANGE}",
    "medium change": f"medium change: over {MEDIUM_CHANGE}",
}
SIZES = ("", "medium change", "large change")  # keys of appearance.COLOURS, by rank

_LEAST_HEXOSE_SHARE = 0.8  # of the carbon taken up
_LEAST_GROWTH = 0.05  # per hour, which is faster than the cells of animals and plants grow
_ANIMAL_OR_PLANT_COMPOUND = re.compile(r"sphingomyelin|sphmyln|plastoquino|chlorophyll")
_ANIMAL_OR_PLANT_COMPARTMENT = re.compile(r"lysosom|plastid|chloroplast|thylakoid")
_ANIMAL_STEROL = re.compile(r"cholesterol|chsterol")
_FUNGAL_STEROL = re.compile(r"ergosterol|ergst")
_TESTED = (
    "the tests against carbon-13 labelling were on central fluxes of microbes growing on glucose, "
    "predicted from measured rates with pfba_factor"
)
UNTESTED_ERROR = f"The error of these fluxes is untested: {_TESTED}."
SIZE_UNIT = (
    "Yellow marks changes in a flux per 100 of the carbon uptake, counted as hexose. Where the "
    "uptake differs, the absolute flux may go the other way."
)
NO_UPTAKE = "Without an uptake of carbon in both, changes have no size, and are untested."


class Confirmed(NamedTuple):
    """The shares of the predicted changes that 13C confirmed, in benchmarks/changes.py.

    A change is confirmed if the measured one has the same sign, and a size above 5.
    """

    over_medium: float  # the large ones included
    over_large: float


CONFIRMED_WITHOUT_NEAR = Confirmed(over_medium=0.58, over_large=0.64)
CONFIRMED_WITH_NEAR = Confirmed(over_medium=0.78, over_large=0.84)
# Near a reference that was given its own 13C fluxes. That makes the fluxes themselves better, but
# slightly fewer of the changes were confirmed.
CONFIRMED_NEAR_LABELLED = Confirmed(over_medium=0.75, over_large=0.77)


def central_error_bar(carbon_uptake_flux: float) -> float:
    """The half-width of a central flux's error bar, in the unit of the carbon source's flux."""
    return CENTRAL_ERROR_SHARE * abs(carbon_uptake_flux)


class Footing(NamedTuple):
    """What decides which of the comparisons with 13C a run can lean on."""

    is_tested: bool  # whether it is like the runs that were tested
    is_near: bool  # whether it was sampled near a reference
    has_inner_rates: bool  # whether a step inside the cell was measured, which takes 13C labelling


def may_be_animal_or_plant(model: cobra.Model) -> bool:
    """By compounds and compartments that the tested bacteria and yeasts do without.

    Cyanobacteria and mycobacteria have some of them too. They are as untested, so that is no harm.
    """
    compartments = " ".join(f"{key} {name}" for key, name in model.compartments.items()).lower()
    compounds = " ".join(f"{compound.id} {compound.name}" for compound in model.metabolites).lower()
    # Yeasts can take up cholesterol, but have a sterol of their own.
    has_animal_sterol = _ANIMAL_STEROL.search(compounds) and not _FUNGAL_STEROL.search(compounds)
    return bool(
        has_animal_sterol
        or _ANIMAL_OR_PLANT_COMPOUND.search(compounds)
        or _ANIMAL_OR_PLANT_COMPARTMENT.search(compartments)
    )


def grows_like_a_microbe_on_sugar(growth: float, source: CarbonSource | None) -> bool:
    is_on_sugar = source is not None and source.hexose_share >= _LEAST_HEXOSE_SHARE
    return is_on_sugar and growth >= _LEAST_GROWTH


def size_ranks(changes: Floats) -> list[int]:
    """Positions in `SIZES`. A change that is not known is small."""
    sizes = np.nan_to_num(np.abs(changes))
    return np.digitize(sizes, [MEDIUM_CHANGE, LARGE_CHANGE], right=True).tolist()


def note_on_changes(shown: Footing, reference: Footing) -> str:
    """How many changes of each size were confirmed, if runs like these two were tested.

    The tests of `near` compared each strain with the reference that it was sampled near. Other
    pairs, such as two mutants, were not tested apart, and get the same figures.
    """
    if not (shown.is_tested and reference.is_tested):
        return f"How often such changes are real is untested: {_TESTED}."
    confirmed = CONFIRMED_WITHOUT_NEAR
    if shown.is_near:
        is_labelled = reference.has_inner_rates
        confirmed = CONFIRMED_NEAR_LABELLED if is_labelled else CONFIRMED_WITH_NEAR
    return (
        f"In microbes on glucose, carbon-13 labelling confirmed {confirmed.over_large:.0%} of the "
        f"predicted central changes over {LARGE_CHANGE}, and {confirmed.over_medium:.0%} of those "
        f"over {MEDIUM_CHANGE}. Smaller ones are untested."
    )
