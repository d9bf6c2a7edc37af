"""A check on loopless rows that shares nothing with the package."""

import cobra
import numpy as np
from cobra.util import create_stoichiometric_matrix
from scipy.optimize import linprog


def removable(model: cobra.Model, rows: np.ndarray) -> float:
    """The most total flux that scipy's LP can take from a row by removing internal cycles."""
    matrix = create_stoichiometric_matrix(model, "lil").tocsr()
    lower, upper = np.array(model.reactions.list_attr("bounds")).T
    is_free = np.array([not (r.boundary or r.objective_coefficient) for r in model.reactions])
    gains = []
    for row in rows:
        limits = np.array([np.minimum(row, 0).clip(lower), np.maximum(row, 0).clip(None, upper)])
        bounds = ((limits - row) * is_free).T
        gains.append(
            -linprog(
                np.sign(row),
                A_eq=matrix,
                b_eq=np.zeros(matrix.shape[0]),
                bounds=bounds,
                options={"presolve": False},
            ).fun
        )
    return max(gains)
