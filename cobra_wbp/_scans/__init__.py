"""Sample many conditions of one model.

One call of `scan` passes through these files in this order:

    conditions     check a condition, and merge it with what the scan shares
    references     sample a condition that `near` names
    genes          find the reactions that a knock-out loses
    fingerprints   identify a condition, so that a folder can be resumed
    tasks          give it a random stream, and join twins in one task
    folders        find what is stored already (with side_files, claims and corrections)
    workers        run tasks here, on local processes, or on an executor (with batches)
    running        on a worker, sample a task and store its rows
    outcomes       say how it went
    result         the ScanResult that the user gets
"""
