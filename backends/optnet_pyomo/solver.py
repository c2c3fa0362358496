"""Programs on any solver of Pyomo's."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from optnet.linear import Columns, Outcome, Program, Request, Rows, Solver, SolverSettings
from optnet.linear.program import Vector
from optnet_pyomo.engines import engine_for, family_of, options_for

_ENDINGS = pyo.TerminationCondition


class PyomoSolver(Solver):
    def __init__(self, program: Program, settings: SolverSettings) -> None:
        self._program, self._settings = program, settings
        self._engine = engine_for(settings.solver)
        self._model: Any = None

    def solve(self, request: Request, report: Callable[[Outcome], None]) -> Outcome:
        return self._solve(request, is_relaxed=False)

    def solve_relaxation(self, request: Request) -> Outcome:
        return self._solve(request, is_relaxed=True)

    def add_rows(self, rows: Rows) -> None:
        self._program = self._program.with_rows(rows)
        if self._model is not None:
            self._add(rows)

    def add_columns(self, columns: Columns) -> None:
        self._program, self._model = self._program.with_columns(columns), None

    def _translate(self, is_relaxed: bool) -> None:
        program, model = self._program, pyo.ConcreteModel()
        self._model, self._is_relaxed = model, is_relaxed
        model.x = pyo.Var(range(len(program.cost)))
        self._variables = list(model.x.values())
        columns = (each.tolist() for each in (program.lower, program.upper, program.is_integer))
        for variable, lower, upper, is_integer in zip(self._variables, *columns, strict=True):
            variable.domain = pyo.Integers if is_integer and not is_relaxed else pyo.Reals
            variable.bounds = lower, upper
        costly = np.flatnonzero(program.cost).tolist() or [0]
        model.cost = pyo.Objective(expr=self._sum(costly, program.cost[costly].tolist()))
        model.rows = pyo.ConstraintList()
        self._add(program.rows)
        if is_relaxed:
            model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

    def _sum(self, indices: list[int], factors: list[float]) -> Any:
        pairs = zip(factors or [0], indices or [0], strict=True)
        return LinearExpression([MonomialTermExpression((f, self._variables[i])) for f, i in pairs])

    def _add(self, rows: Rows) -> None:
        for indices, factors, lower, upper in rows:
            body = self._sum(indices, factors)
            self._model.rows.add((body, lower) if lower == upper else (lower, body, upper))

    def _solve(self, request: Request, is_relaxed: bool) -> Outcome:
        if self._model is None or self._is_relaxed != is_relaxed:
            self._translate(is_relaxed)
        model, program, engine = self._model, self._program, self._engine
        # A variable that is in no row never reaches the solver, and keeps this value.
        start = np.clip(0, program.lower, program.upper) if request.start is None else request.start
        for variable, value in zip(self._variables, start.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        if hasattr(engine, "set_instance") and getattr(engine, "_model", None) is not model:
            engine.set_instance(model)  # Slow, so it must come before the time left is read.
        engine.options.update(options_for(self._settings, request.seconds_left))
        can_warm_start = request.start is not None and engine.warm_start_capable()
        warm = {"warmstart": True} if can_warm_start else {}
        results = engine.solve(model, load_solutions=False, tee=self._settings.verbose, **warm)
        ending = results.solver.termination_condition
        if ending in (_ENDINGS.infeasible, _ENDINGS.infeasibleOrUnbounded):
            return Outcome("infeasible")
        values = self._values(results, is_relaxed)
        # A solver whose gap we cannot set calls a plan optimal within its own tolerance.
        if ending == _ENDINGS.optimal and values is not None and family_of(self._settings.solver):
            duals = (
                np.array([model.dual.get(r, 0) for r in model.rows.values()])
                if is_relaxed
                else None
            )
            return Outcome("optimal", values, float(program.cost @ values), duals)
        bound = results.problem.lower_bound
        is_sound = not is_relaxed and isinstance(bound, int | float) and math.isfinite(bound)
        return Outcome("stopped", values, float(bound) if is_sound else None)

    def _values(self, results: Any, is_relaxed: bool) -> Vector | None:
        """None also for the invalid point that some solvers leave after a time-out."""
        if not len(results.solution):
            return None
        try:
            self._model.solutions.load_from(results)
        except ValueError:
            return None
        values = np.array([variable.value or 0 for variable in self._variables], dtype=np.float64)
        if is_relaxed:
            return values
        values = self._program.rounded(values)
        return values if self._program.admits(values) else None
