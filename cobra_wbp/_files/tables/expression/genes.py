"""Match what an expression table calls a gene with the model's own id."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

# Each of these numbers the genes in its own way. A number of no named system is taken for Entrez's.
ENTREZ = "entrez"
GENE_DATABASES = ("hgnc", "vgnc", "mgi", "rgd", "omim", "mim")
_ENTREZ_WORDS = "entrez(gene)?|ncbi(gene)?|gene(id)?"
_OTHER_SYSTEMS = "|".join((*GENE_DATABASES, "gi", "probe", "ref"))  # GEO's probes are ID_REF
# A gene's number, with or without its system. Matches "hgnc:4458" but not "b4025".
_NUMBER = re.compile(
    rf"((?P<system>{_OTHER_SYSTEMS}|{_ENTREZ_WORDS})(:|_|__58__))*(?P<number>\d+)(\.0)?"
)
_ENSEMBL_VERSION = re.compile(r"(?P<id>ens[a-z]*\d{6,})\.\d+")
_PREFIX = re.compile(r"^(G_|g_|(?i:gene[-:]|[a-z]{3,4}:(?!\d+$))|[a-z]{3}:)")  # SBML, GFF, KEGG
_WITH_SECOND_ID = re.compile(r"(?P<first>\S+) \((?P<second>\S+)\)")  # DepMap's "TP53 (7157)"
_BETWEEN_MEMBERS = re.compile(r" ?(?:;|,|///) ?")
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
# What a spreadsheet makes of SEPT2 or MARCH1. Matches "2-Sep" but not "SEPT2".
_DATE = re.compile(
    rf"\d\d?[-. ]+({_MONTH})([-. ]\d+)?|({_MONTH})-\d\d|\d{{4}}-\d\d-\d\d( [\d:]+)?"
    r"|\d\d?[/.]\d\d?[/.]\d{4}",
    re.I,
)
_NO_GENE = re.compile(r"__|N_(unmapped|multimapping|noFeature|ambiguous)$|(REV|CON)__")

_SURELY_A_TRANSCRIPT = re.compile(r"\d+\.\d+|.+_AT\d+", re.I)
_NUMBERED = re.compile(r"(?P<gene>.+)(\.t?|_AT)(?P<number>\d+)(-[a-z])?", re.I)
# Acp1.2 is a transcript, but the worm's F25H5.3 is the third gene of a cosmid. Nearly every gene
# has a first transcript, while a model has the first gene of few cosmids.
_SHARE_WITH_A_FIRST = 0.8
_MOST_TRANSCRIPTS = 40


def is_date(text: str) -> bool:
    """Whether a spreadsheet has turned a symbol such as SEPT2 into a date."""
    return _DATE.fullmatch(text) is not None


def is_no_gene(text: str) -> bool:
    """Whether it is a tally of htseq or STAR, or a decoy or contaminant of MaxQuant."""
    return _NO_GENE.match(text) is not None


def looks_like_gene(text: str) -> bool:
    """Whether it has the form of an Ensembl id, or DepMap's."""
    return re.fullmatch(r"ENS[A-Z]*G\d{6,}(\.\d+)?|[A-Z][\w-]+ \(\d+\)", text) is not None


def numbering_system(heading: str) -> str | None:
    """The system of gene numbers that a column's heading or a database's name speaks of."""
    for pattern in (_OTHER_SYSTEMS, _ENTREZ_WORDS):
        found = re.search(rf"(?<![a-z])({pattern})(?=(set)?(id)?s?(?![a-z]))", heading.casefold())
        if found:
            return found[1] if pattern == _OTHER_SYSTEMS else ENTREZ
    return None


class GeneIds:
    """Tries the id, then its other forms, then names and symbols, then annotations."""

    def __init__(self, model: Any) -> None:
        self.whole_genes = whole_genes([gene.id for gene in model.genes])
        by_id, by_name, by_annotation = (defaultdict[str, set[str]](set) for _ in range(3))
        for gene in model.genes:
            by_id[_key(gene.id)].add(gene.id)
            by_id[_key(self.whole_genes[gene.id])].add(gene.id)
            for name in filter(None, (gene.name, getattr(gene, "short_name", None))):
                if not str(name).isdigit():  # nothing tells whose number it is
                    by_name[_key(str(name))].add(gene.id)
            for key in _annotated_keys(gene):
                by_annotation[key].add(gene.id)
        self._indexes = by_id, by_name, by_annotation
        self._all_keys = {*by_id, *by_name, *by_annotation}
        self.ambiguous: set[str] = set()  # the names met so far that fit several genes

    def match(self, text: str, system: str = ENTREZ) -> set[str]:
        """The genes that a cell stands for: one as a rule, and more for a group such as "A;B".

        `system` is that of its bare numbers.
        """
        if text in self.whole_genes and (system == ENTREZ or not text.isdigit()):
            return {text}
        genes: set[str] = set()
        for member in _BETWEEN_MEMBERS.split(text):
            genes |= self._match_one(member, system)
        return genes

    def match_synonyms(self, text: str) -> set[str]:
        """For UniProt's "pgi b4025 JW3985". A later word must be an id: old names get reused."""
        first, *others = text.split()
        ids = [word for word in others if word in self.whole_genes and not word.isdigit()]
        return set(ids) or self.match(first)

    def _match_one(self, text: str, system: str) -> set[str]:
        keys = [_key(alias, system) for alias in _aliases(text)]
        if self._all_keys.isdisjoint(keys):  # most of a transcriptome is not metabolic
            return set()
        for index in self._indexes:
            genes = next((index[key] for key in keys if key in index), None)
            if genes and len({self.whole_genes[gene] for gene in genes}) == 1:
                return genes
            if genes:
                self.ambiguous.add(text)
                break
        return set()


def _aliases(text: str) -> list[str]:
    """The names in "TP53 (7157)", "ENSG00000141510|TP53" or "sp|P04637|P53_HUMAN"."""
    if "|" in text:
        return [part for part in text.split("|") if part not in ("sp", "tr")]
    found = _WITH_SECOND_ID.fullmatch(text)
    return [text, found["first"], found["second"]] if found else [text]


def _key(text: str, system: str = ENTREZ) -> str:
    """Without case, prefix and Ensembl's version. A number gets the name of its system."""
    key = text.casefold()
    found = _NUMBER.fullmatch(key)
    if not found:
        key = _PREFIX.sub("", text).casefold()
        found = _NUMBER.fullmatch(key)
    if found:
        return f"{numbering_system(found['system'] or '') or system}:{found['number']}"
    versioned = _ENSEMBL_VERSION.fullmatch(key)
    return versioned["id"] if versioned else key


def _annotated_keys(gene: Any) -> Iterator[str]:
    """Its ids in other databases. A bare number belongs to the system of its database."""
    for database, entry in gene.annotation.items():
        for identifier in entry if isinstance(entry, list) else [entry]:
            if isinstance(identifier, str) and database != "sbo":
                yield _key(identifier, numbering_system(database) or database)


def whole_genes(ids: Collection[str]) -> dict[str, str]:
    """For each of a model's ids the gene that it is a transcript of, or else the id itself."""
    numbered = [found for found in map(_NUMBERED.fullmatch, ids) if found]
    numbers: dict[str, set[int]] = defaultdict(set)
    for found in numbered:
        numbers[found["gene"]].add(int(found["number"]))
    lists_transcripts = (
        len(numbers) > 1
        and 2 * len(numbered) > len(ids)
        and sum(1 in each for each in numbers.values()) >= _SHARE_WITH_A_FIRST * len(numbers)
        and max(map(len, numbers.values())) <= _MOST_TRANSCRIPTS
    )
    return {name: name for name in ids} | {
        found.string: found["gene"]
        for found in numbered
        if lists_transcripts or _SURELY_A_TRANSCRIPT.fullmatch(found.string)
    }
