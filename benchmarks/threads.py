"""KHR on two threads against one. It needs two idle cores."""

import numpy as np

import cobra_wbp

from .common import load, report, timed


def main() -> None:
    samplers = [cobra_wbp.KHRSampler(load("iJO1366"), processes=k, seed=1) for k in (1, 2)]
    pairs = np.array([[timed(own.sample, 4000)[1] for own in samplers] for _ in range(61)])
    (one, two), ratios = np.median(pairs, axis=0), pairs[:, 0] / pairs[:, 1]
    row = {"one s": one, "two s": two, "ratio": np.median(ratios)}
    row |= dict(zip(("quartile 1", "quartile 3"), np.quantile(ratios, [0.25, 0.75]), strict=True))
    report("4,000 rows of iJO1366, in alternating pairs", [row])
