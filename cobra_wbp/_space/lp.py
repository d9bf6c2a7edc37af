"""Linear programs, solved by HiGHS whichever solver the model uses."""

import highspy
import numpy as np
from scipy import sparse

from .._arrays import Floats
from .._threads import run_on_threads

Basis = highspy.HighsBasis
LP_TOLERANCE = 1e-9  # by this much an answer may break a bound or an equation, or miss the optimum
_Status = highspy.HighsModelStatus
_SETTLED = (_Status.kOptimal, _Status.kUnbounded)
_WITHOUT_OPTIMUM = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible, _Status.kModelEmpty)
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX, _DEVEX = 1, 4, 1  # HiGHS's codes

# From cold, simplex takes time as the square of the size, and an interior method less.
_MOST_ROWS_FOR_SIMPLEX = 5000
# A solve may take this many pivots, and more for each row and column, where one is healthy.
_LEAST_PIVOTS = 20_000
_PIVOTS_PER_SIZE = 20
# On a nearly singular basis HiGHS can circle without pivoting, which only a clock catches. A run
# gets this many seconds, and more as the square of its rows and columns: about a hundred times what
# it needs, so that a busy machine changes no result.
_SECONDS = 10.0
_SIZE_PER_SECONDS = 5000


class LinearProgram:
    """Minimise over `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    Each solve starts from the last one's basis. It has limits, and Ctrl-C stops it.
    """

    def __init__(
        self,
        matrix: sparse.sparray,
        row_lower: Floats,
        row_upper: Floats,
        lower: Floats,
        upper: Floats,
    ) -> None:
        matrix = sparse.csc_array(matrix)
        limits = row_lower, row_upper, lower, upper
        if not np.isfinite(matrix.data).all() or any(np.isnan(part).any() for part in limits):
            raise ArithmeticError("The model is too badly scaled: its numbers overflow.")
        program = highspy.HighsLp()
        program.num_row_, program.num_col_ = matrix.shape
        program.col_cost_ = np.zeros(len(lower))
        program.col_lower_, program.col_upper_ = lower, upper
        program.row_lower_, program.row_upper_ = row_lower, row_upper
        program.a_matrix_.start_ = matrix.indptr
        program.a_matrix_.index_ = matrix.indices
        program.a_matrix_.value_ = matrix.data
        size = sum(matrix.shape)
        self._highs = highspy.Highs()
        self._set(
            output_flag=False,
            threads=1,
            presolve="off",
            primal_feasibility_tolerance=LP_TOLERANCE,
            dual_feasibility_tolerance=LP_TOLERANCE,
            small_matrix_value=1e-12,
            simplex_dual_edge_weight_strategy=_DEVEX,  # exact weights are dear at a given basis
            simplex_iteration_limit=_LEAST_PIVOTS + _PIVOTS_PER_SIZE * size,
        )
        self._highs.passModel(program)
        self._is_large_and_new = matrix.shape[0] > _MOST_ROWS_FOR_SIMPLEX
        self._most_seconds = _SECONDS * (1 + (size / _SIZE_PER_SECONDS) ** 2)

    def attempt(self, cost: Floats, primal: bool = False) -> Floats | None:
        """An optimal vertex, or None if the first try finds none, for whatever reason.

        `primal` chooses primal simplex, which suits a change of the cost, where dual simplex suits
        a change of the bounds.
        """
        self._highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
        if self._is_large_and_new:
            self._find_basis()
        self._set(simplex_strategy=_PRIMAL_SIMPLEX if primal else _DUAL_SIMPLEX)
        self._run()
        return self._vertex()

    def minimize(self, cost: Floats, step: str, primal: bool = False) -> Floats | None:
        """An optimal vertex, or None if the solver has shown that there is none.

        Any other ending is an ArithmeticError, in which `step` says what the program was for.
        """
        self.attempt(cost, primal)
        if self._highs.getModelStatus() not in _SETTLED:
            # Simplex can stall or misjudge at the edge of feasibility; this route differs.
            self._highs.clearSolver()
            self._set(presolve="on", simplex_strategy=_DUAL_SIMPLEX)
            self._run()
            self._set(presolve="off")
        status = self._highs.getModelStatus()
        if status not in (*_SETTLED, *_WITHOUT_OPTIMUM):
            raise ArithmeticError(
                f"The solver gave up while {step} ({self._highs.modelStatusToString(status)}). "
                "The model is probably badly scaled: look for coefficients or bounds that are many "
                "orders of magnitude from the rest."
            )
        return self._vertex()

    def _vertex(self) -> Floats | None:
        if self._highs.getModelStatus() != _Status.kOptimal:
            return None
        return np.array(self._highs.getSolution().col_value)

    @property
    def basis(self) -> Basis:
        return self._highs.getBasis()

    def start_from(self, basis: Basis) -> None:
        """Begin the next solve at a basis of the same matrix."""
        self._highs.setBasis(basis)
        self._is_large_and_new = False

    def set_columns(self, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(lower), np.arange(len(lower)), lower, upper)

    def set_rows(self, lower: Floats, upper: Floats, first: int = 0) -> None:
        for row, limits in enumerate(zip(lower, upper, strict=True), first):
            self._highs.changeRowBounds(row, *limits)

    @property
    def is_unbounded(self) -> bool:
        unbounded = _Status.kUnbounded, _Status.kUnboundedOrInfeasible
        return self._highs.getModelStatus() in unbounded

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def _find_basis(self) -> None:
        """By an interior method, which listens for a request to stop."""
        self._is_large_and_new = False
        self._set(solver="ipm", presolve="on")
        self._highs.HandleUserInterrupt = True
        self._run()
        self._highs.HandleUserInterrupt = False
        self._set(solver="simplex", presolve="off")

    def _run(self) -> None:
        """Run HiGHS on a new thread, so that this one hears Ctrl-C and can stop it.

        HiGHS also fixes its thread count for the thread that runs it, which must not be the user's.
        """
        self._set(time_limit=self._highs.getRunTime() + self._most_seconds)
        run_on_threads(highspy.Highs.run, [self._highs], threads=1, stop=self._stop)

    def _stop(self) -> None:
        self._highs.cancelSolve()
        self._set(time_limit=0.0)  # simplex looks at this at every pivot

    def _set(self, **options: bool | float | str) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
