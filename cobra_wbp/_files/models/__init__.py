"""Model files. `loading` finds the format, its reader fills a `Draft`, `building` makes the model.

SBML           sbml, with sbml_values (formulas) and sbml_descriptions (notes and links)
JSON, YAML     mappings, with yaml_values
MAT            matlab, with mat_files, mat_hdf5, mat_struct and mat_descriptions
all            rule_texts and gene_rules; limits and nesting
"""
