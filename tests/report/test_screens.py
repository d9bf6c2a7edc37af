"""The report of a screen: what is lethal, which rows it reads, and how large it gets."""

from collections import Counter

import numpy as np
import pandas as pd

from cobra_wbp import report
from cobra_wbp._analysis.summaries import RunSummary
from cobra_wbp._report.records import Ranking, ShownCondition, ShownRun
from cobra_wbp._report.screen import Screen, find_screen
from cobra_wbp._report.sources import Samples, Source


def knockout(optimum, shift, status="ok"):
    changes = Ranking(shift, set_count=int(shift > 0), reactions=[], pathways=[])
    run = ShownRun("converged", optimum=optimum)
    return ShownCondition(
        "", status, ["gene"], run=run, enzyme_changes=changes, all_changes=changes
    )


def test_each_knockout_is_in_one_list():
    conditions = [
        ShownCondition("wild type", "ok", run=ShownRun("converged", optimum=2.0)),
        knockout(0.019, 90),
        knockout(0.021, 5),
        knockout(1.9, 30),
        knockout(2.0, 0),
        ShownCondition("", "ok", ["gene"], twin_of=2),
        ShownCondition("", "ok", ["gene"], twin_of=0),
        ShownCondition("", "infeasible", ["gene"]),
        ShownCondition("", "failed", ["gene"]),
    ]
    expected = Screen(lethal=[1, 7], rerouting=[[3], [2, 5]], unchanged=[4, 6], unjudged=[8])
    assert find_screen(conditions, 0) == expected
    assert find_screen(conditions[:3], 0) is None


def test_a_genome_wide_screen_reads_few_rows_and_stays_small(ijo1366, tmp_path, monkeypatch):
    """Made-up summaries in which every flux varies and changes, which is the worst case."""
    ids = tuple(reaction.id for reaction in ijo1366.reactions)
    genes = [gene.id for gene in ijo1366.genes]
    attrs = {"converged": True, "ess": 150.0, "optimum": 0.9, "chains": 4}
    reads = Counter()

    def samples(number):
        def summary():
            reads["summaries"] += 1
            mean, sd, checksum = np.random.default_rng(number).lognormal(-2, 2, (3, len(ids)))
            return RunSummary(ids, mean, sd, sd / 100, checksum, row_count=200)

        def frame():
            reads["frames"] += 1
            return pd.DataFrame(np.random.default_rng(number).random((30, len(ids))), columns=ids)

        return Samples(attrs, summary, frame, knocked_out=())

    sources = [Source("wild type", "ok", samples(0), genes=())]
    for position, gene in enumerate(genes, start=1):
        twin_of = position % 588 if position >= 588 else None
        sources.append(Source(gene, "ok", samples(position), genes=(gene,), twin_of=twin_of))
    monkeypatch.setattr("cobra_wbp._report.content.read_sources", lambda *_: (sources, []))

    path = report(None, tmp_path / "r.html", model=ijo1366)
    assert path.stat().st_size < 5e6
    assert path.read_text("utf-8").count('"carbon_source":') == 588
    assert reads["frames"] == 15
    assert reads["summaries"] < 2 * 588 + 15  # once for the map's routes, and once for the rest
