"""Random networks with half as many metabolites as reactions, as in the paper."""

import cobra
import numpy as np
from scipy import sparse

from cobra_wbp.files.formats.matlab import model_from_matrices


def random_network(reactions: int, seed: int) -> cobra.Model:
    """Each reaction turns one metabolite into another, and half of them involve a third.

    Coefficients are real numbers, and every flux is reversible, so no network is empty.
    """
    generator, metabolites = np.random.default_rng(seed), reactions // 2
    columns = np.concatenate([np.arange(reactions)] * 2 + [np.arange(0, reactions, 2)])
    rows = generator.permutation(len(columns)) % metabolites
    signs = np.concatenate([-np.ones(reactions), np.ones(len(columns) - reactions)])
    values = signs * generator.uniform(0.5, 2, len(columns))
    matrix = sparse.csc_array((values, (rows, columns)), shape=(metabolites, reactions))
    lower, upper = [[-0.2], [1.0]] * generator.uniform(0.5, 2, (2, reactions))
    return model_from_matrices("random", matrix, np.zeros(metabolites), lower, upper)


def slope(x: object, y: object) -> float:
    """On logarithmic axes."""
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])
