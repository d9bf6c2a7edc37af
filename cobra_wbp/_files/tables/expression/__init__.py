"""Tables of transcript or protein levels, which are too large to read cell by cell.

`grid` splits a file into columns of text, and `levels` reads it with the help of the others:

- `gene_column` finds the genes, which `genes` and `transcripts` match with a model's.
- `samples` chooses the columns of levels, by the records in `tools` and the rules in `doubts`.
- `long` spreads out a table that has a row for each gene and condition.
- `grouping` gathers the samples into conditions.
- `scale` notices logarithms and ratios, in the numbers or in the title above them.
"""
