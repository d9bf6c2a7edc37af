"""How far predictions of central fluxes, and of their changes, can be trusted.

The samples' spread shows which states the model allows. Fluxes measured by 13C labelling often
lie outside it, so predictions need figures of their own. These come from microbes on glucose.
"""

from typing import NamedTuple

# The half-width of the bar, as a share of the main carbon source's uptake. A wider bar holds more
# 13C values and says less. This one holds four in five of those in benchmarks/labelling.py.
CENTRAL_ERROR_SHARE = 0.25

# A change is the difference of two fluxes, each per 100 of its condition's carbon uptake in hexose
# equivalents. It is large or medium above these sizes. Smaller ones were not tested.
LARGE_CHANGE = 25
MEDIUM_CHANGE = 10


class Confirmed(NamedTuple):
    """The shares of the predicted changes that 13C confirmed, in benchmarks/changes.py."""

    over_medium: float  # the large ones included
    over_large: float


CONFIRMED_WITHOUT_NEAR = Confirmed(over_medium=0.58, over_large=0.64)
CONFIRMED_WITH_NEAR = Confirmed(over_medium=0.78, over_large=0.84)
# Near a reference that was given its own 13C fluxes.
CONFIRMED_NEAR_LABELLED = Confirmed(over_medium=0.73, over_large=0.79)


def central_error_bar(carbon_uptake_flux: float) -> float:
    """The half-width of a central flux's error bar, in the unit of the carbon source's flux."""
    return CENTRAL_ERROR_SHARE * abs(carbon_uptake_flux)
