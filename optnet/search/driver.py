"""Chooses what to work on, step by step, from the goals and from how the run stands."""

from collections.abc import Iterator
from itertools import count, cycle
from typing import Protocol

import numpy as np

from optnet.compiler.arrays import Flags, Floats, Ints, ints
from optnet.compiler.assignment import Assignment
from optnet.compiler.compiled import Compiled
from optnet.compiler.costs import goal_values
from optnet.compiler.flows import Guide
from optnet.problem.primitives import PeakLoad, ServedSum, SlotsUsed, TopSlot
from optnet.search.fitting import fitted, fitted_in
from optnet.search.layout import (
    UNPLACED,
    Layout,
    assignment_of,
    copied,
    empty_layout,
    grid_of,
    layout_of,
    top_of,
)
from optnet.search.polishing import ROUTING_COSTS, Polishing, add_cheap_routes, tariff_of
from optnet.search.pool import pinned_pool
from optnet.search.routes import GivenRoutes, RouteSupply
from optnet.search.walks import WORK_PER_STEP, FixedGridWalk, FlexibleGridWalk, Walk

SPECTRUM_COSTS = (TopSlot, SlotsUsed)

Steps = Iterator[Layout | None]

_FIRST_ROUTES_WORK = 30 * WORK_PER_STEP
_MOST_FIRST_ROUNDS = 20
_WORK_PER_DEMAND = 100_000
_WORK_PER_TURN = 100_000
_STEPS_PER_SIDE_STEP = 8
_STEPS_BEFORE_WIDENING = 10
_STEPS_BEFORE_A_NEW_WALK = 400
# In mean demands' worth. A warm spell lets a demand in that must evict two at first. It pays
# only when few are missing: among many, it undoes more than the next cold spell can mend.
COLD = 0.1
_TEMPERATURES = (0.4,) * 10 + (0.2,) * 10 + (COLD,) * 60
_FEW_MISSING = 20


class Standing(Protocol):
    """How the whole run stands. Other searches and solvers change it too."""

    @property
    def best(self) -> Assignment | None: ...

    @property
    def open_goal(self) -> int:
        """The first that is not proven."""

    @property
    def lowest_top(self) -> int: ...


class _Stall:
    """Counts the steps since a walk last came nearer to fitting in its spectrum."""

    def __init__(self, walk: Walk, turn: int) -> None:
        """Few demands of many widths soon show whether a temperament suits them."""
        self._top, self._least, self._steps = 0, np.inf, 0
        self._patience = _STEPS_BEFORE_A_NEW_WALK
        if isinstance(walk, FlexibleGridWalk):
            rounds = 1 + turn // len(walk.temperaments)
            self._patience = min(self._patience, rounds * (5 + len(walk.layout.slot) // 20))

    def is_hopeless(self, walk: Walk) -> bool:
        if walk.top != self._top or walk.missing < self._least:
            self._top, self._least, self._steps = walk.top, walk.missing, 0
        self._steps += 1
        return self._steps > self._patience


class Search:
    """The `guide` is that of a bound.

    With `given` it keeps to those routes. If it `is_apart`, it takes up no plan but its own.
    """

    def __init__(
        self,
        compiled: Compiled,
        standing: Standing,
        guide: Guide | None,
        seed: tuple[int, ...],
        given: GivenRoutes | None = None,
        is_apart: bool = False,
    ) -> None:
        self._is_apart = is_apart
        self._work = min(WORK_PER_STEP, _WORK_PER_DEMAND * len(compiled.class_of))
        self._compiled, self._standing = compiled, standing
        self._generator = np.random.default_rng(seed)
        self._guide, self._given = guide, given
        self._supply = self._new_supply()
        self._routable = self._supply.routable
        self._worth = _worths(compiled)
        self._adopted: Assignment | None = None
        self._version, self._turn = 0, seed[-1] if len(seed) > 1 else 0

    def _new_supply(self) -> RouteSupply:
        return RouteSupply(self._compiled, self._guide, self._given, self._generator)

    @property
    def _must_compete(self) -> bool:
        """Whether first fit can be beaten in what it places, and how low."""
        return self._compiled.rules.exclusive

    def first_plan(self, is_hasty: bool) -> Assignment | None:
        """By first fit, largest first. None if a demand that must be served was left out."""
        compiled, supply = self._compiled, self._supply
        self._best = empty_layout(compiled, supply.most_hops)
        if self._routable.any():
            self._tariff = tariff_of(compiled)
            if compiled.has_cost(*ROUTING_COSTS):
                add_cheap_routes(supply, self._tariff, compiled.mean_width, 0)
            work = WORK_PER_STEP if is_hasty else _FIRST_ROUTES_WORK
            rounds = min(_MOST_FIRST_ROUNDS, 1 + work // supply.work_per_round)
            for round_number in range(rounds * (supply.work_per_round < _FIRST_ROUTES_WORK)):
                supply.add_near_guide((round_number + 1) / max(rounds, 4))
            self._fit_all(self._largest_first())
        assignment = assignment_of(self._best)
        self._values = goal_values(compiled, assignment) if self._is_plan(self._best) else None
        return None if self._values is None else assignment

    def _largest_first(self) -> Ints:
        pool = self._supply.pool
        price, width = self._supply.price, pool.width[pool.row_of, 0]
        urgency = price * width if self._worth is None else self._worth / (price + 1e-9)
        return np.argsort(-urgency, kind="stable").astype(np.int32)

    def _fit_all(self, order: Ints) -> None:
        """Cheap routes make the better start, unless the widest first ends lower."""
        compiled, pool = self._compiled, self._supply.pool
        self._grid, self._best = fitted(compiled, pool, order, self._standing.lowest_top)
        if self._guide and self._worth is None and compiled.goals[0].has(*SPECTRUM_COSTS):
            by_width = ints(np.lexsort((-pool.hops[pool.row_of, 0], -pool.width[pool.row_of, 0])))
            lowest = fitted_in(compiled, self._grid, pool, by_width, 0)
            if self._is_plan(lowest) and top_of(lowest) < top_of(self._best):
                self._best = lowest

    def steps(self) -> Iterator[Assignment | None]:
        """Each takes up to about 20 ms, and may give a plan. Ends if there is nothing to try."""
        running: dict[str, Steps] = {}
        for step in count():
            self._adopt_best()
            if not (tasks := self._tasks()):
                return
            is_side_step = step % _STEPS_PER_SIDE_STEP == 0 and len(tasks) > 1
            task = tasks[1 + step // _STEPS_PER_SIDE_STEP % (len(tasks) - 1) if is_side_step else 0]
            if task not in running:
                running[task] = self._start(task)
            layout = next(running[task], False)
            if layout is False:
                del running[task]
            yield self._consider(layout) if isinstance(layout, Layout) else None

    def _tasks(self) -> list[str]:
        """The one that serves the first open goal comes first."""
        compiled, competes = self._compiled, self._must_compete
        if not self._routable.any():
            return []
        if self._values is None:
            return ["fill"] if competes and (compiled.may_reject or self._routable.all()) else []
        has_gaps = competes and bool(self._left_out(self._best).any())
        tasks, routes_are_set = [], False
        for index, goal in enumerate(compiled.goals):
            if index >= self._standing.open_goal:
                tasks += ["fill"] * (has_gaps and goal.has(ServedSum))
                if competes and goal.has(*SPECTRUM_COSTS) and top_of(self._best) > 1:
                    tasks.append("repack" if routes_are_set else "narrow")
                tasks += ["polish"] * (goal.has(*ROUTING_COSTS) and top_of(self._best) > 0)
            routes_are_set |= goal.has(*ROUTING_COSTS)
        return list(dict.fromkeys(tasks))

    def _start(self, task: str) -> Steps:
        if task == "fill":
            return self._filling()
        if task == "polish":
            return self._polishing()
        return self._narrowing(keep_routes=task == "repack")

    def _walk(self, wanted: Flags, slots: int, worth: Floats | None, keep_routes: bool) -> Walk:
        grid = grid_of(self._compiled, slots)
        start = self._compiled, grid, self._supply, self._best, wanted, worth, self._generator
        if not (keep_routes or self._supply.is_fixed) and FixedGridWalk.suits(self._compiled, grid):
            return FixedGridWalk(*start, self._turn)
        walk = FlexibleGridWalk(*start, self._turn)
        if keep_routes:
            walk.pool = pinned_pool(self._best)
        return walk

    def _filling(self) -> Steps:
        walk = self._walk(self._routable, self._grid.slots, self._worth, keep_routes=False)
        least_missing, temperatures = walk.missing, cycle(_TEMPERATURES)
        while not walk.is_complete:
            if self._worth is not None:
                walk.set_temperature(next(temperatures) if least_missing < _FEW_MISSING else COLD)
            work, improved = self._work, None
            while work > 0 and not walk.is_complete:
                work = walk.advance(least_missing - 1e-9, work) - walk.layout.fibres.size
                if walk.missing < least_missing - 1e-9 or walk.is_complete:
                    least_missing, improved = walk.missing, copied(walk.layout)
            yield improved if improved and self._is_plan(improved) else None

    def _narrowing(self, keep_routes: bool) -> Steps:
        """Far from the bound it takes several slots at a time, and gives them back if stuck."""
        wanted, version = self._best.slot != UNPLACED, self._version
        reached, stuck = top_of(self._best), 0
        walk = self._walk(wanted, reached, None, keep_routes)
        stall = _Stall(walk, self._turn)
        # Another thread may have proven the last goal since this task was chosen.
        open_goals = self._compiled.goals[self._standing.open_goal :]
        follows_best = not any(goal.has(*ROUTING_COSTS) for goal in open_goals[:1])
        while reached > 1 and np.array_equal(wanted, self._best.slot != UNPLACED):
            if keep_routes and version != self._version:
                return
            reached = min(reached, top_of(self._best)) if follows_best else reached
            if stuck >= _STEPS_BEFORE_WIDENING and walk.top < reached - 1:
                stuck = 0
                walk.narrow_to((walk.top + reached) // 2)
            work, narrowest, stuck = self._work, None, stuck + 1
            while work > 0 and reached > 1:
                if walk.top >= reached:
                    stuck = 0
                    walk.narrow_to(reached - max(1, (reached - self._standing.lowest_top) // 8))
                work = walk.advance(-np.inf, work) - _WORK_PER_TURN - walk.layout.fibres.size
                if walk.is_complete:
                    reached, narrowest = top_of(walk.layout), copied(walk.layout)
            yield narrowest
            if stall.is_hopeless(walk):
                self._turn += 1
                return

    def _polishing(self) -> Steps:
        compiled, goals = self._compiled, self._compiled.goals
        first = next(index for index, goal in enumerate(goals) if goal.has(*ROUTING_COSTS))
        may_spread = not any(goal.has(*SPECTRUM_COSTS) for goal in goals[: first + 1])
        top = self._grid.slots if may_spread else max(top_of(self._best), compiled.existing.top)
        lower_peak = any(goal.has(PeakLoad) for goal in goals[self._standing.open_goal :])
        return self._new_polishing(min(top, self._grid.slots)).steps(self._tariff, lower_peak)

    def _new_polishing(self, top: int) -> Polishing:
        return Polishing(self._compiled, self._grid, self._supply, self._best, top, self._generator)

    def _consider(self, layout: Layout) -> Assignment | None:
        assignment = assignment_of(layout)
        values = goal_values(self._compiled, assignment)
        if self._values is not None and values > self._values:
            return None
        self._version += values != self._values
        self._best, self._values = copied(layout), values
        return assignment

    def _adopt_best(self) -> None:
        best = self._standing.best
        if best is None or best is self._adopted or self._is_apart or not self._routable.any():
            return
        self._adopted = best
        layout = layout_of(self._compiled, best, self._supply.most_hops)
        if layout and top_of(layout) <= self._grid.slots:
            self._consider(layout)

    def _left_out(self, layout: Layout) -> Flags:
        left_out: Flags = self._routable & (layout.slot == UNPLACED)
        return left_out

    def _is_plan(self, layout: Layout) -> bool:
        return self._compiled.may_reject or bool((layout.slot != UNPLACED).all())


def _worths(compiled: Compiled) -> Floats | None:
    """Of each demand, with a mean of 1. Later goals only break ties."""
    if not compiled.may_reject:
        return None
    worth, share = np.full(len(compiled.class_of), 1e-6), 1.0
    for goal in compiled.goals:
        own = np.zeros(len(worth))
        for weight, cost in goal.terms:
            if isinstance(cost, ServedSum):
                own -= float(weight) * np.array(cost.per_demand, dtype=np.float64)
        if own.any():
            worth += share * own / own.mean()
            share *= 0.001
    return worth
