"""Expression tables as the usual tools write them, and tables of costs."""

import ast
import datetime
import gzip
import re

import cobra
import numpy as np
import openpyxl
import pandas as pd
import pytest

from cobra_wbp import SamplingWarning, read_expression
from cobra_wbp._files.tables.costs import load_costs

PGI = "b4025"
PFK = "b3916"
TWO = {"wild": {PGI: 310.5, PFK: 0.0}, "mutant": {PGI: 1200.0, PFK: 44.0}}
CLEAN = "gene,wild,mutant\nb4025,310.5,1200\nb3916,0,44\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        if isinstance(content, str):
            content = content.replace(" / ", "\n").replace(" | ", "\t").encode()
        (tmp_path / "levels.txt").write_bytes(content)
        return tmp_path / "levels.txt"

    return save


FORMS = {
    "clean": CLEAN,
    "gzipped": gzip.compress(CLEAN.encode()),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": 'gene;wild;mutant / b4025;310,5;"1.200,0" / b3916;0;44',
    "title, units and blanks": "Levels, 2020 / "
    + CLEAN.replace("mutant\n", "mutant\n,(a.u.),\n\n"),
    "spaces": CLEAN.replace(",", " "),
    "pandas": ",gene,wild,mutant / 0,b4025,310.5,1200 / 1,b3916,0,44",
    "R": '"wild" | "mutant" / "b4025" | 310.5 | 1200 / "b3916" | 0 | 44',
    "symbols": "Symbol,wild,mutant / PGI,310.5,1200 / pfkA,0,44 / lacZ,5,5",
    "ids in a later column": "id,name,wild,mutant / 948535,pgi,310.5,1200 / 948412,pfkA,0,44",
    "featureCounts": "# Program:featureCounts v2 / "
    "Geneid | Chr | Start | End | Strand | Length | bam/wild.bam | bam/mutant.sorted.bam / "
    "b4025 | 1;1 | 5;90 | 70;99 | +;+ | 1650 | 310.5 | 1200 / b3916 | 1 | 5 | 9 | - | 963 | 0 | 44",
    "DESeq2 with counts": ",baseMean,log2FoldChange,lfcSE,stat,pvalue,padj,wild,mutant / "
    "b4025,7,-2,1,-2,0.1,NA,310.5,1200 / b3916,7,2,1,2,0.1,0.2,0,44",
    "genes last": "wild,mutant,gene / 310.5,1200,b4025 / 0,44,b3916",
    "GEO": '!Series_title | "A" / !series_matrix_table_begin / "ID_REF" | "wild" | "mutant" / '
    '"b4025" | 310.5 | 1200 / "b3916" | 0 | 44 / !series_matrix_table_end',
    "gct": "#1.2 / 2 | 2 / Name | Description | wild | mutant / "
    "X1.4 | pgi | 310.5 | 1200 / X2.1 | pfkA | 0 | 44",
    "DepMap": ",wild,mutant / pgi (948535),310.5,1200 / pfkA (948412),0,44",
    "MaxQuant": "Protein IDs | Gene names | Peptides wild | Mol. weight [kDa] | Intensity | "
    "Intensity wild | Intensity mutant | LFQ intensity wild | LFQ intensity mutant | Reverse / "
    "P1;P2 | pgi;other | 3 | 61 | 9 | 4 | 5 | 310.5 | 1200 |  / "
    "P3 | pfkA | 3 | 35 | 9 | 4 | 5 | 0 | 44 |  / REV__P4 | pgi | 1 | 1 | 2 | 1 | 1 | 7 | 7 | +",
    "two rows of headings": ",wild,,mutant, / gene,rep 1,rep 2,rep 3,rep 4 / "
    "b4025,310,311,1200,1200 / b3916,0,0,40,48",
    "long": "strain,gene,TPM / wild,pgi,310.5 / wild,pfkA,0 / mutant,pgi,1200 / mutant,pfkA,44",
    "long, with gaps": "gene,tissue,TPM / pgi,wild,310.5 / pfkA,wild,0 / ,, / pgi,mutant,1200 / "
    "pfkA,mutant,44 / Measured in May,,",
    "long, with replicates": "gene,condition,replicate,value / pgi,wild,1,310 / pgi,wild,2,311 / "
    "pgi,mutant,1,1200 / pfkA,wild,1,0 / pfkA,wild,2,0 / pfkA,mutant,1,44",
    "long, with samples": "gene,sample,genotype,counts / pgi,a,wild,310 / pgi,b,wild,311 / "
    "pgi,c,mutant,1200 / pfkA,a,wild,0 / pfkA,c,mutant,44",
    "long, with columns of replicates": "gene,condition,rep 1,rep 2 / pgi,wild,310,311 / "
    "pgi,mutant,1200,NA / pfkA,wild,0,0 / pfkA,mutant,40,48",
    "melted": "gene,variable,value / pgi,wild,310.5 / pfkA,wild,0 / pgi,mutant,1200 / "
    "pfkA,mutant,44",
    "synonyms": "Gene Names | wild | mutant / pgi JW3985 | 310.5 | 1200 / old b3916 | 0 | 44 / "
    "other pgi | 5 | 5",
    "labelled replicates": "gene,wild_rep1,wild_rep2,mutant R1,mutant R2 / "
    "b4025,310,311,NA,1200 / b3916,0,0,40,48",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(saved, textbook, form):
    assert read_expression(saved(FORMS[form]), textbook).to_dict() == TWO


@pytest.mark.parametrize(
    "text",
    [
        "Name | Length | EffectiveLength | TPM | NumReads / b4025 | 9 | 8 | 2.5 | 70",
        "target_id | length | eff_length | est_counts | tpm / b4025 | 9 | 8 | 70 | 2.5",
        "b4025 | 2.5 / __no_feature | 900 / __ambiguous | 20",
    ],
)
def test_one_sample(saved, text):
    levels = read_expression(saved(text))
    assert (list(levels.index), levels.to_numpy().tolist()) == ([PGI], [[2.5]])


@pytest.mark.parametrize(
    "names",
    [
        "wild type,N,NO,ER pos,stat,protein",
        "LB,SD,min,max",
        "day 1,day 2,day 3",
        "S1,S2,S3",
        "0.1,0.2",
        "start,end",
        "N excess,No glucose,n-limited,low Ci,EC,VS,position 1,log phase,C57BL/6",
        "a_1,a_2,b_1,b_3",
    ],
)
def test_awkward_conditions_stay_apart(saved, names):
    cells = ",7" * len(names.split(","))
    assert list(read_expression(saved(f"gene,{names} / g1{cells}"))) == names.split(",")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("CDS length (with the stop codon)", "1650 963"),
        ("merged_length_hg38", "1650 963"),
        ("wild sd", "3 4"),
        ("wild n", "3 3"),
        ("score wild", "3 4"),
        ("mutant/wild", "3.9 0.2"),
        ("P value of the test", "0.2 0.01"),
    ],
)
def test_a_skipped_column_is_named(saved, textbook, heading, cells):
    first, second = cells.split()
    path = saved(f"gene,wild,{heading},mutant / pgi,310.5,{first},1200 / pfkA,0,{second},44")
    with pytest.warns(SamplingWarning, match=re.escape(f"{heading} is not taken for levels")):
        assert read_expression(path, textbook).to_dict() == TWO
    assert read_expression(path, textbook, columns=["wild", "mutant"]).to_dict() == TWO


@pytest.mark.parametrize("heading", ["high score", "long day length", "GC", "a vs b", "change"])
def test_a_doubt_is_refused_with_the_columns_that_settle_it(saved, textbook, heading):
    cell = -3 if heading == "change" else 700.5
    path = saved(
        f"gene,wild rep 1,wild rep 2,{heading},mutant / pgi,310,311,{cell},1200 / pfkA,0,0,9,44"
    )
    with pytest.raises(ValueError, match=f"unclear whether {heading}") as refusal:
        read_expression(path, textbook)
    columns = ast.literal_eval(re.search(r"columns=(.*) \(--", str(refusal.value))[1])
    assert read_expression(path, textbook, columns=columns).to_dict() == TWO


def test_columns_and_genes_override_every_guess(saved, textbook):
    path = saved("gene,neighbour,length,a_1,a_2 / pgi,pfkA,5,10,20")
    levels = read_expression(path, textbook, columns=["a_2", "length"], genes="neighbour")
    assert list(levels.loc[PFK].items()) == [("a_2", 20), ("length", 5)]
    levels = read_expression(path, columns={"x": ["a_1", "length"], "y": "a_2"})
    assert levels.loc["pgi"].to_dict() == {"x": 7.5, "y": 20}
    with pytest.raises(ValueError, match=r"no column of levels 'b'\. It has a, c"):
        read_expression(saved("gene,a,c / pgi,1,2"), columns=["b"])
    with pytest.raises(ValueError, match="no column 'symbol' for the genes"):
        read_expression(path, genes="symbol")


def test_other_columns_are_known_by_the_conditions_beside_them(saved, textbook):
    path = saved(
        "gene,Intensity wild,Intensity mutant,Peptides wild,PEP,t,FDR / "
        "pgi,310.5,1200,3,0.1,-2,0.1 / pfkA,0,44,2,0.2,3,0.2"
    )
    with pytest.warns(SamplingWarning, match="Peptides wild, PEP, t, FDR is not taken"):
        assert read_expression(path, textbook).to_dict() == TWO


def test_columns_in_a_long_table(saved):
    path = saved("gene,sample,TPM,counts / g,a,1,10 / g,b,2,20 / h,a,3,30 / h,b,4,40")
    assert read_expression(path, columns=["counts"]).loc["h"].to_dict() == {"a": 30, "b": 40}
    with pytest.warns(SamplingWarning, match="counts is not taken"):
        assert read_expression(path, columns={"both": ["a", "b"]}).both.tolist() == [1.5, 3.5]


def test_conditions_of_a_long_table_may_have_two_parts(saved):
    rows = [
        f"{gene},{strain},{hour},{hour + 50}" for gene in "gh" for strain in "ab" for hour in (0, 4)
    ]
    levels = read_expression(saved(" / ".join(["gene,strain,time,level", *rows])))
    assert levels.loc["g"].to_dict() == {"a / 0": 50, "a / 4": 54, "b / 0": 50, "b / 4": 54}


def test_transcripts_beside_their_class_are_no_long_table(saved):
    path = saved("gene,tx,class,a / g,t1,coding,1 / g,t2,NMD,2 / h,t3,coding,3 / h,t4,NMD,4")
    with pytest.warns(SamplingWarning, match="added up"):
        assert read_expression(path).to_dict() == {"a": {"g": 3, "h": 7}}


def test_a_gene_that_cufflinks_gave_up_on_is_not_measured(saved):
    header = "gene_id,FPKM,FPKM_conf_lo,FPKM_conf_hi,FPKM_status"
    levels = read_expression(saved(f"{header} / g,0,0,0,HIDATA / h,0,0,0,OK"))
    np.testing.assert_equal(levels.FPKM.to_numpy(), [np.nan, 0])


def with_genes(rule):
    model = cobra.Model()
    model.add_reactions([cobra.Reaction("r")])
    model.reactions.r.gene_reaction_rule = rule
    return model


@pytest.mark.parametrize(
    ("gene", "heading", "cell", "matches"),
    [
        ("HGNC:7", "hgnc_id", "7", True),
        ("HGNC:7", "gene", "hgnc:7", True),
        ("HGNC_7", "gene", "HGNC:7", True),
        ("HGNC:7", "gene", "7", False),
        ("HGNC:7", "gene", "MGI:7", False),
        ("HGNC:7", "gene", "A2M (7)", False),
        ("7.1", "gene", "hsa:7", True),
        ("7.1", "NCBI Gene ID", "7.0", True),
        ("7.1", "gene", "HGNC:7", False),
        ("7", "HGNC ID", "7", False),
        ("7", "ID_REF", "7", False),
    ],
)
def test_numbers_match_within_one_system(saved, gene, heading, cell, matches):
    path = saved(f"{heading},a / {cell},50")
    if matches:
        assert read_expression(path, with_genes(gene)).a.to_dict() == {gene: 50}
    else:
        with pytest.raises(ValueError, match="only 0 of"):
            read_expression(path, with_genes(gene))


def test_numbers_keep_their_system_without_a_model_and_in_annotations(saved):
    path = saved("hgnc_id,a / 7,50")
    assert list(read_expression(path).index) == ["HGNC:7"]
    model = with_genes("7 or 8")
    model.genes.get_by_id("8").annotation["hgnc"] = "7"
    assert read_expression(path, model).a.to_dict() == {"8": 50}


@pytest.mark.parametrize(
    "text",
    [
        "Table 2: log2 of TPM / gene,a / g,3 / h,9",
        "# fold change over the wild type / gene,a / g,0.5 / h,3",
        "gene,treated/control / g,0.5 / h,3",
        "gene,condition,log2 TPM / g,a,3 / g,b,9",
        "gene,a / g,4.1 / h,7.3 / i,9.9 / j,12.5 / k,6.2",
        "gene,a / g,0.1 / h,0.9 / i,1.1 / j,1.3 / k,55",
    ],
)
def test_logarithms_and_ratios_are_noticed_in_small_panels(saved, text):
    with pytest.warns(SamplingWarning, match="look logarithmic or like ratios"):
        read_expression(saved(text))


def test_a_title_counts_in_a_workbook_and_only_if_the_numbers_allow(saved, tmp_path):
    read_expression(saved("Sorted by log2 fold change / gene,a / g,300 / h,9000"))
    read_expression(saved("# Command: count -a genome/genes.gff / gene,a / g,2 / h,3"))
    read_expression(saved("Cells in log phase / gene,a / g,3 / h,9"))
    book = openpyxl.Workbook()
    for row in [["log10 intensities"], ["gene", "a"], ["g", 3], ["h", 9]]:
        book.active.append(row)
    book.save(tmp_path / "levels.xlsx")
    with pytest.warns(SamplingWarning, match="look logarithmic"):
        read_expression(tmp_path / "levels.xlsx")


def test_counted_replicates_are_averaged_aloud(saved):
    with pytest.warns(SamplingWarning, match=r"averaged as replicates: a_1 \+ a_2"):
        levels = read_expression(saved("gene,a_1,a_2,b / g1,1,3,9"))
    assert levels.loc["g1"].to_dict() == {"a": 2, "b": 9}


def test_missing_is_not_zero_and_repeats_add_up(saved):
    with pytest.warns(SamplingWarning, match="added up, for g1"):
        levels = read_expression(saved("gene,a,b / g1,1,NA / g2,0,n.d. / g1,2, / g3,,1"))
    np.testing.assert_equal(levels.to_numpy(), [[3, np.nan], [0, np.nan], [np.nan, 1]])


def test_human_ids(saved):
    model = with_genes("ENSG00000105220 or ENSG00000141510 or 26.1 or 26.2")
    model.genes.ENSG00000141510.short_name = "TP53"
    path = saved("gene,a / ENSG00000105220.17,1 / TP53 (7157),2 / 26,3")
    expected = {"ENSG00000105220": 1, "ENSG00000141510": 2, "26.1": 3, "26.2": 3}
    assert read_expression(path, model).a.to_dict() == expected


def test_a_name_that_fits_several_genes_goes_to_none(saved, textbook):
    textbook.genes.b1723.name = "pfkA"
    with pytest.warns(SamplingWarning, match="pfkA fit several genes"):
        assert list(read_expression(saved("gene,a / pgi,1 / pfkA,2"), textbook).index) == [PGI]


def test_a_workbook_with_a_symbol_turned_into_a_date(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these data"])
    sheet = book.create_sheet("levels")
    for row in [["gene", "a"], ["g1", 1.234], [datetime.date(2020, 9, 2), 5], ["g2", None]]:
        sheet.append(row)
    book.save(tmp_path / "levels.xlsx")
    with pytest.warns(SamplingWarning, match="turned into dates"):
        levels = read_expression(tmp_path / "levels.xlsx")
    assert levels.a.fillna(-1).to_dict() == {"g1": 1.234, "g2": -1}


def test_only_logarithms_look_logarithmic(tmp_path):
    levels = pd.DataFrame({"a": np.random.default_rng(1).lognormal(5, 1.5, 200)})
    levels.index = [f"g{row}" for row in levels.index]
    for linear in (levels, levels / levels.a.max() * 20):
        linear.to_csv(tmp_path / "levels.csv")
        pd.testing.assert_frame_equal(
            read_expression(tmp_path / "levels.csv"), linear.rename_axis("gene")
        )
    np.log2(levels + 1).to_csv(tmp_path / "levels.csv")
    with pytest.warns(SamplingWarning, match="look logarithmic"):
        read_expression(tmp_path / "levels.csv")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("gene,a / b4025,1 / other,-0.5", "other has the level -0.5.*log scale or fold changes"),
        ("gene,a / b4025,inf", "infinite"),
        ("gene,a / b4025,1 / b3916,high", "'high' of b3916 in the column a is not a number"),
        ('gene,a / b4025,"1,234" / b3916,5', "ambiguous"),
        ("gene,a,b / b4025,1,5,2,5 / b3916,1,5,2,5", "decimal commas"),
        ("gene,baseMean,log2FoldChange,padj / b4025,7,2,0.1", "fold changes"),
        ("gene,condition,TPM / pgi,a,1 / pgi,,2", "pgi names no condition"),
        ("gene,a,A / b4025,1,2", "more than one column named A"),
        ("gene,a / YAL012W,1", "only 0 of its 1 genes.*YAL012W.*b1241"),
        ("sample,b4025,b3916 / wild,1,2", "transposed"),
        ("b4025,1,2 / b3916,1,2", "without a heading"),
        ("gene,a", "not a table of levels"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "truncated"),
    ],
)
def test_mistakes(saved, textbook, content, message):
    with pytest.raises(ValueError, match=f"levels.txt.*{message}"):
        read_expression(saved(content), textbook)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("reaction;molecular weight;cost / pgi;61;0,5", {"": {"PGI": 0.5}}),
        (",0 / PGI,0.5", {"": {"PGI": 0.5}}),
        ("reaction,LB,M9 / PGI,0.5, / PFK,1,2", {"LB": {"PGI": 0.5, "PFK": 1}, "M9": {"PFK": 2}}),
        ("reaction,a cost,b cost,kcat / PGI,1,2,3", {"a": {"PGI": 1}, "b": {"PGI": 2}}),
        ("condition,reaction,cost / a,PGI,1 / b,PGI,2", {"a": {"PGI": 1}, "b": {"PGI": 2}}),
    ],
)
def test_costs(saved, textbook, text, expected):
    assert load_costs(saved(text), textbook).by_condition == expected


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("PGI,0", r"row 2 \(PGI\): a cost must be positive"),
        ("PGI,-1", "must be positive"),
        ("PGI,NaN", "is NaN"),
        ("PGJ,1", "no reaction 'PGJ'"),
        ("PGI,1 / pgi,2", "row 3: PGI has a second cost"),
        ("PGI,1,5", "decimal commas"),
    ],
)
def test_bad_costs(saved, textbook, rows, message):
    with pytest.raises(ValueError, match=message):
        load_costs(saved(f"reaction,cost / {rows}"), textbook)
