"""The command `inspect`."""

import sys
from typing import Annotated

from typer import Option

from .._progress import progress_bar
from . import _flags as common
from ._inputs import errors_naming, open_model

_NAMES_SHOWN = 8  # of each kind, so that a fact fits on a line or two


def inspect(
    model: common.Model,
    everything: Annotated[bool, Option("--all", help="List every reaction named.")] = False,
    max_megabytes: common.MaxMegabytes = 500,
) -> None:
    """Describe a model's flux space, or say why it cannot be sampled."""
    with progress_bar("Loading", None, None):
        from .._analysis.inspection import describe

        loaded = open_model(model, max_megabytes)
    with errors_naming(model):
        for fact, value in describe(loaded, sys.maxsize if everything else _NAMES_SHOWN):
            print(f"{fact + ':':<17}{value}", flush=True)
