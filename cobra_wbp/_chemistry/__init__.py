"""What a model's compounds and reactions are, whatever it calls them.

`exchanges` finds what enters and leaves. `compounds` and `steps` describe central metabolism, which
`recognition` and `matching` find in a model. `signed_sums` reads a flux that spans reactions.
"""
