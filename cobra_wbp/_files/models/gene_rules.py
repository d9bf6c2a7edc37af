"""A gene rule as a tree, and its way into cobra."""

import ast
import copy
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeAlias

from cobra.core import GPR

from .limits import DEEPEST_RULE, BeyondLimitError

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
