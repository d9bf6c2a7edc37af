"""Model files. `loading` finds the format, its reader fills a `Draft`, `building` makes the model.

SBML           sbml, with sbml_values (formulas) and sbml_descriptions (notes and links)
JSON, YAML     mappings
MAT            matlab, with mat_files, mat_hdf5 and mat_descriptions
shared         parsers (of XML, JSON and YAML), gene_rules and limits
"""
