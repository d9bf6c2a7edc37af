"""A gene rule is read over the genes that its file lists, in every format."""

import copy
import json
import pickle
import random
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pytest
import yaml
from scipy import io

from cobra_wbp import SamplingWarning, load_model

IDS = ["fig|5.1.peg.2", "fig|5.1.peg.21", "R&D", "orf(2)", "(x)", "g[1]", "heat shock 70", "Na+/K+"]
IDS += ["HGNC:5", "or", "AND", "if", "this or that", "12", "2*b", "a,b;c", "f()", "β#1", "<p>"]


def cells(texts):
    return np.array(texts, dtype=object)[:, None]


def mat(folder, genes, rules, /, **fields):
    count = len(rules)
    fields |= {"S": np.ones((1, count)), "lb": [0] * count, "ub": [1] * count}
    io.savemat(folder / "m.mat", {"m": fields | {"genes": cells(genes), "grRules": cells(rules)}})
    return load_model(folder / "m.mat")


def mapping(genes, rules):
    reactions = [
        {"id": f"R{number}", "lower_bound": 0, "upper_bound": 1, "gene_reaction_rule": rule}
        for number, rule in enumerate(rules, 1)
    ]
    return {"metabolites": [], "genes": [{"id": name} for name in genes], "reactions": reactions}


def from_json(folder, genes, rules):
    (folder / "m.json").write_text(json.dumps(mapping(genes, rules)))
    return load_model(folder / "m.json")


def from_yaml(folder, genes, rules):
    (folder / "m.yml").write_text(yaml.safe_dump(mapping(genes, rules)))
    return load_model(folder / "m.yml")


def sbml(folder, genes, rules, attributes=lambda name: f"id={quoteattr('G_' + name)}"):
    products = "".join(f"<geneProduct {attributes(name)}/>" for name in genes)
    law = '<parameter id="LOWER_BOUND" value="0"/><parameter id="UPPER_BOUND" value="1"/>'
    reactions = "".join(
        f'<reaction id="R{number}"><notes><p>GENE_ASSOCIATION: {escape(rule)}</p></notes>'
        f"<kineticLaw><listOfParameters>{law}</listOfParameters></kineticLaw></reaction>"
        for number, rule in enumerate(rules, 1)
    )
    lists = f"<listOfGeneProducts>{products}</listOfGeneProducts>"
    lists += f"<listOfReactions>{reactions}</listOfReactions>"
    (folder / "m.xml").write_text(f"<sbml><model>{lists}</model></sbml>", encoding="utf-8")
    return load_model(folder / "m.xml")


FORMATS = [mat, from_json, from_yaml, sbml]


def genes_of(reaction):
    return {gene.id for gene in reaction.genes}


@pytest.mark.parametrize("load", FORMATS)
def test_any_listed_id_is_one_gene_and_stays_so_in_copies(tmp_path, load):
    generator = random.Random(1)
    triples = [generator.sample(IDS, 3) for _ in range(60)]
    spellings = ["({} and {}) or {}", "( {} & {} ) | {}", "{} AND {} OR ({})"]
    rules = [generator.choice(spellings).format(*triple) for triple in triples]
    loaded = load(tmp_path, IDS, rules)
    for model in (loaded, loaded.copy(), copy.deepcopy(loaded), pickle.loads(pickle.dumps(loaded))):
        assert {gene.id for gene in model.genes} == set(IDS)
        for reaction, (a, b, c) in zip(model.reactions, triples, strict=True):
            assert genes_of(reaction) == reaction.gpr.genes == {a, b, c}
            works_without = [reaction.gpr.eval(absent) for absent in ({a, b}, {c}, {a, c}, {b, c})]
            assert works_without == [True, True, False, False]


@pytest.mark.parametrize("load", FORMATS)
def test_signs_between_listed_genes_are_operators(tmp_path, load):
    model = load(tmp_path, ["a", "b", "c|d"], ["a|b", "a+b or c|d"])
    assert [r.gene_reaction_rule for r in model.reactions] == ["a or b", "(a and b) or c|d"]


def test_a_rule_with_two_readings_is_pointed_out(tmp_path):
    with pytest.warns(SamplingWarning, match="operator or part of an id: R1"):
        model = from_json(tmp_path, ["a", "b", "a+b"], ["a+b"])
    assert genes_of(model.reactions.R1) == {"a+b"}


def test_without_a_list_the_other_rules_tell_what_a_bar_is(tmp_path):
    with pytest.warns(SamplingWarning, match="part of an id"):
        rast = sbml(tmp_path, [], ["fig|1.peg.1", "fig|1.peg.2 and fig|1.peg.3"])
    assert [gene.id for gene in rast.genes] == [f"fig|1.peg.{number}" for number in (1, 2, 3)]
    with pytest.warns(SamplingWarning, match="part of an id"):
        assert genes_of(sbml(tmp_path, [], ["a|b", "a&c"]).reactions.R1) == {"a", "b"}


def test_a_note_may_name_a_gene_by_its_label(tmp_path):
    labelled = lambda name: f'id="G_g{name[-1]}" label="{name}"'  # noqa: E731
    model = sbml(tmp_path, ["kb|1", "kb|2"], ["kb|1 or G_g2"], labelled)
    assert model.reactions.R1.gene_reaction_rule == "g1 or g2"


@pytest.mark.parametrize(
    "text", ["a and (b", "alpha and beta", "a+b", "(a or (b and " * 60 + "a" + "))" * 60]
)
def test_rules_serve_where_grrules_cannot_be_read(tmp_path, text):
    with pytest.warns(SamplingWarning, match="rules served .*: R1"):
        model = mat(tmp_path, ["a", "b", "a+b"], [text], rules=cells(["x(1) & x(2)"]))
    assert model.reactions.R1.gene_reaction_rule == "a and b"
    assert model.reactions.R1.notes["gene rule"] == text


def alternating(levels):
    rule = "g"
    for level in range(levels):
        rule = f"g{level} {('and', 'or')[level % 2]} ({rule})"
    return rule


@pytest.mark.parametrize("load", FORMATS)
def test_the_depth_of_a_rule(tmp_path, load):
    chain = "(" * 2000 + "g" + " or h)" * 2000
    model = load(tmp_path, ["g"], [alternating(50), chain])
    for duplicate in (model.copy(), copy.deepcopy(model)):
        assert [len(reaction.gpr.genes) for reaction in duplicate.reactions] == [51, 2]
    for levels in (51, 3000):
        with pytest.raises(ValueError, match="gene rule of R2 is nested more than 50 levels"):
            load(tmp_path, ["g"], ["g", alternating(levels)])


def test_the_length_of_a_rule(tmp_path):
    with pytest.raises(ValueError, match="gene rule of R1 is longer than 5,000,000"):
        from_json(tmp_path, [], ["g or " * 1_000_000 + "g"])
