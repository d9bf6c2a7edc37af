"""What kind of compound or reaction something is, judged by formulas, names and compartments."""

import re
from collections import Counter

import cobra

from .spelling import bare_name, id_without_compartment

_PLAIN_FORMULA = re.compile(r"([A-Z][a-z]?\d*)+")
_FORMULA_IN_NAME = re.compile(r"M_.+_([A-Z][A-Za-z\d]*)")  # older BiGG: M_Acetate_C2H3O2
_WATER_OR_PROTON = {"h2o", "water", "h", "h+", "proton", "oh1", "oh-", "hydroxide"}
_SODIUM = {"na1", "na+", "sodium"}
_MINERAL_WASTE = ({"C": 1, "O": 2}, {"C": 1, "O": 3}, {"N": 1}, {"P": 1, "O": 4}, {"S": 1, "O": 4})


def _formula_of(metabolite: cobra.Metabolite) -> str | None:
    """The metabolite's formula, or None if the model gives none whose atoms can be counted."""
    formula = metabolite.formula
    if not formula:
        in_name = _FORMULA_IN_NAME.fullmatch(metabolite.name or "")
        formula = in_name[1] if in_name else ""
    return formula if _PLAIN_FORMULA.fullmatch(formula) else None


def _atom_counts(formula: str) -> Counter[str]:
    counts: Counter[str] = Counter()
    for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", formula):
        counts[element] += int(count or 1)
    return counts


def atoms_of(element: str, metabolite: cobra.Metabolite) -> int | None:
    """How many atoms of an element, such as "C", it has. None if that is not known."""
    formula = _formula_of(metabolite)
    if formula is None:
        return 0 if is_water_or_proton(metabolite) else None
    return _atom_counts(formula)[element]


def is_mineral_waste(metabolite: cobra.Metabolite) -> bool:
    """Carbon dioxide, carbonate, ammonium, phosphate or sulfate, with any number of protons."""
    atoms = _atom_counts(_formula_of(metabolite) or "")
    has_hydrogen = atoms.pop("H", 0) > 0
    is_formate = atoms == {"C": 1, "O": 2} and has_hydrogen
    return atoms in _MINERAL_WASTE and not is_formate


def is_water_or_proton(metabolite: cobra.Metabolite) -> bool:
    is_named_so = not _WATER_OR_PROTON.isdisjoint(_compound_names(metabolite))
    return is_named_so or _formula_of(metabolite) in ("H2O", "H")


class TransportFinder:
    """Tells reactions that carry a compound to another compartment from those that convert it."""

    def __init__(self, model: cobra.Model) -> None:
        self._names = {metabolite: _compound_names(metabolite) for metabolite in model.metabolites}

    def is_transport(self, reaction: cobra.Reaction) -> bool:
        """Whether some compound arrives unchanged in another compartment.

        A reaction that also converts something must carry more than protons, sodium or water. So an
        ABC transporter counts, and ATP synthase does not. Nor does the glucose PTS, whose sugar
        arrives changed.
        """
        stoichiometry = reaction.metabolites
        if len({metabolite.compartment for metabolite in stoichiometry}) < 2:
            return False
        substrates = [metabolite for metabolite, value in stoichiometry.items() if value < 0]
        products = [metabolite for metabolite, value in stoichiometry.items() if value > 0]
        carried = [
            substrate
            for substrate in substrates
            if any(self._is_same_elsewhere(substrate, product) for product in products)
        ]
        if len(carried) == len(substrates):
            return True
        return any(not self._is_ion_or_water(compound) for compound in carried)

    def _is_same_elsewhere(self, first: cobra.Metabolite, second: cobra.Metabolite) -> bool:
        is_same_compound = not self._names[first].isdisjoint(self._names[second])
        return is_same_compound and first.compartment != second.compartment

    def _is_ion_or_water(self, metabolite: cobra.Metabolite) -> bool:
        return is_water_or_proton(metabolite) or not _SODIUM.isdisjoint(self._names[metabolite])


def _compound_names(metabolite: cobra.Metabolite) -> set[str]:
    """Its id and its name, both without the compartment.

    In some models a compound has the same id in all compartments, and in others the same name.
    """
    plain_id = id_without_compartment(metabolite.id, metabolite.compartment)
    return {plain_id, bare_name(metabolite.name or "").casefold()} - {""}
