"""Output files are reserved before the long work, and take their place only if it ends well."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .._files.paths import atomic


def reserve(stack: ExitStack, output: Path, inputs: Sequence[Path | str]) -> Path:
    """A draft that becomes `output` if the stack ends well."""
    if output.resolve() in (Path(path).resolve() for path in inputs):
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
