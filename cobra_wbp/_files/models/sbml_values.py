"""The values that an SBML file gives its symbols, by attributes, initial assignments and rules."""

import math
from collections.abc import Iterator
from itertools import count
from xml.etree.ElementTree import Element, tostring

import libsbml

from ..._errors import UnsupportedModelError
from .draft import reading
from .limits import MOST_FORMULA_TERMS, BeyondLimitError

_MATHML = "http://www.w3.org/1998/Math/MathML"


def children(element: Element | None, *path: str) -> Iterator[Element]:
    """The children of the element at the end of a path of tags, without its notes and links."""
    for tag in path:
        element = None if element is None else element.find(tag)
    if element is None:
        return iter(())
    return (child for child in element if child.tag not in ("notes", "annotation"))


class Values:
    """Each symbol's value, as `values[symbol]`.

    A value must hold for all time: one that follows a flux, time or an event is refused.
    """

    def __init__(self, model: Element) -> None:
        self._numbers: dict[str, float] = {}  # NaN for a symbol without a value
        self._formulas: dict[str, Element] = {}  # until they are evaluated
        self._changed_by: dict[str, str] = {}
        self._functions = {
            definition.get("id"): definition.find("math")
            for definition in children(model, "listOfFunctionDefinitions")
        }
        self._not_constant = {
            parameter.get("id")
            for parameter in children(model, "listOfParameters")
            if parameter.get("constant") == "false"
        }
        self._read_attributes(model)
        self._read_assignments(model)
        self._computed = self._formulas.keys() | self._changed_by.keys()

    def _read_attributes(self, model: Element) -> None:
        for elements, attribute in (
            (children(model, "listOfParameters"), "value"),
            (children(model, "listOfCompartments"), "size"),
            (model.iter("speciesReference"), "stoichiometry"),
        ):
            for element in elements:
                if "id" in element.attrib:
                    symbol = element.attrib["id"]
                    with reading(f"the {element.tag} {symbol}"):
                        self._numbers[symbol] = float(element.get(attribute, "nan"))

    def _read_assignments(self, model: Element) -> None:
        """Rules come last, because they overrule initial assignments."""
        for tag in ("listOfInitialAssignments", "listOfRules"):
            for assignment in children(model, tag):
                symbol = assignment.get("symbol") or assignment.get("variable", "")
                formula = assignment.find("math")
                if assignment.tag == "algebraicRule":
                    raise UnsupportedModelError("an algebraicRule may constrain the fluxes")
                if assignment.tag == "rateRule":
                    self._changed_by[symbol] = "a rateRule"
                elif formula is not None:
                    self._formulas[symbol] = formula
        for assignment in model.iter("eventAssignment"):
            self._changed_by[assignment.get("variable", "")] = "an event"

    def __contains__(self, symbol: object) -> bool:
        return symbol in self._numbers or symbol in self._formulas

    def __getitem__(self, symbol: str) -> float:
        if symbol in self._changed_by:
            raise UnsupportedModelError(f"{symbol} is changed by {self._changed_by[symbol]}")
        if symbol in self._formulas:
            self._numbers.pop(symbol, None)  # so a formula that refers to itself ends below
            self._numbers[symbol] = self.evaluate(self._formulas.pop(symbol), symbol)
        if math.isnan(self._numbers.get(symbol, math.nan)):
            raise UnsupportedModelError(
                f"{symbol} sets a bound or a coefficient, and is no constant"
            )
        return self._numbers[symbol]

    def is_free(self, symbol: str) -> bool:
        """Whether it is a parameter that may vary, and that nothing sets."""
        return symbol in self._not_constant and symbol not in self._computed

    def of_attribute(self, element: Element, attribute: str, default: float | None = None) -> float:
        """An element's number: its attribute, unless a formula sets the element's id."""
        if element.get("id") in self._computed:
            return self[element.attrib["id"]]
        if default is not None and attribute not in element.attrib:
            return default
        return float(element.attrib[attribute])

    def evaluate(self, formula: Element, subject: str) -> float:
        """The value of a `math` element. `subject` is what an error calls it."""
        tree = self._with_numbers(_parsed(formula), subject, {}, count())
        value = float(libsbml.SBMLTransforms.evaluateASTNode(tree))
        if math.isnan(value):
            raise UnsupportedModelError(f"the formula for {subject} has no constant value")
        return value

    def _with_numbers(
        self,
        node: libsbml.ASTNode,
        subject: str,
        arguments: dict[str, libsbml.ASTNode],
        terms: Iterator[int],
    ) -> libsbml.ASTNode:
        """A copy of a formula, with numbers for its symbols and the file's functions written out.

        `arguments` are those of the function whose body the node is in. `terms` counts the nodes.
        """
        if next(terms) > MOST_FORMULA_TERMS:
            raise BeyondLimitError(
                f"the formula for {subject} has more than {MOST_FORMULA_TERMS:,} terms. "
                "That limit is fixed"
            )
        kind = node.getType()
        name = node.getName()
        if kind == libsbml.AST_NAME:
            if name in arguments:  # a copy that counts its terms
                return self._with_numbers(arguments[name], subject, {}, terms)
            return _number_node(self[name])
        if kind in (libsbml.AST_NAME_TIME, libsbml.AST_FUNCTION_DELAY):
            raise UnsupportedModelError(f"the formula for {subject} depends on time")
        operands = [
            self._with_numbers(node.getChild(position), subject, arguments, terms)
            for position in range(node.getNumChildren())
        ]
        definition = self._functions.get(name) if kind == libsbml.AST_FUNCTION else None
        if definition is not None:
            function = _parsed(definition)  # its children are its arguments, and then its body
            given = {
                function.getChild(position).getName(): operand
                for position, operand in enumerate(operands)
            }
            return self._with_numbers(function.getChild(len(operands)), subject, given, terms)
        copy = node.deepCopy()
        for position, operand in enumerate(operands):
            copy.replaceChild(position, operand)
        return copy


def _number_node(value: float) -> libsbml.ASTNode:
    node = libsbml.ASTNode(libsbml.AST_REAL)
    node.setValue(value)
    return node


def _parsed(formula: Element) -> libsbml.ASTNode:
    """libSBML's tree for a `math` element whose namespaces were dropped."""
    for element in formula.iter():
        element.attrib.pop("units", None)
    formula.set("xmlns", _MATHML)
    tree = libsbml.readMathMLFromString(tostring(formula, "unicode"))
    if tree is None:
        raise ValueError("a formula is not valid MathML")
    return tree
