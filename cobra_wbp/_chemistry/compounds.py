"""The compounds of central metabolism, and what models call them."""

from typing import NamedTuple


class Compound(NamedTuple):
    """One compound in any compartment, anomer or state of charge.

    `ids` are BiGG's (the first is our name for it), KEGG's, ModelSEED's and MetaNetX's. `chebi`
    holds bare numbers. Both are separated by spaces, and `names` by semicolons. A name needs no
    variants for case, punctuation, "D-", anomers or "-ic acid".
    """

    carbons: int | None  # None where it depends on how a model writes the carrier
    ids: str
    chebi: str
    names: str

    @property
    def key(self) -> str:
        return self.ids.split()[0]


# fmt: off
COMPOUNDS = (
    # Glycolysis
    Compound(6, "glc__D glc__aD glc__bD glc__A glc__B C00031 C00221 C00267 cpd00027 cpd00190 "
                "cpd19001 MNXM41", "4167 17634 17925 15903 17234 42758",
             "glucose; glucopyranose; dextrose"),
    Compound(6, "fru fru__B C00095 C02336 C10906 cpd00082 MNXM175", "15824 28645 37721 28757",
             "fructose; fructofuranose"),
    Compound(6, "g6p g6p__A g6p__B C00092 C00668 C01172 cpd00079 cpd00863 cpd19006 MNXM160",
             "4170 14314 61548 17665 17719 58225 58247",
             "glucose 6-phosphate; glucopyranose 6-phosphate"),
    Compound(6, "f6p f6p__B C00085 C05345 cpd00072 cpd19035 MNXM89621",
             "15946 16084 57579 57634 61527 61553",
             "fructose 6-phosphate; fructofuranose 6-phosphate"),
    Compound(6, "fdp fdp__B C00354 C05378 cpd00290 cpd19036 MNXM417",
             "16905 28013 32966 37736 49299",
             "fructose 1,6-bisphosphate; fructofuranose 1,6-bisphosphate"),
    Compound(3, "dhap C00111 cpd00095 MNXM77", "16108 57642",
             "dihydroxyacetone phosphate; glycerone phosphate; DHAP"),
    Compound(3, "dha C00184 cpd00157 MNXM460", "16016", "dihydroxyacetone; glycerone"),
    Compound(3, "g3p C00118 C00661 cpd00102 cpd19005 MNXM74", "17138 29052 58027 59776",
             "glyceraldehyde 3-phosphate; (2R)-2-hydroxy-3-(phosphonooxy)-propanal"),
    Compound(3, "13dpg C00236 cpd00203 MNXM261", "16001 57604",
             "1,3-bisphosphoglycerate; 3-phosphoglyceroyl phosphate; glycerate 1,3-bisphosphate"),
    Compound(3, "23dpg C01159 cpd00853", "17720 58248",
             "2,3-bisphosphoglycerate; 2,3-disphosphoglycerate"),
    Compound(3, "3pg C00197 C00597 cpd00169 MNXM126", "17794 58272 17050",
             "3-phosphoglycerate; glycerate 3-phosphate"),
    Compound(3, "2pg C00631 cpd00482 MNXM275", "17835 58289",
             "2-phosphoglycerate; glycerate 2-phosphate"),
    Compound(3, "pep C00074 cpd00061 MNXM73", "18021 44897 58702", "phosphoenolpyruvate; PEP"),
    Compound(3, "pyr C00022 cpd00020 MNXM23", "15361 32816", "pyruvate"),

    # The pentose phosphate and Entner-Doudoroff pathways
    Compound(6, "6pgl C01236 cpd00911 MNXM429", "16938 57955",
             "6-phosphoglucono-1,5-lactone; 6-O-phosphonoglucono-1,5-lactone; "
             "glucono-1,5-lactone 6-phosphate; 6-phosphogluconolactone"),
    Compound(6, "6pgc C00345 cpd00284 MNXM325", "16863 48928 58759",
             "6-phosphogluconate; gluconate 6-phosphate"),
    Compound(5, "ru5p__D C00199 cpd00171 MNXM145", "17363 58121", "ribulose 5-phosphate"),
    Compound(5, "xu5p__D C00231 cpd00198 MNXM186", "16332 57737", "xylulose 5-phosphate"),
    Compound(5, "r5p C00117 C03736 cpd00101 cpd19028 MNXM15900", "17797 18189 52742 58273 78346",
             "ribose 5-phosphate; ribofuranose 5-phosphate"),
    Compound(7, "s7p C05382 C00281 cpd00238 MNXM271", "15721 57483", "sedoheptulose 7-phosphate"),
    Compound(7, "s17bp C00447 cpd00349 MNXM1294", "17969 58335", "sedoheptulose 1,7-bisphosphate"),
    Compound(4, "e4p C00279 cpd00236 MNXM258", "16897 48153", "erythrose 4-phosphate"),
    Compound(6, "2ddg6p C04442 cpd02711 MNXM649", "15925 57569",
             "2-dehydro-3-deoxygluconate 6-phosphate; 2-dehydro-3-deoxy-6-phosphogluconate; "
             "2-keto-3-deoxy-6-phosphogluconate; KDPG"),

    # The TCA cycle and the glyoxylate shunt
    Compound(None, "accoa C00024 cpd00022 MNXM21", "15351 57288", "acetyl-CoA"),
    Compound(6, "cit C00158 cpd00137 MNXM131", "16947 30769", "citrate"),
    Compound(6, "icit C00311 C00451 cpd00260 MNXM89661", "16087 30887 15562",
             "isocitrate; threo-isocitrate"),
    Compound(5, "akg C00026 cpd00024 MNXM20", "16810 30915", "2-oxoglutarate; ketoglutarate; "
             "2-ketoglutarate; oxoglutarate; AKG"),
    Compound(None, "succoa C00091 cpd00078 MNXM92", "15380 57292", "succinyl-CoA"),
    Compound(4, "succ C00042 cpd00036 MNXM25", "15741 30031", "succinate"),
    Compound(4, "fum C00122 cpd00106 MNXM93", "18012 29806", "fumarate"),
    Compound(4, "mal__L C00149 cpd00130 MNXM98", "15589 30797", "L-malate; (S)-malate"),
    Compound(4, "oaa C00036 cpd00032 MNXM46", "16452 30744", "oxaloacetate; oxalacetate; OAA"),
    Compound(2, "glx C00048 cpd00040 MNXM69", "16891 36655", "glyoxylate; glyoxalate"),

    # Fermentation
    Compound(3, "lac__D C00256 cpd00221 MNXM285", "16004 42111", "D-lactate; (R)-lactate"),
    Compound(3, "lac__L C00186 cpd00159 MNXM179", "16651 422", "L-lactate; (S)-lactate"),
    Compound(1, "for C00058 cpd00047 MNXM39", "15740 30751", "formate"),
    Compound(2, "ac C00033 cpd00029 MNXM26", "15366 30089", "acetate"),
    Compound(2, "acald C00084 cpd00071 MNXM75", "15343", "acetaldehyde"),
    Compound(2, "etoh C00469 cpd00363 MNXM303", "16236", "ethanol"),
    Compound(3, "glyc3p C00093 cpd00080 MNXM66", "15978 57597",
             "glycerol 3-phosphate; L-glycerol 3-phosphate"),
    Compound(3, "glyc C00116 cpd00100 MNXM89612", "17754", "glycerol"),

    # Gases, and cells. Bicarbonate counts as carbon dioxide.
    Compound(0, "o2 C00007 cpd00007 MNXM4", "15379", "O2; oxygen; dioxygen"),
    Compound(1, "co2 hco3 h2co3 C00011 C00288 C01353 cpd00011 cpd00242 MNXM13 MNXM60",
             "16526 17544 28976",
             "CO2; carbon dioxide; HCO3; H2CO3; bicarbonate; hydrogencarbonate; carbonate"),
    Compound(None, "biomass cpd11416", "", "biomass"),

    # Intermediates of enzymes that some models write in parts
    Compound(6, "acon__C acon C00417 cpd00331 MNXM813", "16383 32805", "cis-aconitate"),
    Compound(6, "osuc C05379 cpd03187", "7815 58931", "oxalosuccinate"),
    Compound(2, "actp C00227 cpd00196 MNXM280", "15350 22191", "acetyl phosphate"),
    Compound(None, "acadl C05993 cpd03566", "37666", "acetyl adenylate; acetyl-AMP"),
    Compound(None, "2ahethmpp hethmpp C05125 cpd03049", "978 58939",
             "2-(hydroxyethyl)thiamine diphosphate; 2-(1-hydroxyethyl)thiamine diphosphate; "
             "2-hydroxyethyl-ThPP"),
    Compound(None, "adhlam C01136 C16255 cpd00836", "16807 83111",
             "S-acetyldihydrolipoamide"),
    Compound(None, "sdhlam C01157 C16254 cpd00860", "17432 83120",
             "S-succinyldihydrolipoamide"),

    # On no step, but listed so that it is never taken for L-malate
    Compound(4, "mal__D C00497 cpd00386 MNXM1608", "15588 30796", "D-malate; (R)-malate"),
)

# Groups that are bound to an enzyme, which each database names in its own way around these words
NAME_FRAGMENTS = {"acetyldihydrolipo": "adhlam", "succinyldihydrolipo": "sdhlam"}

# Spellings that could mean something else: "mal" may be maltose, and "lactate" either isomer.
# They count only when a metabolite offers nothing better.
AMBIGUOUS_NAMES = {"lactate": "lac__L", "malate": "mal__L"}
AMBIGUOUS_IDS = {
    "glc": "glc__D", "bglc": "glc__D", "bg6p": "g6p", "fbp": "fdp", "f16bp": "fdp", "gap": "g3p",
    "ga3p": "g3p", "13bpg": "13dpg", "23bpg": "23dpg", "6pg": "6pgc",
    "ru5p": "ru5p__D", "xu5p": "xu5p__D", "x5p": "xu5p__D", "mal": "mal__L", "lac": "lac__L",
}
# fmt: on

CARBONS = {compound.key: compound.carbons for compound in COMPOUNDS}
