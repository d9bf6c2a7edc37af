"""From the tables that a command names to the library's options, for one run or for a scan."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cobra
import pandas as pd

import cobra_wbp

from .._errors import counted, listing, warn
from .._files.results import read_results
from .._files.tables.costs import CostTable, load_costs
from .._files.tables.expression.grouping import SampleGroup, groups_by_name
from .._files.tables.expression.levels import (
    Expression,
    load_expression,
    warn_of_counted_replicates,
)
from .._files.tables.expression.samples import names_no_condition
from .._files.tables.measurements import load_measurements
from .._files.tables.names import describe_conditions, find_name
from .._files.tables.rate_tables import only_condition
from .._methods import Request
from .._problem.options import Options
from .._target.expression import CostFormula, CostsOnDemand
from ._flags import DistributionFlags

_USE_SCAN = "`sample` takes one: keep one, or use `cobra-wbp scan`."
_CHOOSE_COLUMN = "`sample` takes one: name it with --expression-columns, or use `cobra-wbp scan`."


@dataclass
class Study:
    """What a command's tables and flags ask for."""

    options: dict[str, Any]  # shared by all conditions
    conditions: dict[str, dict[str, Any]] = field(default_factory=dict)
    understood: list[str] = field(default_factory=list)  # a line for each table, for the user

    def request(self, n: int, method: str, weighted: bool) -> Request:
        return Request(n, method, None, weighted, Options(**self.options))


def read_single_run(model: cobra.Model, flags: DistributionFlags) -> Study:
    """The options of `sample`. Named rates choose their condition among several of levels."""
    study = _shared_study(model, flags)
    name = ""
    if flags.measured:
        measurements = load_measurements(flags.measured, model, flags.sd)
        study.options["measured"] = only_condition(
            flags.measured, measurements.by_condition, _USE_SCAN
        )
        study.understood.append(measurements.summary)
        (name,) = measurements.by_condition
    if flags.cost_table:
        table = load_costs(flags.cost_table, model)
        match = find_name(name, table.by_condition)
        chosen = {name: table.by_condition[match]} if match else table.by_condition
        study.options["costs"] = only_condition(flags.cost_table, chosen, _USE_SCAN)
        study.understood.append(table.summary)
    if flags.expression:
        names = [name] if name else []
        expression = _load_levels(flags.expression, model, flags, names)
        groups = groups_by_name(expression.groups, names) or _all_groups(expression)
        group = only_condition(flags.expression, groups, _CHOOSE_COLUMN)
        _share_levels(study, model, expression, group, names)
    if flags.near is not None:
        study.options["near"] = _reference_in(flags.near)
    return study


def read_scan(
    model: cobra.Model, flags: DistributionFlags, conditions: Path | None, knockouts: bool
) -> Study:
    """The conditions of `scan`: those given, or else those that the first other table names."""
    study = _shared_study(model, flags)
    if knockouts:
        study.conditions = cobra_wbp.knockouts(model)
    if conditions:
        study.conditions = cobra_wbp.read_conditions(conditions, model)
        names = f"{counted(len(study.conditions), 'condition')} ({listing(study.conditions, 8)})"
        study.understood.append(f"{conditions.name}: {names}.")
    if flags.measured:
        _add_rates(study, model, flags.measured, flags.sd)
    if flags.cost_table:
        _add_costs(study, flags.cost_table, load_costs(flags.cost_table, model))
    if flags.expression:
        expression = _load_levels(flags.expression, model, flags, study.conditions)
        _add_levels(study, model, expression, is_screen=knockouts)
    if not study.conditions:
        study.conditions = {Path(flags.tables[0].name.removesuffix(".gz")).stem: {}}
    if flags.near is not None:
        name = find_name(flags.near, study.conditions)
        if name is None and not flags.near_files:
            raise ValueError(
                f"--near {flags.near} is no file, and none of the conditions: "
                f"{listing(study.conditions)}."
            )
        study.options["near"] = name or _reference_in(flags.near)
    return study


def _reference_in(file: str) -> pd.DataFrame:
    rows = read_results(file)
    rows.attrs.setdefault("condition", Path(file).name)
    return rows


def _shared_study(model: cobra.Model, flags: DistributionFlags) -> Study:
    """The options that are the same for every condition, whatever the other tables say."""
    study = Study(flags.plain_options)
    if flags.costs and not flags.cost_table:
        study.options["costs"] = cobra_wbp.expression_costs(model)
    if flags.priors:
        priors = cobra_wbp.read_priors(flags.priors, model)
        study.options["priors"] = priors
        study.understood.append(
            f"{flags.priors.name}: priors on {counted(len(priors), 'reaction')}."
        )
    return study


def _add_rates(study: Study, model: cobra.Model, path: Path, sd: str | None) -> None:
    measurements = load_measurements(path, model, sd)
    study.understood.append(measurements.summary)
    _distribute(study, "measured", path, measurements.by_condition)
    _warn_of_borrowed_rates(study, path, measurements.heading)
    if "near" not in study.options:  # near a reference, a condition is meant to find its own
        _warn_of_conditions_without(
            study, "measured", f"{path.name} has no rates for", "without any"
        )


def _warn_of_borrowed_rates(study: Study, path: Path, heading: str) -> None:
    """A lone column holds for all, or for the reference of `near`, whatever its heading says."""
    owner = find_name(heading, study.conditions) if heading else None
    reference = find_name(study.options.get("near", ""), study.conditions)
    users = [reference] if reference else list(study.conditions)
    others = [name for name in users if name != owner]
    if owner and others:
        warn(
            f"{path.name} has only the rates of {owner}, which are used for {listing(others)}. If "
            f"that is meant, head them 'mean'. If not, add a column 'condition' that says {owner}."
        )
        study.understood[-1] += f" They are used for {listing(others)}."


def _add_costs(study: Study, path: Path, table: CostTable) -> None:
    study.understood.append(table.summary)
    _distribute(study, "costs", path, table.by_condition)
    _warn_of_conditions_without(study, "costs", f"{path.name} has no costs for", "with equal costs")


def _distribute(study: Study, option: str, path: Path, values: dict[str, Any]) -> None:
    """Give each condition the value under its name. A table that names none holds for all."""
    if list(values) == [""]:
        study.options[option] = values[""]
        return
    study.conditions = study.conditions or {name: {} for name in values}
    for name, value in values.items():
        match = find_name(name, study.conditions)
        if match is None or option in study.conditions[match]:
            raise ValueError(
                f"{path} has the condition {name!r}, which matches none of those to scan: "
                f"{listing(study.conditions)}."
            )
        study.conditions[match][option] = value


def _warn_of_conditions_without(study: Study, option: str, lack: str, outcome: str) -> None:
    """The report keeps the warning too, among the lines about the tables."""
    lacking = [name for name, condition in study.conditions.items() if option not in condition]
    if lacking and option not in study.options:
        warn(f"{lack} {listing(lacking)}, so those run {outcome}.")
        study.understood[-1] += f" It has nothing for {listing(lacking)}."


def _load_levels(
    path: Path, model: cobra.Model, flags: DistributionFlags, conditions: Collection[str]
) -> Expression:
    return load_expression(path, model, flags.level_columns, flags.expression_genes, conditions)


def _add_levels(study: Study, model: cobra.Model, expression: Expression, is_screen: bool) -> None:
    groups = _all_groups(expression)
    if len(groups) > 1 and not study.conditions:
        study.conditions = {name: {} for name in groups}
        matches = groups
    else:
        matches = groups_by_name(expression.groups, study.conditions)
    # No table has levels for every knock-out, so a screen shares those of its parent.
    if len(groups) == 1 and (is_screen or not matches):
        _share_levels(study, model, expression, expression.groups[0], study.conditions)
        return
    if not matches:
        raise ValueError(
            f"{expression.path} has levels{describe_conditions(groups)}, which match none of "
            f"those to scan: {listing(study.conditions)}. Use the same names, or give each its "
            "columns, as in --expression-columns NAME=A,B."
        )
    formula = CostFormula(model)
    for name, group in matches.items():
        study.conditions[name]["costs"] = _costs_of(formula, expression, group)
    used = list(dict.fromkeys(matches.values()))
    warn_of_counted_replicates(expression, used)
    study.understood.append(expression.summary(used))
    _warn_of_unmatched(study, expression, used)
    network_costs = formula.costs(None)
    for condition in study.conditions.values():
        condition.setdefault("costs", network_costs)


def _warn_of_unmatched(study: Study, expression: Expression, used: list[SampleGroup]) -> None:
    """Conditions without levels and levels without a condition are often one slip of the pen."""
    lacking = [name for name, condition in study.conditions.items() if "costs" not in condition]
    unused = expression.unused(used)
    faults = []
    if lacking:
        faults.append(
            f"has no levels for {listing(lacking)}, so those run as if all genes were equally "
            "expressed."
        )
        study.understood[-1] += f" It has nothing for {listing(lacking)}."
    if unused:
        faults.append(f"has {listing(unused)}, which is no condition to scan, and is left out.")
    if faults:
        warn(f"{expression.path.name} {' It '.join(faults)}")


def _share_levels(
    study: Study,
    model: cobra.Model,
    expression: Expression,
    group: SampleGroup,
    conditions: Collection[str],
) -> None:
    """Use one condition's levels for all, and say so if they are headed with another's name."""
    warn_of_counted_replicates(expression, [group])
    study.options["costs"] = _costs_of(CostFormula(model), expression, group)
    study.understood.append(expression.summary([group]))
    own = groups_by_name([group], conditions)
    others = [name for name in conditions if name not in own]
    if others and not names_no_condition(group.name):
        warn(
            f"{expression.path.name} has only the levels of {group.name}, which are used for "
            f"{listing(others)}. If that is meant, head them 'level'."
        )
        study.understood[-1] += f" They are used for {listing(others)}."


def _all_groups(expression: Expression) -> dict[str, SampleGroup]:
    return {expression.name(group): group for group in expression.groups}


def _costs_of(formula: CostFormula, expression: Expression, group: SampleGroup) -> CostsOnDemand:
    try:
        return CostsOnDemand(formula, lambda: expression.of(group))
    except ValueError as error:
        raise ValueError(f"{expression.path}, {expression.name(group)}: {error}") from error
