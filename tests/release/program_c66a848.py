"""A user's script, written against release c66a848. It must run unchanged in every later one.

That release ran `write_stored` to make the scan in `stored_c66a848`.
"""

import subprocess
import sys
from pathlib import Path

import cobra

import cobra_wbp

CONDITIONS = {
    "wild type": {},
    "first": {"genes": ["first"]},
    "rich": {"bounds": {"EX_food": (-60, None)}},
    "starved": {"bounds": {"EX_food": (0, 0)}},
    "dear": {"costs": {"side0": 4.0}, "pfba_factor": 1.5, "maintenance": ("upkeep", 0.5)},
    "second": {"genes": ["second"]},
}
LEFT_FOR_LATER = "second"


def small_model():
    """Food pays for upkeep, becomes a product, or leaves by one of three capped side routes."""
    model = cobra.Model("small")
    food = cobra.Metabolite("food", compartment="c")
    bounds = {"EX_food": (-5.5, 0), "upkeep": (0.1, 6), "product": (0, 100)}
    bounds |= {f"side{number}": (0, 6) for number in range(3)}
    for name, (lower, upper) in bounds.items():
        reaction = cobra.Reaction(name, lower_bound=lower, upper_bound=upper)
        reaction.add_metabolites({food: -1})
        model.add_reactions([reaction])
    model.reactions.side0.gene_reaction_rule = "first"
    model.reactions.side1.gene_reaction_rule = "second"
    model.objective = "product"
    return model


def scan(folder, names=tuple(CONDITIONS)):
    conditions = {name: CONDITIONS[name] for name in names}
    options = {"measured": {"product": (30, 8)}, "seed": 1, "processes": 1}
    return cobra_wbp.scan(small_model(), conditions, 256, output=folder, **options)


def write_stored(folder):
    scan(folder, [name for name in CONDITIONS if name != LEFT_FOR_LATER])


def main(folder):
    model = cobra_wbp.load_model("textbook")
    rates, levels = Path(folder, "rates.csv"), Path(folder, "levels.csv")
    rates.write_text("reaction,WT,KO\nEX_glc__D_e,-8 ± 5%,-6 ± 5%\n", "utf-8")
    lines = [f"{gene.id},{10 + place},{200 - place}" for place, gene in enumerate(model.genes)]
    levels.write_text("\n".join(["gene,WT,KO", *lines]))

    measured = cobra_wbp.read_measurements(rates, model, by_condition=True)
    expression = cobra_wbp.read_expression(levels, model)
    costs = cobra_wbp.expression_costs(model, expression["WT"])
    options = {"pfba_factor": 1.5, "fraction_of_optimum": 0.8, "maintenance": 0.5, "seed": 1}
    rows = cobra_wbp.sample(model, 200, measured=measured["WT"], costs=costs, **options)
    steps = cobra_wbp.central_fluxes(rows, model)

    command = [sys.executable, "-m", "cobra_wbp", "scan", "textbook", "-n", "100", "-o", "scan"]
    command += ["--measured", "rates.csv", "--expression", "levels.csv", "--pfba-factor", "1.5"]
    command += ["--fraction-of-optimum", "0.8", "--reference", "WT", "--report", "report.html"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return {
        "conditions": list(expression),
        "columns": list(steps),
        "glucose": steps.loc["glucose uptake", "mean"],
        "steps": set(steps.index),
        "attrs": set(rows.attrs),
        "files": sorted(path.name for path in Path(folder, "scan").glob("*.parquet")),
    }
