"""From the levels of genes, and the shape of the network, to the costs of reactions.

    cost ∝ (level · connectivity) ** -1/2

A reaction's *level* follows its gene rule, with the mean for `and` and the sum for `or`. Its
*connectivity* is the number of reactions of its least connected metabolite: a side route through a
compound that little else makes or uses is seldom a cell's main road. The powers and the median for
unmeasured genes were chosen on the six studies of benchmarks/labelling.py.

A gene counts once, however many of its transcripts the model lists.
"""

import ast
import functools
import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import cobra
import numpy as np
import pandas as pd

from .._errors import collected_warnings, listing, warn
from .._files.tables.expression.genes import GeneIds, whole_genes
from .._problem.reading import check_model

_POWER = 0.5  # 0.35 and 0.75 both predict worse
# No level counts as less than this share of the median. A gene that is not expressed then makes
# its reaction expensive, but does not forbid it.
_FLOOR_SHARE = 0.1
_CHEAP_QUANTILE = 0.25  # this share of the enzymes cost less than a reaction without genes
_FEW_GENES = 0.5  # of the model's; with fewer, the user hears how little the levels cover


def expression_costs(
    model: cobra.Model, levels: pd.Series | Mapping[str, float] | None = None
) -> pd.Series:
    """Turn transcript or protein levels into `costs`, so that well-made enzymes are cheap to use.

    A reaction is also cheaper if all its metabolites take part in many others.

    Parameters
    ----------
    model : cobra.Model
        It needs genes and gene rules, and is not changed.
    levels : pandas.Series or mapping, optional
        From genes to their levels in one condition, on a linear scale and in any unit, such as a
        column of `read_expression`. Zero means not expressed. A gene that is missing or NaN was not
        measured, and is taken to be typical. Without levels, all genes count as equally expressed.

    Returns
    -------
    pandas.Series
        Each reaction's cost, which is 1 for a reaction without genes. The Series' name and its
        `attrs` say how many of the model's genes were found.

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("textbook")
    >>> levels = {gene.id: 100.0 for gene in model.genes}
    >>> usual = cobra_wbp.expression_costs(model, levels)
    >>> usual.name
    "cost, with levels for 137 of the model's 137 genes"
    >>> more_pgi = cobra_wbp.expression_costs(model, levels | {"b4025": 400.0})
    >>> print(round(more_pgi["PGI"] / usual["PGI"], 1))
    0.5
    """
    return CostFormula(model).costs(levels)


class CostFormula:
    """All that `expression_costs` needs of a model, which a cohort works out once."""

    def __init__(self, model: cobra.Model) -> None:
        check_model(model)
        if not model.genes:
            raise ValueError("The model has no genes, so levels cannot be traced to its reactions.")
        self._reactions = pd.Index(model.reactions.list_attr("id"), name="reaction")
        self._gene_of = whole_genes(model.genes.list_attr("id"))
        self._genes_named = functools.cache(GeneIds(model).match)
        self._is_enzyme = np.array([bool(reaction.genes) for reaction in model.reactions])
        enzymes = [reaction for reaction in model.reactions if reaction.genes]
        degrees = {metabolite: len(metabolite.reactions) for metabolite in model.metabolites}
        self._connectivities = np.array(
            [min(map(degrees.__getitem__, enzyme.metabolites), default=1) for enzyme in enzymes]
        )
        self._rules = [_over_whole_genes(enzyme.gpr.body, self._gene_of) for enzyme in enzymes]

    def costs(self, levels: Any) -> pd.Series:
        measured = (
            {} if levels is None else _measured_levels(levels, self._genes_named, self._gene_of)
        )
        by_gene: dict[str, float] = {}
        for transcript, level in measured.items():
            gene = self._gene_of[transcript]
            by_gene[gene] = max(level, by_gene.get(gene, 0.0))
        median = float(np.median([level for level in by_gene.values() if level > 0] or [1.0]))
        relative = {gene: max(level / median, _FLOOR_SHARE) for gene, level in by_gene.items()}

        ease = self._connectivities * [_reaction_level(rule, relative) for rule in self._rules]
        of_enzymes = pd.Series(ease, dtype=float) ** -_POWER
        values = np.ones(len(self._reactions))
        values[self._is_enzyme] = of_enzymes / of_enzymes.quantile(_CHEAP_QUANTILE)

        gene_count = len(self._gene_of)
        found = f"{len(measured):,} of the model's {gene_count:,} genes"
        if levels is not None and len(measured) < _FEW_GENES * gene_count:
            warn(f"The levels cover {found}. The others are taken to be typical, and not absent.")
        costs = pd.Series(values, self._reactions, name=f"cost, with levels for {found}")
        costs.attrs = {"genes_found": len(measured), "genes_in_model": gene_count}
        return costs


class CostsOnDemand:
    """One condition's costs, worked out for each use, so that a cohort need not hold them all."""

    def __init__(self, formula: CostFormula, levels: Callable[[], pd.Series]) -> None:
        self._formula = formula
        self._levels = levels
        formula.costs(levels())  # gives any error or warning now, and only now

    def items(self) -> Iterable[tuple[Hashable, float]]:
        with collected_warnings():
            return self._formula.costs(self._levels()).items()


def _measured_levels(
    levels: Any, genes_named: Callable[[str], set[str]], model_genes: Iterable[str]
) -> dict[str, float]:
    """The levels of the model's genes, by id, without those that were not measured."""
    if isinstance(levels, pd.DataFrame):
        if levels.shape[1] != 1:
            conditions = listing(map(str, levels.columns), 5)
            raise ValueError(f"Give the levels of one condition, such as one of {conditions}.")
        levels = levels.iloc[:, 0]
    if not hasattr(levels, "items"):
        raise TypeError(
            f"levels must map genes to numbers, not be a {type(levels).__name__}. "
            "Read a table with cobra_wbp.read_expression(path, model)."
        )
    measured = {}
    for label, given in levels.items():
        label = str(getattr(label, "id", label))
        level = _checked_level(label, given)
        for gene in () if math.isnan(level) else genes_named(label):
            if gene in measured:
                raise ValueError(
                    f"The gene {gene} has two levels. read_expression(path, model) combines them."
                )
            measured[gene] = level
    if not any(measured.values()):
        raise ValueError(
            "No gene of the model has a level above zero. The levels have ids such as "
            f"{listing(map(str, levels.keys()), 3)}, and the model has "
            f"{listing(model_genes, 3)}."
        )
    return measured


def _checked_level(gene: str, given: Any) -> float:
    try:
        level = math.nan if given is None or given is pd.NA else float(given)
    except (TypeError, ValueError):
        raise ValueError(f"The level of {gene} must be a number, not {given!r}.") from None
    if level < 0:
        raise ValueError(
            f"The level of {gene} is negative, {level:g}, as on a log scale or in fold changes. "
            "Give levels on a linear scale."
        )
    if math.isinf(level):
        raise ValueError(f"The level of {gene} is infinite.")
    return level


def _over_whole_genes(rule: Any, genes: Mapping[str, str]) -> Any:
    """The rule with each transcript replaced by its gene, less the repeats that this makes."""
    if isinstance(rule, ast.Name):
        return ast.Name(genes.get(rule.id, rule.id))
    parts = [_over_whole_genes(part, genes) for part in rule.values]
    if isinstance(rule.op, ast.Or):
        alternatives = [each for part in parts for each in _alternatives(part)]
        if len(set(map(_meaning, alternatives))) < len(alternatives):
            parts = alternatives
    distinct = list({_meaning(part): part for part in parts}.values())
    return distinct[0] if len(distinct) == 1 else ast.BoolOp(rule.op, distinct)


def _alternatives(rule: Any) -> list[Any]:
    if isinstance(rule, ast.BoolOp) and isinstance(rule.op, ast.Or):
        return [each for part in rule.values for each in _alternatives(part)]
    return [rule]


def _meaning(rule: Any) -> Hashable:
    """Equal for rules that differ only in their order."""
    if isinstance(rule, ast.Name):
        return rule.id
    return isinstance(rule.op, ast.Or), frozenset(map(_meaning, rule.values))


def _reaction_level(rule: Any, levels: Mapping[str, float]) -> float:
    """Over the genes that were measured. If none was, each counts as the median gene."""
    level = _level(rule, levels, unmeasured=math.nan)
    return _level(rule, levels, unmeasured=1.0) if math.isnan(level) else level


def _level(rule: Any, levels: Mapping[str, float], unmeasured: float) -> float:
    """Of a node of a gene rule. Parts that come to NaN are left out."""
    if isinstance(rule, ast.Name):
        return levels.get(rule.id, unmeasured)
    parts = [_level(part, levels, unmeasured) for part in rule.values]
    known = [level for level in parts if not math.isnan(level)]
    if not known:
        return math.nan
    return sum(known) / len(known) if isinstance(rule.op, ast.And) else sum(known)
