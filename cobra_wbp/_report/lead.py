"""A command's own table, which opens its report."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass
class Lead:
    title: str
    sentence: str
    headings: list[str]
    rows: list[list[Any]]  # of texts, numbers and None


def lead_table(title: str, sentence: str, frame: pd.DataFrame) -> Lead:
    """The frame's index becomes the first column."""
    table = frame.reset_index()
    stored = json.loads(table.to_json(orient="values"))
    rows = [[_cell(value) for value in row] for row in stored]
    return Lead(title, sentence, list(map(str, table.columns)), rows)


def _cell(value: Any) -> Any:
    return ", ".join(map(str, value)) if isinstance(value, list) else value
