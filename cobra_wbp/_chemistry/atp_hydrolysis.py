"""Find the reactions that do nothing but burn ATP. One of them stands for maintenance.

    ATP + H2O --> ADP + Pi (+ H)

Ids differ between models, so the compounds are known by id, annotation or name.
"""

import re
from typing import NamedTuple

import cobra

# BiGG's id, then ModelSEED's, KEGG's, and names, all in lower case.
_SPELLINGS = {
    "atp": ("atp", "cpd00002", "c00002", "adenosine triphosphate", "adenosine 5'-triphosphate"),
    "adp": ("adp", "cpd00008", "c00008", "adenosine diphosphate", "adenosine 5'-diphosphate"),
    "pi": ("pi", "cpd00009", "c00009", "phosphate", "orthophosphate", "inorganic phosphate"),
    "h2o": ("h2o", "cpd00001", "c00001", "water"),
    "h": ("h", "cpd00067", "c00080", "h+", "proton"),
}
_COMPOUND_OF = {spelling: compound for compound, known in _SPELLINGS.items() for spelling in known}
_DATABASES = ("bigg.metabolite", "seed.compound", "kegg.compound")
# An id or a name may go on with a compartment in brackets, a compartment or formula after a `_`,
# or a formula after a space.
_LABEL = re.compile(
    rf"(m_)?(?P<spelling>{'|'.join(map(re.escape, _COMPOUND_OF))})"
    r"(\s*[\[(][^\])]*[\])]|_+[a-z0-9]*_?|\s+c\d+h\w*)?"
)
_MAINTENANCE = re.compile(r"mainten|ngam|atpm|dm_atp|atp demand|sbo:0000630", re.IGNORECASE)
_CYTOSOL = re.compile(r"c\d?$|cyto", re.IGNORECASE)


class AtpHydrolysis(NamedTuple):
    """Such a reaction, and the signs that it is the model's maintenance, the strongest first."""

    reaction: str
    direction: int  # +1 if a positive flux burns ATP
    is_called_maintenance: bool
    is_forced: bool  # its bounds make it run
    is_cytosolic: bool
    has_no_genes: bool

    @property
    def evidence(self) -> tuple[bool, ...]:
        return self.is_called_maintenance, self.is_forced, self.is_cytosolic, self.has_no_genes


def find_atp_hydrolyses(model: cobra.Model) -> list[AtpHydrolysis]:
    atps = [metabolite for metabolite in model.metabolites if _compound(metabolite) == "atp"]
    with_atp = {reaction for atp in atps for reaction in atp.reactions}
    found = []
    for reaction in sorted(with_atp, key=lambda reaction: reaction.id):
        direction = _direction(reaction.metabolites)
        if not direction:
            continue
        compartment = next(iter(reaction.compartments), None) or ""
        places = compartment, model.compartments.get(compartment) or ""
        labels = f"{reaction.id} {reaction.name} {reaction.annotation.get('sbo')}"
        hydrolysis = AtpHydrolysis(
            reaction=reaction.id,
            direction=direction,
            is_called_maintenance=bool(_MAINTENANCE.search(labels)),
            is_forced=min(direction * bound for bound in reaction.bounds) > 0,
            is_cytosolic=any(_CYTOSOL.match(place) for place in places),
            has_no_genes=not reaction.genes,
        )
        found.append(hydrolysis)
    return found


def _direction(stoichiometry: dict[cobra.Metabolite, float]) -> int:
    """+1 if this is ATP's hydrolysis as written, -1 if it is in reverse, and 0 otherwise."""
    if not 3 <= len(stoichiometry) <= 5:
        return 0
    if len({metabolite.compartment for metabolite in stoichiometry}) > 1:
        return 0  # a pump, which does work
    coefficients = {}
    for metabolite, coefficient in stoichiometry.items():
        compound = _compound(metabolite)
        if compound is None:
            return 0
        coefficients[compound] = coefficient
    atp = coefficients.get("atp", 0.0)
    if not atp or not coefficients.get("adp") == coefficients.get("pi") == -atp:
        return 0
    return 1 if atp < 0 else -1


def _compound(metabolite: cobra.Metabolite) -> str | None:
    for label in (metabolite.id, metabolite.name or ""):
        match = _LABEL.fullmatch(label.lower())
        if match:
            return _COMPOUND_OF[match["spelling"]]
    for database in _DATABASES:
        entries = metabolite.annotation.get(database) or ()
        for entry in [entries] if isinstance(entries, str) else entries:
            if str(entry).lower() in _COMPOUND_OF:
                return _COMPOUND_OF[str(entry).lower()]
    return None
