"""Fluxes on a map: the built-in map of central metabolism, and Escher's files.

For the built-in map, `central` puts the steps of `_chemistry` on a `layout`, and `routes` adds
the ways by which carbon enters and leaves them. `escher` matches a user's file instead. Either
way `matched` gets a `Drawing`, whose numbers come from `sums`. The report and `plot.flux_map` show
it by the rules in `appearance`.
"""
