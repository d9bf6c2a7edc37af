"""Read a lab's tables.

A table of rates, priors or conditions is read in four steps:

1. `unpacking` gets its bytes, and `sheets` its header and its lines of cells, within the `limits`.
2. `headings` lists what each heading can mean, by the phrases in `vocabulary`. `columns` chooses
   among those meanings, from the neighbouring columns and the cells.
3. `layouts` gathers those decisions in a `Layout`, which can be printed. All guessing ends here.
4. `rows` follows the layout, and gives one `Row` for each reaction in each condition.

`measurements`, `priors` and `conditions` turn the rows into the library's arguments. `costs` and
`expression/` have simpler layouts, and share the rules for numbers, names and replicates.
"""
