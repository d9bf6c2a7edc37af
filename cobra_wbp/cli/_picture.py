"""The picture of `sample --plot`."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import check_reactions, listing

if TYPE_CHECKING:
    import cobra
    import pandas as pd

_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_PANELS = 12


class Picture:
    """The densities of the chosen reactions, checked before the long work and drawn during it."""

    def __init__(self, path: Path, draft: Path) -> None:
        if path.suffix.lower() not in _FORMATS:
            raise ValueError(f"{path}: the name must end in one of {listing(_FORMATS)}.")
        from .. import plot  # noqa: I001  # first, for its error if matplotlib is missing
        import matplotlib

        matplotlib.use("agg")
        self._marginals = plot.marginals
        self._draft = draft
        self._format = path.suffix[1:].lower()

    def choose(
        self, model: "cobra.Model", reactions: list[str] | None, priors: dict[str, Any] | None
    ) -> None:
        """By default the objective, then what was measured, the exchanges and the rest."""
        from .._chemistry.exchanges import find_exchanges

        check_reactions(reactions or (), [reaction.id for reaction in model.reactions])
        self._reactions = reactions
        self._priors = priors
        exchanges = find_exchanges(model)
        self._exchanges = {exchange.reaction for exchange in exchanges}
        self._exchanges |= {
            exchange.backward_half for exchange in exchanges if exchange.backward_half
        }

    def drawn_from_first(self, frames: Iterable["pd.DataFrame"]) -> Iterator["pd.DataFrame"]:
        """Pass the frames on. The first holds rows enough for a density."""
        for number, frame in enumerate(frames):
            if number == 0:
                names = self._reactions or self._most_telling(frame)
                figure = self._marginals(frame, names, priors=self._priors)[0].figure
                figure.savefig(self._draft, format=self._format, dpi=150)
            yield frame

    def _most_telling(self, frame: "pd.DataFrame") -> list[str]:
        from .._analysis.frames import points_by_reaction

        points = points_by_reaction(frame)

        def dullness(name: str) -> tuple[bool, bool, float]:
            return points[name].is_constant, name not in self._exchanges, -abs(points[name].mean)

        sums = frame.attrs.get("measured_sums") or {}
        measured = [term for name in frame.attrs["measured"] for term in sums.get(name, [name])]
        asked_about = [*frame.attrs["objective"], *measured, *(self._priors or ())]
        return list(dict.fromkeys([*asked_about, *sorted(points, key=dullness)]))[:_PANELS]
