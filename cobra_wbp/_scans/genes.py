"""Knock genes out through the model's gene rules."""

import ast
import difflib
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

import cobra

from .._analysis.frames import reaction_ids
from .._chemistry.labels import gene_name, with_name
from .._errors import listing
from .._files.tables.expression.genes import whole_genes
from .._problem.reading import check_model

WILD_TYPE = "wild type"
CLOSES_NOTHING = "closes no reaction"
_MOST_NAMED = 4


class Genes:
    """A model's genes by id or name. The model is not changed."""

    def __init__(self, model: cobra.Model) -> None:
        self._genes = {gene.id: gene for gene in getattr(model, "genes", ())}
        self._already_lost = {gene.id for gene in self._genes.values() if not gene.functional}
        self._whole_genes = whole_genes(self._genes)
        self._transcripts: dict[str, list[str]] = defaultdict(list)
        for transcript, whole in self._whole_genes.items():
            self._transcripts[whole].append(transcript)
        self._ids_by_name: dict[str, list[str]] = defaultdict(list)
        for gene in self._genes.values():
            names = {gene.id, self._whole_genes[gene.id], gene.name}
            names = {*names, getattr(gene, "short_name", "")} - {None, ""}
            for name in {*names, *(name.casefold() for name in names)}:
                self._ids_by_name[name].append(gene.id)

    def find(self, name: str) -> str:
        """The id of the one gene with this id or name. Case, a leading G_ and a Δ do not count.

        If the model lists several transcripts of the gene, it is the id that they share.
        """
        if name in self._genes:
            return name
        bare = name.removeprefix("G_").removeprefix("Δ")
        for spelling in (name, name.casefold(), bare.casefold()):
            ids = self._ids_by_name.get(spelling, [])
            if len(ids) == 1:
                return ids[0]
            wholes = {self._whole_genes[transcript] for transcript in ids}
            if len(wholes) == 1:
                return wholes.pop()
            if ids:
                raise ValueError(
                    f"The name {name!r} fits several genes: {listing(ids)}. Give the id."
                )
        if not self._genes:
            raise ValueError(f"There is no gene {name!r}. The model has none.")
        nearest = difflib.get_close_matches(name, self._ids_by_name, n=3)
        hint = f" Did you mean {listing(nearest)}?" if nearest else ""
        raise ValueError(f"There is no gene {name!r}.{hint}")

    def ids_in_model(self, gene_id: str) -> list[str]:
        """The transcripts of a gene that `find` gave, or else the id itself."""
        return sorted(self._transcripts.get(gene_id, [gene_id]))

    def with_several_transcripts(self) -> list[str]:
        return [gene for gene, transcripts in self._transcripts.items() if len(transcripts) > 1]

    def lost_reactions(self, gene_ids: Collection[str]) -> list[str]:
        """The sorted ids of the reactions that cannot run without these genes."""
        lost = [each for gene in gene_ids for each in self.ids_in_model(gene)]
        touched = {reaction for gene in lost for reaction in self._genes[gene].reactions}
        absent = self._already_lost.union(lost)
        return sorted(reaction.id for reaction in touched if not reaction.gpr.eval(absent))

    def why_nothing_closes(self, gene_ids: Collection[str]) -> str:
        """A sentence on each of these genes whose reactions all run without them, or else ""."""
        known = [gene for gene in gene_ids if gene in self._genes or gene in self._transcripts]
        lost = [each for gene in known for each in self.ids_in_model(gene)]
        absent = self._already_lost.union(lost)
        by_whole_gene = defaultdict(list)
        for gene in lost:
            by_whole_gene[self._whole_genes[gene]].append(gene)
        sentences = []
        for transcripts in by_whole_gene.values():
            rules = [one.gpr for gene in transcripts for one in self._genes[gene].reactions]
            if not all(rule.eval(absent) for rule in rules):
                continue
            isozymes = {gene for rule in rules for gene in _stand_ins(rule, transcripts, absent)}
            reason = f"isozymes stand in: {self._labels(isozymes)}" if rules else "it has none"
            sentences.append(
                f"The loss of {self._labels(transcripts)} {CLOSES_NOTHING}, as {reason}."
            )
        return " ".join(sentences)

    def _labels(self, gene_ids: Iterable[str]) -> str:
        labels = (with_name(gene, gene_name(self._genes[gene])) for gene in sorted(gene_ids))
        return listing(labels, _MOST_NAMED)


def _stand_ins(rule: cobra.core.GPR, lost: Collection[str], absent: set[str]) -> set[str]:
    """The genes that keep a rule true, less the subunits that also worked with the lost ones."""

    def working(node: ast.AST) -> set[str]:
        if isinstance(node, ast.Name):
            return {node.id} - absent
        assert isinstance(node, ast.BoolOp)
        parts = [working(part) for part in node.values]
        return set().union(*parts) if isinstance(node.op, ast.Or) or all(parts) else set()

    partners: set[str] = set()
    for node in ast.walk(rule.body):
        if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And):
            subunits = {part.id for part in node.values if isinstance(part, ast.Name)}
            if any(isinstance(part, ast.Name) and part.id in lost for part in ast.walk(node)):
                partners |= subunits
    genes = working(rule.body)
    return genes - partners or genes


def knockouts(model: cobra.Model, genes: Iterable[Any] | None = None) -> dict[str, dict[str, Any]]:
    """The conditions of a screen, for `scan`: the wild type, then each gene knocked out alone.

    Parameters
    ----------
    model : cobra.Model
        It is not changed.
    genes : list, optional
        Genes, their ids or their names; by default all. Each names its condition as it is given.
        Where the model lists transcripts, such as 26.1 and 26.2, the gene 26 or its name knocks
        out all of them. The default then has each transcript alone, and each such gene as a whole.

    Returns
    -------
    dict
        From names to conditions. The first is "wild type".

    Examples
    --------
    >>> import cobra_wbp
    >>> model = cobra_wbp.load_model("textbook")
    >>> cobra_wbp.knockouts(model, ["pgi", "b1852"])
    {'wild type': {}, 'pgi': {'genes': ['b4025']}, 'b1852': {'genes': ['b1852']}}
    """
    check_model(model)
    if genes is None and not model.genes:
        raise ValueError("The model has no genes to knock out.")
    known = Genes(model)
    names = reaction_ids(model.genes if genes is None else genes)
    if genes is None:
        names = [*names, *known.with_several_transcripts()]
    conditions = {name: {"genes": known.ids_in_model(known.find(name))} for name in names}
    return {WILD_TYPE: {}} | conditions
