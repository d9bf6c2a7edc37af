"""Executors, models and checks that the tests of scans share."""

import pickle
from concurrent.futures import Executor, Future

import pandas as pd

from cobra_wbp._report.sources import read_sources
from tests.support import build


class Inline(Executor):
    """Runs each batch at once. After `allowed` of them, each ends with the error instead."""

    def __init__(self, allowed=10**6, error=None):
        self.allowed = allowed
        self.error = error
        self.batches = []
        self.replies = []

    def submit(self, function, batch):
        future = Future()
        self.batches.append(batch)
        if len(self.batches) > self.allowed:
            future.set_exception(self.error)
            return future
        # As between processes, nothing arrives but what can be pickled.
        self.replies.append(self.run(function, pickle.loads(pickle.dumps(batch))))
        future.set_result(self.replies[-1])
        return future

    def run(self, function, batch):
        return function(batch)


def assert_same(results, expected):
    assert list(results) == list(expected)
    for name in results:
        pd.testing.assert_frame_equal(results[name], expected[name], check_exact=True)


def pathway(is_split=False):
    """Food goes to growth by `left` or `right`. The gene of `dead_end` is never missed."""
    reactions = {
        "EX_food": ({"food": -1}, -10, 0),
        "carrier": ({"food": -1, "A": 1}, 0, 100),
        "left": ({"A": -1, "B": 1}, 0, 100),
        "right": ({"A": -1, "B": 1}, 0, 100),
        "dead_end": ({"A": -1, "C": 1}, 0, 100),
        "growth": ({"B": -1}, 1, 100),
    }
    if is_split:
        reactions["EX_food"] = ({"food": -1}, 0, 100)
        reactions["EX_food_REV"] = ({"food": 1}, 0, 10)
    model = build(reactions, "growth")
    rules = {"carrier": "c1 or c2", "left": "l1 and l2", "right": "r", "dead_end": "d"}
    for reaction, rule in rules.items():
        model.reactions.get_by_id(reaction).gene_reaction_rule = rule
    return model


def sources_of(result):
    """What the report sees of each condition, by name."""
    return {source.name: source for source in read_sources(result, None)[0]}
