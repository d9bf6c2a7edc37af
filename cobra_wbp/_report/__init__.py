"""One HTML file about a run or a scan, which works offline.

sources.py reads the conditions. content.py gathers what is said of them: conditions.py describes
each one, and verdict.py judges them all. page/ shows that, as the records of records.py.
"""

from importlib.resources import files
from pathlib import Path
from typing import Any

import cobra
import jinja2
import pandas as pd

from .._errors import collected_warnings, warn
from .._files.paths import PathLike, atomic, expanded
from .content import gather
from .records import as_object

__all__ = ["report"]


def report(
    result: Any,
    path: PathLike,
    *,
    model: cobra.Model | None = None,
    reference: Any = None,
    map: PathLike | None = None,
    product: str | cobra.Reaction | cobra.Metabolite | None = None,
) -> Path:
    """Write one HTML file that says whether to trust a result, and what it shows.

    Parameters
    ----------
    result : pandas.DataFrame, mapping, ScanResult or path
        Samples or weighted populations, several by name, or a scan or its folder.
    path : str or path
        The file to write.
    model : cobra.Model, optional
        The map needs it. It also supplies names, subsystems, equations and genes, and tells
        exchanges and transport from enzymes.
    reference : optional
        The condition that the others are compared with; by default the one that they were
        sampled `near`, or else the first.
    map : str or path, optional
        An Escher file, to draw in place of the built-in map of central metabolism.
    product : str, optional
        The id of a reaction, or of a metabolite with an exchange or a drain. The conditions are
        ranked by its yield, and each is said to force its production or only to allow it.

    Warns
    -----
    SamplingWarning
        Of fluxes that a cell would hardly have: a large flux through a bypass or through a route
        that is idle in the reference, or an unmeasured product that takes much of the nitrogen,
        phosphorus or sulfur. The file is written first.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("textbook")
    >>> samples = cobra_wbp.sample(model, fraction_of_optimum=0.9, pfba_factor=1.5, seed=1)
    >>> cobra_wbp.report(samples, "report.html", model=model).name
    'report.html'
    """
    path = expanded(path)
    with atomic(path) as draft, collected_warnings() as warnings:
        draft.write_text(render(result, model, reference, map, product), encoding="utf-8")
    for text in warnings:  # only now, for the user may have made errors of them
        warn(text)
    return path


def render(
    result: Any,
    model: cobra.Model | None,
    reference: Any,
    map: PathLike | None = None,
    product: Any = None,
    lead: tuple[str, str, pd.DataFrame] | None = None,
) -> str:
    """The text of the file that `report` writes.

    `lead` is a title, a sentence and a table, which follow the verdict.
    """
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "allow_nan": False,
        "default": as_object,
    }
    template = environment.from_string(_page_file("report.html"))
    content = gather(result, model, reference, map, product, lead)
    for text in content.verdict.warnings:
        warn(text)
    return template.render(vars(content), page_file=_page_file)


def _page_file(name: str) -> str:
    return (files(__name__) / "page" / name).read_text(encoding="utf-8")
