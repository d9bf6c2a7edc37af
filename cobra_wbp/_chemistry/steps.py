"""The steps of the built-in map, described by their chemistry.

A step adds up every reaction that makes one of its conversions, in either direction. A conversion
names only what tells it from its neighbours, so cofactors are free to vary. Where a model writes an
enzyme in parts, only one part is listed, so that the flux counts once. Where it lumps several steps
into one reaction, that reaction is listed under each of them.
"""

from typing import NamedTuple

MEDIUM = "medium"


class Conversion(NamedTuple):
    """Compounds that a reaction turns into others, one for one, and one that it must not touch."""

    substrates: tuple[str, ...]
    products: tuple[str, ...]
    without: str | None


class Step(NamedTuple):
    """One arrow of the built-in map, and one row of `central_fluxes`."""

    label: str
    description: str
    substrate: str
    product: str
    conversions: tuple[Conversion, ...] = ()
    caption: str = ""  # on the map, where it names only the enzymes that a model has


def _enzyme(label: str, description: str, *equations: str, without: str | None = None) -> Step:
    """A step from equations such as "icit -> akg + co2". The first names substrate and product."""
    conversions = []
    for equation in equations:
        left, right = equation.split(" -> ")
        conversions.append(Conversion(tuple(left.split(" + ")), tuple(right.split(" + ")), without))
    substrate = conversions[0].substrates[0]
    product = conversions[0].products[0]
    return Step(label, description, substrate, product, tuple(conversions), label)


def _uptake(name: str, compound: str) -> Step:
    return Step(f"{name} uptake", f"Uptake of {name} from the medium", MEDIUM, compound)


def _secretion(name: str, compound: str) -> Step:
    return Step(f"{name} secretion", f"Secretion of {name} into the medium", compound, MEDIUM)


GROWTH = Step("growth", "Growth rate", "precursors", "biomass")

# Reactions that span several steps
_G6P_TO_6PGC = "g6p -> 6pgc"
_G6P_TO_RU5P = "g6p -> ru5p__D + co2"
_6PGL_TO_RU5P = "6pgl -> ru5p__D + co2"
_6PGC_TO_PYR = "6pgc -> pyr + g3p"
_G3P_TO_3PG = "g3p -> 3pg"
_G3P_TO_PEP = "g3p -> pep"
_3PG_TO_PEP = "3pg -> pep"
_CIT_TO_AKG = "cit -> akg + co2"
_SUCC_TO_MAL = "succ -> mal__L"
_ACCOA_TO_ETOH = "accoa -> etoh"
_DHAP_TO_GLYC = "dhap -> glyc"

# fmt: off
STEPS = (
    # Glycolysis
    _uptake("glucose", "glc__D"),
    _enzyme("HK/PTS", "Hexokinase and the phosphotransferase system, less the phosphatase",
            "glc__D -> g6p"),
    _enzyme("PGI", "Glucose-6-phosphate isomerase", "g6p -> f6p"),
    _enzyme("PFK", "Phosphofructokinase, less fructose bisphosphatase", "f6p -> fdp"),
    _enzyme("FBA", "Fructose-bisphosphate aldolase", "fdp -> g3p + dhap"),
    _enzyme("TPI", "Triose-phosphate isomerase", "dhap -> g3p"),
    _enzyme("GAPDH", "Glyceraldehyde-3-phosphate dehydrogenase",
            "g3p -> 13dpg", _G3P_TO_3PG, _G3P_TO_PEP),
    _enzyme("PGK", "Phosphoglycerate kinase, and the shunt through 2,3-bisphosphoglycerate",
            "13dpg -> 3pg", "13dpg -> 23dpg", _G3P_TO_3PG, _G3P_TO_PEP),
    _enzyme("PGM", "Phosphoglycerate mutase", "3pg -> 2pg", "23dpg -> 2pg", _3PG_TO_PEP,
            _G3P_TO_PEP),
    _enzyme("ENO", "Enolase", "2pg -> pep", _3PG_TO_PEP, _G3P_TO_PEP),
    _enzyme("PYK/PTS", "Pyruvate kinase and the phosphotransferase system, less PEP synthase",
            "pep -> pyr"),
    _enzyme("PDH/PFL", "Pyruvate dehydrogenase, formate-lyase and oxidoreductase",
            "pyr -> accoa + co2", "pyr -> accoa + for", "adhlam -> accoa", "2ahethmpp -> accoa"),

    # Ways around upper glycolysis, which genome-scale models often take
    _enzyme("XI", "Glucose (xylose) isomerase", "glc__D -> fru"),
    _enzyme("FRK", "Fructokinase", "fru -> f6p"),
    _enzyme("FSA", "Fructose-6-phosphate aldolase", "f6p -> dha + g3p"),
    _enzyme("DAK", "Dihydroxyacetone kinase", "dha -> dhap"),

    # The pentose phosphate pathway
    _enzyme("G6PDH", "Glucose-6-phosphate dehydrogenase",
            "g6p -> 6pgl", _G6P_TO_6PGC, _G6P_TO_RU5P),
    _enzyme("PGL", "6-Phosphogluconolactonase",
            "6pgl -> 6pgc", _G6P_TO_6PGC, _G6P_TO_RU5P, _6PGL_TO_RU5P),
    _enzyme("GND", "6-Phosphogluconate dehydrogenase",
            "6pgc -> ru5p__D + co2", _G6P_TO_RU5P, _6PGL_TO_RU5P),
    _enzyme("RPE", "Ribulose-5-phosphate epimerase", "ru5p__D -> xu5p__D"),
    _enzyme("RPI", "Ribose-5-phosphate isomerase", "ru5p__D -> r5p"),
    # Each of these three names one half of its reaction, which also finds it written in halves.
    _enzyme("TKT1", "Transketolase, with ribose 5-phosphate", "r5p -> s7p"),
    _enzyme("TAL", "Transaldolase", "s7p -> e4p"),
    _enzyme("TKT2", "Transketolase, with erythrose 4-phosphate", "e4p -> f6p",
            without="actp"),  # which would be phosphoketolase
    _enzyme("via SBP", "Aldolase on sedoheptulose 1,7-bisphosphate", "s17bp -> e4p + dhap"),

    # The Entner-Doudoroff pathway
    _enzyme("EDD", "6-Phosphogluconate dehydratase", "6pgc -> 2ddg6p", _6PGC_TO_PYR),
    _enzyme("EDA", "KDPG aldolase", "2ddg6p -> pyr + g3p", _6PGC_TO_PYR),

    # The TCA cycle and the glyoxylate shunt
    _enzyme("CS", "Citrate synthase, less the citrate lyases", "oaa -> cit"),
    _enzyme("ACN", "Aconitase", "cit -> icit", "acon__C -> icit", _CIT_TO_AKG),
    _enzyme("IDH", "Isocitrate dehydrogenase", "icit -> akg + co2", "osuc -> akg + co2",
            _CIT_TO_AKG),
    _enzyme("AKGDH", "2-Oxoglutarate dehydrogenase and oxidoreductase",
            "akg -> succoa + co2", "sdhlam -> succoa"),
    _enzyme("SCS", "Succinyl-CoA synthetase and CoA transferases", "succoa -> succ"),
    _enzyme("SDH", "Succinate dehydrogenase, less fumarate reductase", "succ -> fum", _SUCC_TO_MAL),
    _enzyme("FUM", "Fumarase", "fum -> mal__L", _SUCC_TO_MAL),
    _enzyme("MDH", "Malate dehydrogenase", "mal__L -> oaa"),
    _enzyme("ICL", "Isocitrate lyase", "icit -> glx + succ"),
    _enzyme("MS", "Malate synthase", "glx + accoa -> mal__L"),

    # Anaplerosis
    _enzyme("PPC/PCK", "PEP carboxylase, less PEP carboxykinase", "pep + co2 -> oaa"),
    _enzyme("PC", "Pyruvate carboxylase, less oxaloacetate decarboxylase", "pyr + co2 -> oaa"),
    _enzyme("ME", "Malic enzyme", "mal__L -> pyr + co2"),

    # Fermentation
    _enzyme("D-LDH", "D-Lactate dehydrogenase", "pyr -> lac__D"),
    _enzyme("L-LDH", "L-Lactate dehydrogenase", "pyr -> lac__L"),
    _enzyme("PFL", "Pyruvate formate-lyase", "pyr -> for + accoa"),
    _enzyme("PDC", "Pyruvate decarboxylase", "pyr -> acald + co2", "2ahethmpp -> acald"),
    _enzyme("ACALD", "Acetaldehyde dehydrogenase (acetylating)", "accoa -> acald", _ACCOA_TO_ETOH),
    _enzyme("ADH", "Alcohol dehydrogenase", "acald -> etoh", _ACCOA_TO_ETOH),
    _enzyme("ALDH", "Aldehyde dehydrogenase", "acald -> ac"),
    _enzyme("PTA/ACS", "Phosphotransacetylase, hydrolases and CoA transferases, less acetyl-CoA "
            "synthetase", "accoa -> ac", "accoa -> actp", "accoa -> acadl"),
    _enzyme("POX", "Pyruvate oxidase", "pyr -> ac + co2", "pyr -> actp + co2"),
    _enzyme("GPD", "Glycerol-3-phosphate dehydrogenase", "dhap -> glyc3p", _DHAP_TO_GLYC),
    _enzyme("GPP", "Glycerol-3-phosphatase, less glycerol kinase", "glyc3p -> glyc", _DHAP_TO_GLYC),
    _secretion("D-lactate", "lac__D"),
    _secretion("L-lactate", "lac__L"),
    _secretion("formate", "for"),
    _secretion("ethanol", "etoh"),
    _secretion("acetate", "ac"),
    _secretion("succinate", "succ"),
    _secretion("glycerol", "glyc"),

    # The whole cell
    _uptake("oxygen", "o2"),
    _secretion("CO2", "co2"),
    GROWTH,
)
# fmt: on
