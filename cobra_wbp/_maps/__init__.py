"""Fluxes on a map: the built-in map of central metabolism, and Escher's files.

The built-in map puts the steps of `_chemistry` on a `layout`, and `escher` matches a user's file.
Either way the outcome is a `Drawing`, whose numbers come from `sums`. The report (`page`) and
`plot.flux_map` show it by the rules in `appearance`.
"""
