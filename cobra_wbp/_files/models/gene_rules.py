"""Gene rules: from a file's text to a tree, and from the tree into cobra.

A text may have any spelling of "and" and "or", and subunit counts, as in `2*b0001 & b0002`. An id
that the file lists is one gene, whatever its characters. cobra's own parser is slower, and loses or
refuses such rules.
"""

import ast
import copy
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

from cobra.core import GPR

from .limits import DEEPEST_RULE, LONGEST_RULE, BeyondLimitError

_TOKEN = re.compile(r"&&?|\|\|?|\(\)|[()*+]|[^\s()&|*+]+")
_AFTER_AN_ID = re.compile(r"[\s()&|*+]|\Z")
_OPERATORS = {"and": "and", "&": "and", "&&": "and", "+": "and", "or": "or", "|": "or", "||": "or"}
_COUNT = re.compile(r"\d{1,3}(\.\d+)?x?")
_PLAIN_ID = re.compile(r"""[\w.'":/\\=-]+""")  # what is taken for a gene without being listed
_SPACED_OPERATOR = re.compile(r"\s(and|or|&&?|\|\|?)\s", re.IGNORECASE)
_BARRED_WORD = re.compile(r"(?<![\w.:-])[\w.:-]++(?:\|[\w.:-]++)+")
_END = ""

# What cobra can read back from a rule's text, as it does when it pickles a model.
_ID_FOR_COBRA = re.compile(r"""(?!(and|or)$)[\w.'":/\\=-]+""", re.ASCII)
_DEEPEST_FOR_COBRA = 8  # each level doubles the time that it takes to list a rule's genes


class Combination(NamedTuple):
    operator: str  # "and" or "or"
    operands: list["Rule"]


Rule: TypeAlias = str | Combination  # a gene's id, or several rules combined


def within_depth(rule: Rule) -> Rule:
    """The rule as it is, or if it is too deep, without the brackets that change nothing."""
    return _flattened(rule, DEEPEST_RULE) if _is_deeper(rule, DEEPEST_RULE) else rule


def _is_deeper(rule: Rule, levels: int) -> bool:
    if isinstance(rule, str):
        return False
    return levels == 0 or any(_is_deeper(operand, levels - 1) for operand in rule.operands)


def _flattened(rule: Rule, levels: int) -> Rule:
    """Write `(a or b) or c` as `a or b or c`, and refuse what is still deeper than `levels`."""
    if isinstance(rule, str):
        return rule
    if levels == 0:
        raise BeyondLimitError(f"is nested more than {DEEPEST_RULE} levels deep")
    operands = []
    waiting: list[Rule] = [rule]
    while waiting:
        part = waiting.pop()
        if isinstance(part, Combination) and part.operator == rule.operator:
            waiting += reversed(part.operands)
        else:
            operands.append(_flattened(part, levels - 1))
    return Combination(rule.operator, operands)


def genes_in(rule: Rule) -> Iterator[str]:
    """The ids from left to right, each as often as it stands there."""
    if isinstance(rule, str):
        yield rule
    else:
        for operand in rule.operands:
            yield from genes_in(operand)


def renamed(rule: Rule, rename: Callable[[str], str]) -> Rule:
    """The same rule, with each gene's id passed through `rename`."""
    if isinstance(rule, str):
        return rename(rule)
    return Combination(rule.operator, [renamed(operand, rename) for operand in rule.operands])


# From a text to a tree ----------------------------------------------------------------------------


class ParsedRule(NamedTuple):
    rule: Rule  # "" if the text was blank
    had_counts: bool = False
    has_unlisted_genes: bool = False
    is_ambiguous: bool = False  # an id could also be several genes with operators, or the reverse


class RuleReader:
    """Reads the rules of one file.

    An *odd* id is one that looks like several tokens, such as `tRNA(Ala)` or `a+b`. The text is
    searched for these first, so that each counts as one gene.
    """

    def __init__(self, listed: Mapping[str, str], texts: Iterable[str] = ()) -> None:
        """`listed` has each listed gene's id, by every way in which a rule may write it.

        `texts` are all the file's rules. If they have blanks around their operators, a bar without
        any is part of an id, as in RAST's `fig|83333.1.peg.2`. Older SBML has no list to tell by.
        """
        self._listed = listed
        self._odd_ids = {name for name in listed if name and not _is_plain(name)}
        texts = [text for text in texts if len(text) <= LONGEST_RULE]
        if any(map(_SPACED_OPERATOR.search, texts)):
            self._odd_ids.update(word for text in texts for word in self._unlisted_barred(text))
        self._odd_lengths = sorted(set(map(len, self._odd_ids)), reverse=True)

    def read(self, text: str) -> ParsedRule | None:
        """The rule without its subunit counts, or None if the text is no rule."""
        if len(text) > LONGEST_RULE:
            raise BeyondLimitError(f"is longer than {LONGEST_RULE:,} characters")
        tokens, odd_ids = self._tokens(text, self._odd_lengths)
        parsed = self._parsed(tokens, odd_ids)
        if odd_ids:  # each of them may also stand for several listed genes
            split = self._parsed(*self._tokens(text, odd_lengths=[]))
            if split and not split.has_unlisted_genes and not split.had_counts:
                return parsed._replace(is_ambiguous=True) if parsed else split
        if parsed and parsed.has_unlisted_genes and self._unlisted_barred(text):
            return parsed._replace(is_ambiguous=True)
        return parsed

    def _unlisted_barred(self, text: str) -> list[str]:
        """The words with a bar inside that the list explains neither whole nor in parts."""
        words = _BARRED_WORD.findall(text) if "|" in text else []
        unlisted = [word for word in words if word not in self._listed]
        return [word for word in unlisted if not self._are_listed(word.split("|"))]

    def _are_listed(self, names: Iterable[str]) -> bool:
        return all(name in self._listed for name in names)

    def _parsed(self, tokens: list[str], odd_ids: dict[int, str]) -> ParsedRule | None:
        if not tokens:
            return ParsedRule("")
        parser = _Parser(tokens, odd_ids)
        with suppress(_NoRuleError):
            rule = within_depth(parser.rule())
            in_ids = renamed(rule, lambda name: self._listed.get(name, name))
            return ParsedRule(in_ids, parser.had_counts, not self._are_listed(genes_in(rule)))
        return None

    def _tokens(self, text: str, odd_lengths: list[int]) -> tuple[list[str], dict[int, str]]:
        """The tokens, with the word "gene" for each odd id, and those ids by their positions."""
        tokens: list[str] = []
        odd_ids = {}
        position = 0
        while found := _TOKEN.search(text, position):
            token = _OPERATORS.get(found[0].lower(), found[0])
            position = found.end()
            if odd_lengths and _may_start_a_gene(token, tokens[-1] if tokens else "("):
                odd_id = self._longest_odd_id(text, found.start(), odd_lengths)
                if odd_id:
                    odd_ids[len(tokens)] = odd_id
                    token = "gene"
                    position = found.start() + len(odd_id)
            if token != "()":
                tokens.append(token)
        return tokens, odd_ids

    def _longest_odd_id(self, text: str, start: int, lengths: list[int]) -> str:
        for length in lengths:
            candidate = text[start : start + length]
            if candidate in self._odd_ids and _AFTER_AN_ID.match(text, start + len(candidate)):
                return candidate
        return ""


def _is_plain(name: str) -> bool:
    return bool(_PLAIN_ID.fullmatch(name)) and name.lower() not in _OPERATORS


def _may_start_a_gene(token: str, previous: str) -> bool:
    """Whether the grammar allows a gene at this token, given the one before it."""
    if _COUNT.fullmatch(previous):  # which may be a gene itself
        return token not in ("and", "or", ")", "*")
    return previous in ("and", "or", "(", "*")


class _NoRuleError(Exception):
    """The tokens do not follow the grammar."""


class _Parser:
    """Reads this grammar without recursion, as some programs put brackets around each pair.

    alternatives = complex ("or" complex)*
    complex      = subunit ("and" subunit)*
    subunit      = [count ["*"]] (gene | "(" alternatives ")") ["*" count | "(" count ")"]
    """

    def __init__(self, tokens: list[str], odd_ids: dict[int, str]) -> None:
        self._tokens = tokens + [_END] * 4  # so that looking ahead never runs off the end
        self._odd_ids = odd_ids
        self._position = 0
        # For the whole rule and for each open bracket: its complexes so far, with their subunits.
        self._open: list[list[list[Rule]]] = [[[]]]
        self.had_counts = False

    def rule(self) -> Rule:
        while True:
            self._open_brackets()
            self._add_subunit(self._gene())
            while self._peek() == ")" and len(self._open) > 1:
                self._take()
                self._add_subunit(self._close())
            token = self._take()
            if token == _END and len(self._open) == 1:
                return self._close()
            if token == "or":
                self._open[-1].append([])
            elif token != "and":
                raise _NoRuleError

    def _open_brackets(self) -> None:
        self._skip_count_before()
        while self._peek() == "(":
            self._take()
            self._open.append([[]])
            self._skip_count_before()

    def _gene(self) -> str:
        position = self._position
        token = self._take()
        if not _is_plain(token):
            raise _NoRuleError
        return self._odd_ids.get(position, token)

    def _add_subunit(self, subunit: Rule) -> None:
        self._open[-1][-1].append(subunit)
        self._skip_count_after()

    def _close(self) -> Rule:
        return _joined("or", [_joined("and", subunits) for subunits in self._open.pop()])

    def _skip_count_before(self) -> None:
        """A number is also a gene's id, so it is a count only before something to count."""
        stands_alone = self._peek(1) in ("and", "or", ")", _END) or self._is_count_in_brackets(1)
        if not stands_alone and _COUNT.fullmatch(self._peek()):
            self._skip_count(2 if self._peek(1) == "*" else 1)

    def _skip_count_after(self) -> None:
        if self._peek() == "*" and _COUNT.fullmatch(self._peek(1)):
            self._skip_count(2)
        elif self._is_count_in_brackets(0):
            self._skip_count(3)

    def _is_count_in_brackets(self, ahead: int) -> bool:
        has_brackets = self._peek(ahead) == "(" and self._peek(ahead + 2) == ")"
        return has_brackets and bool(_COUNT.fullmatch(self._peek(ahead + 1)))

    def _skip_count(self, tokens: int) -> None:
        self._position += tokens
        self.had_counts = True

    def _peek(self, ahead: int = 0) -> str:
        return self._tokens[self._position + ahead]

    def _take(self) -> str:
        self._position += 1
        return self._tokens[self._position - 1]


def _joined(operator: str, operands: list[Rule]) -> Rule:
    return Combination(operator, operands) if len(operands) > 1 else operands[0]


# From a tree into cobra ---------------------------------------------------------------------------


def as_gpr(rule: Rule) -> GPR:
    """The rule as cobra keeps it."""
    has_plain_ids = all(map(_ID_FOR_COBRA.fullmatch, genes_in(rule)))
    is_plain = has_plain_ids and not _is_deeper(rule, _DEEPEST_FOR_COBRA)
    gpr = GPR() if is_plain else _UnusualGPR()  # given a tree, it would copy it twice
    gpr.body = _syntax_tree(rule)
    return gpr


def _syntax_tree(rule: Rule) -> ast.expr:
    if isinstance(rule, str):
        return ast.Name(rule, ast.Load())
    operator = ast.And() if rule.operator == "and" else ast.Or()
    return ast.BoolOp(operator, [_syntax_tree(operand) for operand in rule.operands])


class _UnusualGPR(GPR):
    """A rule that cobra's own class would misread in a copy, or would take for ever to walk."""

    @property
    def genes(self) -> frozenset[str]:
        return frozenset(node.id for node in ast.walk(self) if isinstance(node, ast.Name))

    def __str__(self) -> str:
        text = _TextOfRule(self.to_string())
        text.gpr = self
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        # Newer Pythons would pass each field of the tree to `GPR.__init__`, which takes none.
        return type(self), (), vars(self)


class _TextOfRule(str):
    """cobra pickles and deep-copies a rule as its text. This text comes back as the tree."""

    gpr: GPR

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return copy.copy, (self.gpr,)
