"""The solver's limits, and how few LPs a call needs."""

import signal
import threading

import highspy
import numpy as np
import pytest
from scipy import sparse

import cobra_wbp
from cobra_wbp._problem.reading import read_network
from cobra_wbp._problem.standard_form import standard_form
from cobra_wbp._space import lp
from cobra_wbp._space.cholesky import Cholesky
from cobra_wbp._space.projection import Projector
from cobra_wbp._space.vertices import Vertices

RATES = {"EX_glc__D_e": (-8, 0.3), "Biomass_Ecoli_core": (0.55, 0.03)}


def test_a_solver_that_gives_up_names_the_step(textbook, monkeypatch):
    monkeypatch.setattr(lp, "_LEAST_PIVOTS", 1)
    monkeypatch.setattr(lp, "_PIVOTS_PER_SIZE", 0)
    with pytest.raises(ArithmeticError, match="gave up while looking for a steady state"):
        cobra_wbp.sample(textbook, measured=RATES)


def test_ctrl_c_stops_the_solver_itself():
    generator = np.random.default_rng(0)
    size = 4000  # its factors fill in, so that it would take minutes
    matrix = sparse.random_array((size, 2 * size), density=4 / size, random_state=generator)
    matrix.data -= 0.5
    rhs = matrix @ generator.random(2 * size)
    program = lp.LinearProgram(matrix, rhs, rhs, np.zeros(2 * size), np.ones(2 * size))
    earlier_threads = set(threading.enumerate())
    threading.Timer(0.2, signal_main).start()
    with pytest.raises(KeyboardInterrupt):
        program.minimize(generator.normal(size=2 * size), "testing")
    for thread in set(threading.enumerate()) - earlier_threads:
        thread.join()
    assert program._highs.getModelStatus().name == "kTimeLimit"
    assert program._highs.getInfo().simplex_iteration_count < size


def signal_main():
    signal.raise_signal(signal.SIGINT)


def test_consistent_rates_and_parsimony_share_one_solve(textbook, monkeypatch):
    pivots = []
    solvers = set()
    run = lp.LinearProgram._run

    def counted(program):
        run(program)
        solvers.add(program)
        pivots.append(program._highs.getInfo().simplex_iteration_count)

    monkeypatch.setattr(lp.LinearProgram, "_run", counted)
    cobra_wbp.sample(textbook, 8, measured=RATES, pfba_factor=1.5)
    assert len(solvers) == np.count_nonzero(pivots) == 1


def test_the_dense_tail_of_the_factor_is_exact():
    generator = np.random.default_rng(0)
    links = sparse.random_array((150, 400), density=0.008, random_state=generator)
    hubs = sparse.random_array((70, 400), density=0.15, random_state=generator)
    matrix = sparse.csr_array(sparse.vstack([links + sparse.eye_array(150, 400), hubs]))
    assert 0 < Cholesky(matrix).pattern.head < 220 - 64
    projector = Projector(matrix)
    for _ in range(2):  # the second time, on what the first has left in the tail
        widths = generator.lognormal(size=400)
        factor = projector.factorize(widths)
        scaled = matrix.toarray() * widths
        onto_rows = np.linalg.pinv(scaled) @ scaled
        assert projector.leverages(factor) == pytest.approx(np.diag(onto_rows), abs=1e-7)
        vector = generator.normal(size=(1, 400))
        assert factor.project(vector) == pytest.approx(vector - vector @ onto_rows, abs=1e-7)


@pytest.mark.parametrize("status", ["kUnknown", "kSolveError", "kNotset"])
def test_an_unknown_ending_is_never_an_optimum(textbook, monkeypatch, status):
    """The anchor is found, and then each search for the best growth ends in doubt."""
    vertices = Vertices.of(standard_form(read_network(textbook), with_objective=True))
    assert vertices.anchor.point[-1] < 0.1
    doubt = getattr(highspy.HighsModelStatus, status)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: doubt)
    with pytest.raises(ArithmeticError, match="gave up while looking for the range"):
        vertices.optimum(vertices.problem.objective_column, maximize=True)
