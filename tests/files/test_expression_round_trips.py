"""Random levels, written in each layout, come back as they were or are refused."""

import ast
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from cobra_wbp import read_expression
from cobra_wbp._files.tables.expression.tools import TOOLS, find_tool

pytestmark = pytest.mark.filterwarnings("ignore::cobra_wbp.SamplingWarning")

ODD_NAMES = ["wild type", "N excess", "No glucose", "NO", "LB", "low Ci", "log phase", "37 C"]
ODD_NAMES += ["0.1", "day 3", "Δpgi", "pH 5.5", "glc+xyl", "treatment"]
# These may be refused.
DOUBTFUL_NAMES = ["high score", "low coverage", "high intensity", "low counts", "day length", "GC"]
STRAYS = {
    "gene length": lambda random, n: random.integers(200, 9000, n),
    "Exonic length (union)": lambda random, n: random.integers(200, 9000, n),
    "GC %": lambda random, n: random.uniform(30, 70, n),
    "padj": lambda random, n: random.uniform(0, 1, n),
    "significance": lambda random, n: random.uniform(0, 1, n),
    "effect": lambda random, n: random.normal(0, 2, n),
    "tax_id": lambda random, n: np.full(n, 511145),
    "Mascot score": lambda random, n: random.uniform(20, 900, n),
}
# Besides the gene: headings of text after "=", and of other numbers. The levels are under "*", and
# "{}" repeats a heading for each condition. A tool without "{}" writes one sample to a file.
LAYOUTS = {
    "featureCounts": "Geneid,=Chr,Start,End,=Strand,Length,*{}.sorted.bam",
    "salmon": "Name,Length,EffectiveLength,*TPM,NumReads",
    "kallisto": "target_id,length,eff_length,est_counts,*tpm",
    "RSEM": "gene_id,=transcript_id(s),length,effective_length,expected_count,*TPM,FPKM",
    "StringTie": "Gene ID,=Gene Name,=Reference,=Strand,Start,End,Coverage,FPKM,*TPM",
    "Ballgown": "gene_id,=chr,start,end,=t_name,num_exons,length,cov.{},*FPKM.{}",
    "Cufflinks": "tracking_id,=locus,length,coverage,*{}_FPKM,{}_conf_lo,{}_conf_hi,={}_status",
    "GDC's STAR counts": "gene_id,=gene_type,unstranded,stranded_first,stranded_second,"
    "*tpm_unstranded,fpkm_unstranded,fpkm_uq_unstranded",
    "DESeq2": "gene,baseMean,log2FoldChange,lfcSE,pvalue,padj,*{}",
    "edgeR": "gene,logFC,logCPM,LR,PValue,FDR,*{}",
    "limma": "gene,logFC,AveExpr,t,P.Value,adj.P.Val,B,*{}",
    "MaxQuant": "Protein IDs,Peptides {},Score,Intensity,Intensity {},iBAQ {},*LFQ intensity {}",
    "FragPipe": "Gene,Protein Probability,Top Peptide Probability,{} Spectral Count,{} Intensity,"
    "*{} MaxLFQ Intensity",
    "Proteome Discoverer": "Accession,Coverage [%],# PSMs,MW [kDa],*Abundance: {}",
    "plain": "gene,=description,*{}",
}
# A row for each gene and condition, which is named under "@".
LONG_LAYOUTS = {
    "Human Protein Atlas": "Gene,=Gene name,@Tissue,TPM,pTPM,*nTPM",
    "Cuffdiff's read groups": "tracking_id,@condition,raw_frags,internal_scaled_frags,*FPKM",
    "long": "gene,@condition,*TPM",
    "melted": "gene,@variable,*value",
}


def write(layout, levels, random):
    gene, *headings = layout.split(",")
    table = {gene: levels.index}
    for heading in headings:
        for name in levels.columns if "{}" in heading else levels.columns[:1]:
            other = random.integers(1, 5000, len(levels))
            cells = {"*": levels[name].to_numpy(), "=": "OK", "@": name}.get(heading[0], other)
            table[heading.lstrip("*=@").format(name)] = cells
    return pd.DataFrame(table)


def write_any(kind, levels, random):
    if kind in LAYOUTS:
        return write(LAYOUTS[kind], levels, random)
    if kind in LONG_LAYOUTS:
        return pd.concat(write(LONG_LAYOUTS[kind], levels[[name]], random) for name in levels)
    comparisons = [
        write("test_id,@sample_1,*value_1,test_stat,p_value", levels[[a]], random).assign(
            sample_2=b, value_2=levels[b].to_numpy()
        )
        for a, b in combinations(levels, 2)
    ]
    return pd.concat(comparisons)


@pytest.mark.parametrize("kind", [*LAYOUTS, *LONG_LAYOUTS, "Cuffdiff"])
def test_levels_come_back_or_are_refused(tmp_path, textbook, kind):
    random = np.random.default_rng(list(kind.encode()))
    is_one_sample = "{}" not in LAYOUTS.get(kind, "{}")
    path = tmp_path / "levels.txt"
    trials = 40 if kind in ("plain", "long", "melted") else 6
    for trial in range(trials):
        is_ordinary = trial % 3 == 0
        pool = ODD_NAMES if is_ordinary else ODD_NAMES + DOUBTFUL_NAMES
        genes = random.choice([gene.id for gene in textbook.genes], 15, replace=False)
        names = random.choice(pool, 1 if is_one_sample else 3, replace=False).tolist()
        levels = pd.DataFrame(random.lognormal(5, 1.5, (15, len(names))).round(2), genes, names)
        table = write_any(kind, levels, random)
        for stray in random.choice(list(STRAYS), 0 if is_ordinary else 2, replace=False):
            if stray not in table:
                position = random.integers(1, table.shape[1] + 1)
                table.insert(position, stray, STRAYS[stray](random, len(table)))
        table.sample(frac=1, random_state=random).to_csv(
            path, sep=random.choice([",", "\t"]), index=False
        )
        try:
            found = read_expression(path, textbook)
        except ValueError as refusal:
            assert not is_ordinary, refusal
            pasted = ast.literal_eval(re.search(r"columns=(.*) \(--", str(refusal))[1])
            assert not read_expression(path, textbook, columns=pasted).empty
            continue
        expected = levels.set_axis(found.columns, axis=1) if is_one_sample else levels
        pd.testing.assert_frame_equal(found, expected, check_like=True, check_names=False)


def test_each_tool_has_a_layout_here_that_is_recognised():
    levels = pd.DataFrame({"a": [1.0], "b": [2.0]}, ["g"])
    for tool in TOOLS:
        assert find_tool(list(write_any(tool.name, levels, np.random.default_rng(0)))) is tool
