"""The tables that known tools write: one record for each."""

import re
from dataclasses import dataclass

from .grid import heading_words


@dataclass(frozen=True)
class Tool:
    """How to recognise one tool's table, and where it has its levels.

    `marks` and `extras` are patterns for whole headings, as `heading_words` gives them.
    """

    name: str
    marks: tuple[str, ...]  # its tables have all of these
    extras: str  # its columns of numbers that are not read
    # Patterns for the headings of its levels, the best first, in which a space is any gap.
    # Without any, the columns are named by the user, and are judged as in a plain table.
    levels: tuple[str, ...] = ()
    # The headings of levels whose condition is in another column, each with that column's.
    pairs: tuple[tuple[str, str], ...] = ()
    failures: tuple[str, ...] = ()  # in a column of status, these make a 0 "not measured"

    def explains(self, heading: str) -> bool:
        return re.fullmatch(self.extras, heading_words(heading)) is not None

    def sample_names(self, header: list[str]) -> dict[int, str]:
        """By the positions of the best kind of levels. A name is empty if the heading has none."""
        for pattern in self.levels:
            spaced = re.compile(pattern.replace(" ", r"[\s_.:]+"), re.I)
            matches = {position: spaced.fullmatch(text) for position, text in enumerate(header)}
            names = {
                position: found.groupdict().get("name") or ""
                for position, found in matches.items()
                if found
            }
            if names:
                return names
        return {}


_NAME = "(?P<name>.+)"
_CUFFLINKS_FAILURES = ("FAIL", "HIDATA")
_PLACE = "chr|start|end|strand|length"

TOOLS = (
    Tool("featureCounts", ("geneid", "chr", "start", "end", "strand", "length"), _PLACE),
    Tool("salmon", ("effectivelength", "numreads"), "(effective)?length|numreads", ("tpm",)),
    Tool("kallisto", ("eff length", "est counts"), "(eff )?length|est counts", ("tpm",)),
    Tool(
        "RSEM",
        ("effective length", "expected count"),
        "(effective )?length|expected count|fpkm|isopct.*|posterior .*|pme .*|(tpm|fpkm) c.*",
        ("tpm", "fpkm"),
    ),
    Tool(
        "StringTie",
        ("reference", "coverage", "fpkm", "tpm"),
        f"reference|{_PLACE}|coverage|fpkm",
        ("tpm",),
    ),
    Tool(
        "Ballgown",
        ("t name", "num exons"),
        f"t id|{_PLACE}|num exons|cov( .*)?",
        (f"fpkm {_NAME}", "fpkm"),
    ),
    Tool(
        "Cufflinks",
        (".* conf lo", ".* conf hi"),
        "length|coverage|.* conf (lo|hi)",
        (f"{_NAME} fpkm", "fpkm"),
        failures=_CUFFLINKS_FAILURES,
    ),
    Tool(
        "Cuffdiff",
        ("sample 1", "sample 2", "value 1", "value 2"),
        "(log2|ln) fold change|test stat|[pq] value",
        ("value [12]",),
        pairs=(("value 1", "sample 1"), ("value 2", "sample 2")),
        failures=_CUFFLINKS_FAILURES,
    ),
    Tool(
        "Cuffdiff's read groups",
        ("tracking id", "raw frags"),
        ".* frags|effective length",
        ("fpkm",),
        failures=_CUFFLINKS_FAILURES,
    ),
    Tool("Human Protein Atlas", ("gene", "gene name"), "p?tpm|read count", ("n(tpm|cpm)", "nx")),
    Tool(
        "GDC's STAR counts",
        ("unstranded", "stranded first"),
        "(fpkm (uq )?)?unstranded|stranded (first|second)",
        ("tpm unstranded",),
    ),
    Tool(
        "DESeq2", ("basemean", "log2foldchange"), "basemean|log2foldchange|lfcse|stat|pvalue|padj"
    ),
    Tool("edgeR", ("logfc", "logcpm"), "logfc|logcpm|lr|f|pvalue|fdr"),
    Tool("limma", ("logfc", "aveexpr"), "logfc|aveexpr|t|b|f|p value|adj p val"),
    Tool(
        "MaxQuant",
        ("(majority )?protein ids", ".*peptides.*"),
        ".*(peptide|sequence|intensity|ibaq|ms ms|fraction|ratio|site).*|.*ids?|number of proteins"
        "|mol weight kda|q value|score|pep|top3.*",
        (
            f"reporter intensity corrected {_NAME}",
            f"reporter intensity (?!count){_NAME}",
            f"lfq intensity {_NAME}",
            f"ibaq (?!peptides){_NAME}",
            f"intensity {_NAME}",
            "ibaq",
            "intensity",
        ),
    ),
    Tool(
        "FragPipe",
        ("protein probability", "top peptide probability"),
        ".*(probability|peptides|spectral count|intensity|length|coverage)",
        (f"{_NAME} maxlfq intensity", "(?!.*(?:unique|total) intensity)(?P<name>.+) intensity"),
    ),
    Tool(
        "Proteome Discoverer",
        ("accession", "psms"),
        ".*(abundance|peptides|psms|score|coverage|q value|protein groups).*|aas|mw kda|calc pi",
        (rf"abundances \(normalized\) {_NAME}", f"abundance (?!ratio){_NAME}"),
    ),
)
_PLAIN = Tool("no tool", marks=(), extras="(?!)")  # that pattern matches nothing


def find_tool(header: list[str]) -> Tool:
    """The first tool whose marks and levels the header has, or else one that explains nothing."""
    words = [heading_words(heading) for heading in header]
    for tool in TOOLS:
        has_marks = all(any(re.fullmatch(mark, word) for word in words) for mark in tool.marks)
        if has_marks and (not tool.levels or tool.sample_names(header)):
            return tool
    return _PLAIN
