"""A command's output files.

Each is checked and reserved before the long work, and takes its place only if that ends well.
"""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._errors import check_reactions, listing
from .._files.paths import atomic

if TYPE_CHECKING:
    import cobra
    import pandas as pd

_PICTURE_FORMATS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_PANELS = 12


def reserve(stack: ExitStack, output: Path, inputs: Sequence[Path | str]) -> Path:
    """A draft that becomes `output` if the stack ends well."""
    # Two names may be one file: by a link, or because Windows and macOS ignore their case.
    existing_inputs = filter(os.path.exists, inputs)
    if output.exists() and any(map(output.samefile, existing_inputs)):
        raise ValueError(f"{output} is also an input. Choose another name for the output.")
    return stack.enter_context(atomic(output))


class ReportDraft:
    """A report whose name and map are checked before the long work, and which is written after."""

    def __init__(
        self, stack: ExitStack, output: Path, inputs: Sequence[Path | str], escher_map: Path | None
    ) -> None:
        if output.suffix.lower() not in (".html", ".htm"):
            raise ValueError(f"{output}: the name must end in .html.")
        if escher_map:
            from .._maps.escher.reading import read_escher

            read_escher(escher_map)
        self._map = escher_map
        self._draft = reserve(stack, output, inputs)

    def write(
        self,
        results: Any,
        model: Any,
        reference: str | None = None,
        product: str | None = None,
        lead: Any = None,
    ) -> None:
        """The arguments are those of `render`."""
        from .._report import render

        page = render(results, model, reference, self._map, product, lead)
        self._draft.write_text(page, encoding="utf-8")


def check_map(escher_map: Path | None, report: Path | None) -> None:
    if escher_map and report is None:
        raise ValueError("--map is drawn in the report, so it needs --report.")


class MeansDraft:
    """A table of conditions by reactions, whose name is checked before the long work."""

    def __init__(self, stack: ExitStack, output: Path, inputs: Sequence[Path | str]) -> None:
        self._suffix = output.suffix.lower()
        if self._suffix not in (".csv", ".tsv", ".parquet"):
            raise ValueError(f"{output}: the name must end in .csv, .tsv or .parquet.")
        self._draft = reserve(stack, output, inputs)

    def write(self, means: Any) -> None:
        from .._files.results import as_spreadsheet_text

        if self._suffix == ".parquet":
            means.to_parquet(self._draft)
        else:
            separator = "\t" if self._suffix == ".tsv" else ","
            table = means.rename(index=str).reset_index(allow_duplicates=True)
            as_spreadsheet_text(table).to_csv(self._draft, sep=separator, index=False)


class PictureDraft:
    """The densities of the chosen reactions, checked before the long work and drawn during it."""

    def __init__(self, stack: ExitStack, path: Path, inputs: Sequence[Path | str]) -> None:
        if path.suffix.lower() not in _PICTURE_FORMATS:
            raise ValueError(f"{path}: the name must end in one of {listing(_PICTURE_FORMATS)}.")
        from .. import plot  # noqa: I001  # first, for its error if matplotlib is missing
        import matplotlib

        matplotlib.use("agg")
        self._marginals = plot.marginals
        self._draft = reserve(stack, path, inputs)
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
