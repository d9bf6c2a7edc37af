"""Kernel Hit-and-Run: Markov chains whose every row is a steady state.

sampler.py       KHRSampler, which users call; aliases.py gives it cobra's names
choice.py        the walks by name
ensemble.py      several chains of one walk, on threads
sweep/           the default walk, in which a chain is 16 walkers
point_walks.py   the walks in which a chain is one point: chords.py and billiard/
rows.py          from the chains' displacements to checked rows
convergence.py   R-hat and the effective sample size, by the kernels of autocorrelation.py
"""
