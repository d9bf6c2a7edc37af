"""Limits on a model file, far beyond any real model. They keep a bad file from filling the memory.

The parsers that are written in C would also end the process on a file that is nested deeply enough.
"""

from typing import NamedTuple

DEFAULT_MEGABYTES = 500
DEEPEST_NESTING = 200  # Python's stack has room to copy such a value
DEEPEST_RULE = 50  # levels of "and" within "or"; cobra needs six calls to copy each level
LONGEST_RULE = 5_000_000  # characters
MOST_FORMULA_TERMS = 20_000  # in SBML, once the functions are written out
HOW_TO_LIFT = "Raise max_megabytes (--max-megabytes) to read it"


class BeyondLimitError(ValueError):
    """The message says which limit, and follows the file's name."""


def nested_too_deeply(what: str) -> BeyondLimitError:
    return BeyondLimitError(
        f"{what} is nested more than {DEEPEST_NESTING} levels deep. That limit is fixed"
    )


class SizeLimits(NamedTuple):
    """The limits that grow with `max_megabytes`.

    A value below the default lowers the limit on bytes, and leaves the others as they are.
    """

    megabytes: float

    def check_bytes(self, count: int) -> None:
        if count > self.megabytes * 1e6:
            raise self.too_many_bytes()

    def too_many_bytes(self) -> BeyondLimitError:
        return BeyondLimitError(f"the limit is {self.megabytes:g} MB, uncompressed. {HOW_TO_LIFT}")

    def check_values(self, count: int) -> None:
        """Each takes some 200 bytes of memory, however short it is in the file."""
        self._check(count, 10_000_000, "it has more than {} tags, values or cells")

    def check_repeats(self, characters: int) -> None:
        self._check(characters, 10_000_000, "its aliases repeat more than {} characters")

    def check_side(self, count: int, matrix: str) -> None:
        """Each row or column becomes a metabolite or a reaction, even if it is empty."""
        self._check(count, 500_000, matrix + " has more than {} rows or columns")

    def _check(self, count: int, default_limit: int, message: str) -> None:
        limit = default_limit * max(1, self.megabytes / DEFAULT_MEGABYTES)
        if count > limit:
            raise BeyondLimitError(f"{message.format(f'{limit:,.0f}')}. {HOW_TO_LIFT}")
