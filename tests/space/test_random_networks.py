"""Seeded random networks, badly scaled, against plain LPs on their well-scaled twins."""

import numpy as np
import pytest
from scipy.optimize import linprog

from cobra_wbp import KHRSampler, WBPSampler
from tests.support import build, constrain


def random_network(generator):
    """Small whole numbers around a known point, which touches many of its bounds."""
    size = int(generator.integers(6, 22))
    point = generator.integers(-3, 4, size).astype(float)
    point[0] = 1

    def through_point(count):
        rows = generator.integers(-2, 3, (count, size)) * (generator.random((count, size)) < 0.3)
        rows[:, 0] -= (rows @ point).astype(int)
        return rows.astype(float)

    balances = through_point(size // 2)
    balances = np.vstack([balances, balances[0], balances[1] - 2 * balances[2]])
    lower, upper = point + [[-1], [1]] * generator.choice([0, 1, 5, 1000], (2, size))
    added = through_point(2)
    return balances, added, generator.choice([0.0, 2.0], 2), lower, upper


def ranges_and_dimension(balances, added, caps, lower, upper):
    bounds, zeros = np.column_stack([lower, upper]), np.zeros(len(balances))
    directions = [*np.eye(len(lower)), *-np.eye(len(lower)), *added]
    vertices = np.array([linprog(c, added, caps, balances, zeros, bounds).x for c in directions])
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    is_tight = (vertices @ added.T).min(axis=0) > caps - 1e-7
    equations = np.vstack([balances, np.eye(len(low))[high - low < 1e-7], added[is_tight]])
    return low, high, len(low) - np.linalg.matrix_rank(equations)


@pytest.mark.filterwarnings("ignore:The flux space is a single point")
@pytest.mark.parametrize("seed", range(60))
def test_dimension_ranges_and_feasibility(seed):
    generator = np.random.default_rng(seed)
    balances, added, caps, lower, upper = network = random_network(generator)
    low, high, dimension = ranges_and_dimension(*network)
    units = 10 ** generator.uniform(-6, 4, len(lower))
    scaled = balances * units * 10 ** generator.uniform(-1, 1, (len(balances), 1))
    model = build(
        {
            f"R{j}": (
                {f"M{i}": c for i, c in enumerate(column) if c},
                lower[j] / units[j],
                upper[j] / units[j],
            )
            for j, column in enumerate(scaled.T)
        }
    )
    for k, row in enumerate(added * units):
        terms = [c * r.flux_expression for c, r in zip(row, model.reactions, strict=True) if c]
        if terms:
            constrain(model, sum(terms), upper=caps[k], name=f"added{k}")

    sampler = KHRSampler(model, seed=seed)
    rows = sampler.sample(400).to_numpy() * units
    assert sampler.dimension == dimension
    assert np.abs(rows @ balances.T).max() < 1e-8
    assert (rows @ added.T <= caps + 1e-8).all()
    varies, width = high - low > 1e-7, high - low
    assert (np.ptp(rows, axis=0)[varies] > 0.1 * width[varies]).all()
    assert (np.ptp(rows, axis=0)[~varies] == 0).all()
    assert ((low - 1e-7 <= rows) & (rows <= high + 1e-7)).all()
    means = WBPSampler(model).summary()["mean"].to_numpy() * units
    assert (np.abs(means - rows.mean(axis=0)) <= 0.4 * rows.std(axis=0) + 1e-7).all()
