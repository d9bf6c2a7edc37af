"""The options that shape the distribution, in one frozen object."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from .._errors import check_finite
from .network import Network
from .priors import Priors

Measured = Mapping[Any, Any]  # from a reaction, its id or a sum's name to a (mean, sd) pair
Costs = Any  # a mapping or a pandas Series, from reactions to numbers
MaintenanceShare = float | tuple[Any, float]  # the share, or a reaction and the share
Near = Any  # a run's rows, a Series of fluxes or, in a scan, a condition's name


@dataclass(frozen=True)
class Options:
    """Each field is the keyword of that name in `sample`, in the samplers and in `scan`."""

    priors: Priors | None = None
    fraction_of_optimum: float | None = None
    beta: float = 0.0
    measured: Measured | None = None
    pfba_factor: float | None = None
    loopless: bool = False
    costs: Costs | None = None
    maintenance: MaintenanceShare | None = None
    near: Near | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Options":
        """The options among a public function's arguments, which it hands over as `locals()`."""
        names = [field.name for field in fields(cls) if field.name in arguments]
        return cls(**{name: arguments[name] for name in names})

    def __post_init__(self) -> None:
        object.__setattr__(self, "beta", check_finite("beta", self.beta))
        for name in ("fraction_of_optimum", "pfba_factor"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check_finite(name, getattr(self, name)))
        if self.pfba_factor is not None and self.pfba_factor <= 1:
            raise ValueError(
                f"pfba_factor must be above 1, not {self.pfba_factor:g}: it is the mean total flux "
                "over the least possible. Try 1.5."
            )
        if self.loopless not in (True, False):
            raise ValueError(f"loopless must be True or False, not {self.loopless!r}.")

    @property
    def uses_objective(self) -> bool:
        return self.fraction_of_optimum is not None or self.beta != 0

    def check(self, network: Network) -> None:
        """Refuse options that this model's objective cannot serve."""
        fraction = self.fraction_of_optimum
        if fraction is not None:
            if fraction < 0 or (fraction > 1 and network.maximize):
                raise ValueError(
                    f"fraction_of_optimum must lie in [0, 1], not {fraction}. "
                    "Only a minimised objective takes more than 1."
                )
            require_objective(network, "fraction_of_optimum")
        if self.beta:
            require_objective(network, "beta")


def require_objective(network: Network, option: str) -> None:
    """Refuse a model without the linear objective that this option needs."""
    if network.objective is None:
        raise ValueError(f"{option} needs a linear objective, and the model's is not linear.")
    if not network.objective.any():
        raise ValueError(
            f"{option} needs an objective, and the model has none. Set model.objective."
        )
