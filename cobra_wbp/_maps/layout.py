"""Where everything lies on the built-in map.

Each arrow has room for the longest number that it can show, so texts never meet. After moving
anything, run tests/maps/test_page.py, which measures that in a browser.
"""

from typing import NamedTuple

from .._chemistry.compounds import CARBONS
from .drawing import Anchor, Label, Panel, Role

WIDTH = 930
HEIGHT = 1060
RING_CENTRE = (336, 905)
RING_RADII = (172, 122)

Point = tuple[float, float]


class Node(NamedTuple):
    """A metabolite's name, centred on a point. A "minor" one repeats a name from elsewhere."""

    text: str
    x: float
    y: float
    role: Role = "metabolite"


class Course(NamedTuple):
    """The line of a step's arrow between two nodes, and the place of its caption.

    It is straight, unless it has `controls` (one corner, or a Bézier curve's two) or follows the
    ring. With a `waypoint`, it goes straight there first. `joins` and `leaves` are the nodes of a
    second substrate and a second product.
    """

    start: str
    end: str
    x: float
    y: float
    anchor: Anchor
    controls: tuple[Point, ...] = ()
    waypoint: Point | None = None
    is_on_ring: bool = False
    joins: str | None = None
    leaves: str | None = None


# fmt: off
NODES = {
    "glucose outside": Node("Medium", 130, 45, "minor"),
    "glc": Node("Glucose", 300, 45),
    "g6p": Node("G6P", 300, 108),
    "f6p": Node("F6P", 300, 171),
    "fdp": Node("FBP", 300, 234),
    "g3p": Node("GAP", 300, 308),
    "13dpg": Node("BPG", 300, 366),
    "3pg": Node("3PG", 300, 424),
    "2pg": Node("2PG", 300, 482),
    "pep": Node("PEP", 300, 540),
    "pyr": Node("Pyruvate", 300, 612),
    "accoa": Node("Acetyl-CoA", 300, 724),

    "fru": Node("Fructose", 190, 108),
    "dha": Node("DHA", 150, 234),
    "g3p of FSA": Node("GAP", 222, 244, "minor"),
    "dhap": Node("DHAP", 150, 308),
    "glyc3p": Node("Glycerol-3P", 150, 378),
    "glyc": Node("Glycerol", 150, 448),
    "glycerol outside": Node("Medium", 150, 518, "minor"),

    "6pgl": Node("6PGL", 490, 108),
    "6pgc": Node("6PG", 620, 108),
    "ru5p": Node("Ru5P", 620, 171),
    "xu5p": Node("Xu5P", 560, 234),
    "r5p": Node("R5P", 680, 234),
    "g3p of TKT1": Node("GAP", 560, 308, "minor"),
    "s7p": Node("S7P", 680, 308),
    "f6p of TAL": Node("F6P", 560, 382, "minor"),
    "e4p": Node("E4P", 680, 382),
    "xu5p of TKT2": Node("Xu5P", 760, 392, "minor"),
    "f6p of TKT2": Node("F6P", 680, 456, "minor"),
    "g3p of TKT2": Node("GAP", 760, 450, "minor"),
    "2ddg6p": Node("KDPG", 850, 108),
    "g3p of EDA": Node("GAP", 894, 330, "minor"),

    "oaa": Node("OAA", 245, 801),
    "cit": Node("Citrate", 427, 801),
    "icit": Node("Isocitrate", 505, 880),
    "akg": Node("2-Oxoglutarate", 481, 970),
    "succoa": Node("Succinyl-CoA", 371, 1024),
    "succ": Node("Succinate", 221, 996),
    "fum": Node("Fumarate", 168, 932),
    "mal": Node("Malate", 177, 859),
    "glx": Node("Glyoxylate", 326, 880),
    "accoa of MS": Node("Acetyl-CoA", 314, 842, "minor"),
    "succinate outside": Node("Medium", 70, 1020, "minor"),

    "lac__D": Node("D-Lactate", 760, 568),
    "lac__L": Node("L-Lactate", 760, 612),
    "for": Node("Formate", 760, 656),
    "acald": Node("Acetaldehyde", 612, 724),
    "etoh": Node("Ethanol", 760, 724),
    "ac": Node("Acetate", 760, 800),
    "pyr of POX": Node("Pyruvate", 630, 848, "minor"),
    "D-lactate outside": Node("Medium", 888, 568, "minor"),
    "L-lactate outside": Node("Medium", 888, 612, "minor"),
    "formate outside": Node("Medium", 888, 656, "minor"),
    "ethanol outside": Node("Medium", 888, 724, "minor"),
    "acetate outside": Node("Medium", 888, 800, "minor"),

    "oxygen outside": Node("O2", 680, 926),
    "oxygen inside": Node("Cell", 860, 926, "minor"),
    "co2 inside": Node("Cell", 680, 970, "minor"),
    "co2 outside": Node("CO2", 860, 970),
    "precursors": Node("Cell", 680, 1028, "minor"),
    "biomass": Node("Biomass", 860, 1028),
}

# By the label of each step
COURSES = {
    "glucose uptake": Course("glucose outside", "glc", 208, 14, "middle"),
    "HK/PTS": Course("glc", "g6p", 316, 69, "start"),
    "PGI": Course("g6p", "f6p", 316, 134, "start"),
    "PFK": Course("f6p", "fdp", 316, 197, "start"),
    "FBA": Course("fdp", "g3p", 316, 265, "start", leaves="dhap"),
    "TPI": Course("dhap", "g3p", 240, 342, "middle", ((225, 336),)),
    "GAPDH": Course("g3p", "13dpg", 316, 331, "start"),
    "PGK": Course("13dpg", "3pg", 316, 389, "start"),
    "PGM": Course("3pg", "2pg", 316, 447, "start"),
    "ENO": Course("2pg", "pep", 316, 505, "start"),
    "PYK/PTS": Course("pep", "pyr", 285, 573, "end"),
    "PDH/PFL": Course("pyr", "accoa", 316, 672, "start"),

    "XI": Course("glc", "fru", 220, 66, "end"),
    "FRK": Course("fru", "f6p", 216, 135, "end"),
    "FSA": Course("f6p", "dha", 186, 182, "end", leaves="g3p of FSA"),
    "DAK": Course("dha", "dhap", 136, 265, "end"),

    "G6PDH": Course("g6p", "6pgl", 434, 80, "middle"),
    "PGL": Course("6pgl", "6pgc", 556, 80, "middle"),
    "GND": Course("6pgc", "ru5p", 636, 134, "start"),
    "RPE": Course("ru5p", "xu5p", 572, 186, "end"),
    "RPI": Course("ru5p", "r5p", 668, 186, "start"),
    "TKT1": Course("r5p", "s7p", 578, 265, "end", ((600, 271),), joins="xu5p",
                   leaves="g3p of TKT1"),
    "TAL": Course("s7p", "e4p", 578, 339, "end", ((600, 345),), joins="g3p of TKT1",
                  leaves="f6p of TAL"),
    "TKT2": Course("e4p", "f6p of TKT2", 678, 413, "end", ((725, 419),), joins="xu5p of TKT2",
                   leaves="g3p of TKT2"),
    "via SBP": Course("s7p", "e4p", 726, 339, "start", ((745, 345),)),

    "EDD": Course("6pgc", "2ddg6p", 735, 80, "middle"),
    "EDA": Course("2ddg6p", "pyr", 836, 240, "end", ((850, 560), (440, 420)), (850, 440),
                  leaves="g3p of EDA"),

    "CS": Course("oaa", "cit", 336, 803, "middle", is_on_ring=True, joins="accoa"),
    "ACN": Course("cit", "icit", 494, 822, "start", is_on_ring=True),
    "IDH": Course("icit", "akg", 520, 920, "start", is_on_ring=True),
    "AKGDH": Course("akg", "succoa", 460, 1010, "start", is_on_ring=True),
    "SCS": Course("succoa", "succ", 304, 988, "middle", is_on_ring=True),
    "SDH": Course("succ", "fum", 170, 962, "end", is_on_ring=True),
    "FUM": Course("fum", "mal", 150, 889, "end", is_on_ring=True),
    "MDH": Course("mal", "oaa", 192, 812, "end", is_on_ring=True),
    "ICL": Course("icit", "glx", 416, 852, "middle", leaves="succ"),
    "MS": Course("glx", "mal", 244, 890, "middle", joins="accoa of MS"),

    "PPC/PCK": Course("pep", "oaa", 124, 562, "end", ((70, 545), (45, 760))),
    "PC": Course("pyr", "oaa", 222, 684, "end", ((200, 700),)),
    "ME": Course("mal", "pyr", 88, 836, "end", ((0, 830), (0, 610))),

    "D-LDH": Course("pyr", "lac__D", 650, 539, "middle", ((480, 570), (480, 568))),
    "L-LDH": Course("pyr", "lac__L", 650, 584, "middle"),
    "PFL": Course("pyr", "for", 650, 628, "middle", ((480, 654), (480, 656))),
    "PDC": Course("pyr", "acald", 560, 676, "start"),
    "ACALD": Course("accoa", "acald", 450, 696, "middle"),
    "ADH": Course("acald", "etoh", 698, 694, "middle"),
    "ALDH": Course("acald", "ac", 716, 748, "start"),
    "PTA/ACS": Course("accoa", "ac", 600, 757, "middle", ((520, 800),)),
    "POX": Course("pyr of POX", "ac", 706, 843, "start"),
    "GPD": Course("dhap", "glyc3p", 136, 339, "end"),
    "GPP": Course("glyc3p", "glyc", 136, 407, "end"),
    "D-lactate secretion": Course("lac__D", "D-lactate outside", 830, 537, "middle"),
    "L-lactate secretion": Course("lac__L", "L-lactate outside", 830, 581, "middle"),
    "formate secretion": Course("for", "formate outside", 830, 625, "middle"),
    "ethanol secretion": Course("etoh", "ethanol outside", 830, 693, "middle"),
    "acetate secretion": Course("ac", "acetate outside", 830, 769, "middle"),
    "succinate secretion": Course("succ", "succinate outside", 150, 1018, "middle"),
    "glycerol secretion": Course("glyc", "glycerol outside", 136, 472, "end"),

    "oxygen uptake": Course("oxygen outside", "oxygen inside", 770, 895, "middle"),
    "CO2 secretion": Course("co2 inside", "co2 outside", 770, 939, "middle"),
    "growth": Course("precursors", "biomass", 770, 998, "middle"),
}
# fmt: on

# The node of each compound that a route may start or end at
NODE_OF = {name: name for name in NODES if CARBONS.get(name)} | {
    "glc__D": "glc",
    "ru5p__D": "ru5p",
    "xu5p__D": "xu5p",
    "mal__L": "mal",
    "accoa": "accoa",
    "succoa": "succoa",
}


class Region(NamedTuple):
    """A pathway's heading and tint, which are drawn if the model has one of these steps."""

    steps: tuple[str, ...]
    heading: Label
    panel: Panel | None = None


REGIONS = [
    Region(("GAPDH", "ENO"), Label("Glycolysis", 282, 458, "end", "heading")),
    Region(
        ("GND", "TKT1", "TKT2"),
        Label("Pentose phosphate pathway", 410, 52, "start", "heading"),
        Panel(392, 30, 530, 445),
    ),
    Region(("EDD",), Label("Entner\N{EN DASH}Doudoroff", 908, 52, "end", "heading")),
    Region(
        ("D-LDH", "L-LDH", "PFL", "PDC", "ADH", "PTA/ACS"),
        Label("Fermentation", 908, 528, "end", "heading"),
        Panel(552, 510, 370, 358),
    ),
    Region(("CS", "IDH", "AKGDH"), Label("TCA cycle", 392, 940, "middle", "heading")),
    Region(
        ("oxygen uptake", "CO2 secretion", "growth"),
        Label("Whole cell", 632, 900, "start", "heading"),
        Panel(620, 880, 302, 168),
    ),
]
