"""Every limit on the size of a table, and the refusal that goes with it."""

from dataclasses import dataclass

from ..paths import TooLargeError


@dataclass(frozen=True)
class Limit:
    most: int
    unit: str
    remedy: str

    def check(self, place: object, size: float) -> None:
        if size > self.most:
            raise self.error(place)

    def error(self, place: object) -> TooLargeError:
        return TooLargeError(
            f"{place} is too large: the limit is {self.most:,} {self.unit}. {self.remedy}"
        )


SPLIT_IT = "Delete the rows and columns that are not needed, empty ones too, or split the table."
SAVE_AS_CSV = "Save the table as CSV."
FEWER_LEVELS = "Keep only the samples that you need, or only the model's genes."

# Tables of rates, priors, conditions and costs.
MOST_MEGABYTES = 10
MOST_TITLE_ROWS = 100
ROWS = Limit(1_000_000, "rows", SPLIT_IT)
CELLS = Limit(5_000_000, "cells, with the empty ones between the others", SPLIT_IT)

# Tables of expression. 60,000 genes by 1,000 samples take 1.2 GB with all their digits.
MOST_MEGABYTES_OF_LEVELS = 2000
LINES_OF_LEVELS = Limit(50_000_000, "lines", FEWER_LEVELS)
CELLS_OF_LEVELS = Limit(70_000_000, "cells in a workbook", f"Save it as CSV. {FEWER_LEVELS}")
LINE_BYTES = Limit(10_000_000, "bytes in one line", "Check that its line ends were not lost.")

# All tables.
COLUMNS = Limit(50_000, "columns", "Check that its line ends were not lost, or split the table.")
CELL_LENGTH = Limit(  # that of Python's csv module
    131_072, "characters in one cell", "Shorten the cell, or look for a quote that is not closed."
)
HEADING_LENGTH = Limit(1000, "characters in one heading", "Shorten the heading.")
GZIP_LAYERS = Limit(3, "layers of gzip", "Unpack it first.")
MOST_WORKBOOK_MEGABYTES = 200  # as a file; formatting and pictures take room, and are not read
WORKBOOK_UNPACKED = Limit(2000, "MB unpacked, with the formats of empty cells", SAVE_AS_CSV)
SHEET_ROWS = Limit(1_048_576, "rows in a sheet, as in Excel", SAVE_AS_CSV)
