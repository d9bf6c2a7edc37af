"""The sweep walk, KHR's default: hit-and-run along sparse directions, for 16 walkers at once.

docs/methods.md gives an overview. The files, in the order of its steps:

    basis.py      chooses the directions, by the pivots of tableau.py
    layout.py     chooses the walls to track, and lists those that each direction touches
    steps.py      has the walkers' state, and takes the steps of one sweep
    slices.py     turns densities into slopes and moving walls
    legs.py       runs several sweeps, and accepts or rejects their end in double precision
    walk.py       holds all of these for one polytope, and decides when each direction is visited
    ensemble.py   warms the chains up, and lays their walkers' rows end to end
"""
