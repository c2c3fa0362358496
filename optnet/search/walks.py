"""Steers the eviction walks: hold a valid partial plan, and let those that wait push in."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from optnet.compiler.arrays import UNLIMITED, Flags, Floats, ints
from optnet.compiler.compiled import Compiled
from optnet.search import fixed_grid, flexible_grid
from optnet.search.layout import UNPLACED, Grid, Layout, copied
from optnet.search.pool import Pool
from optnet.search.routes import RouteSupply
from optnet.search.waiting import fade, line_up, nobody_waiting

# One unit of work is about a nanosecond. Counting it, and not time, makes runs repeatable.
WORK_PER_STEP = 10_000_000
_MOST_CELLS = 30_000_000
_REFRESH_SHARE = 0.1


class Temperament(NamedTuple):
    """No one setting suits every network, so threads differ, and a stalled walk takes the next."""

    price_weight: float  # A route of the mean price is as bad as so many fresh evictions.
    most_trouble: float  # The mean at which old trouble fades.
    even_share: float  # Of a demand's size. The rest follows its price.
    hop_weight: float = 0.0  # Added to the guide's weight of each fibre.


_MILD = Temperament(20, 5, 0.5)


def temperament_for(kind: type["Walk"], worth: Floats | None, turn: int) -> Temperament:
    return kind.temperaments[turn % len(kind.temperaments)] if worth is None else _MILD


class Walk(ABC):
    """`wanted` are the demands to be placed. With `worth`, some may have to stay out."""

    temperaments: ClassVar[tuple[Temperament, ...]] = (_MILD,)

    def __init__(
        self,
        compiled: Compiled,
        grid: Grid,
        supply: RouteSupply,
        start: Layout,
        wanted: Flags,
        worth: Floats | None,
        generator: np.random.Generator,
        turn: int = 0,
    ) -> None:
        self._compiled, self._grid, self._supply = compiled, grid, supply
        self._wanted, self._generator = wanted, generator
        self.layout, self.top = copied(start), grid.slots
        self._temperament = own = temperament_for(type(self), worth, turn)
        price = supply.price + own.hop_weight * supply.pool.hops[supply.pool.row_of, 0]
        self._price_weight = own.price_weight / price[wanted].mean()
        self._waiting = nobody_waiting(
            price / price[wanted].mean(), own.even_share, worth, generator
        )
        self._prepare()
        self.narrow_to(grid.slots)

    def set_temperature(self, temperature: float) -> None:
        self._waiting = self._waiting._replace(temperature=temperature)

    @property
    def is_complete(self) -> bool:
        return not self._waiting.length[0]

    @property
    def missing(self) -> float:
        return float(self._waiting.missing[0])

    def narrow_to(self, top: int) -> None:
        """Evicts whatever lies above `top`. The top may also rise again."""
        layout, waiting = self.layout, self._waiting
        self.top = top
        layout.slot[layout.slot + layout.width > top] = UNPLACED
        line_up(waiting, (layout.slot == UNPLACED) & self._wanted)
        self._enter_all()

    def advance(self, enough: float, work: int) -> int:
        """Walks until nothing waits, or less than `enough`. Returns the work that is left."""
        left = self._walk(enough, work)
        if fade(self._waiting, self._temperament.most_trouble):
            self._enter_all()
        return left

    @abstractmethod
    def _prepare(self) -> None: ...

    @abstractmethod
    def _enter_all(self) -> None: ...

    @abstractmethod
    def _walk(self, enough: float, work: int) -> int: ...


class FixedGridWalk(Walk):
    temperaments = (
        Temperament(250, 40, 0.4),
        Temperament(250, 50, 0.1, hop_weight=0.3),
        Temperament(400, 80, 0.5, hop_weight=-0.06),
        Temperament(300, 60, 0.1, hop_weight=0.8),
    )

    @staticmethod
    def suits(compiled: Compiled, grid: Grid) -> bool:
        graph, options = compiled.graph, compiled.whole
        has_mates = options.two_way.any() and (graph.mate >= 0).any()
        cells = max(graph.resources, graph.nodes) * max(grid.slots * grid.groups, graph.nodes)
        return bool(
            (options.width == 1).all()
            and (options.longest >= min(UNLIMITED, sum(graph.length.tolist()))).all()
            and (options.most_hops >= graph.nodes).all()
            and not (grid.gap or has_mates or options.barred.any() or cells > _MOST_CELLS)
        )

    def _prepare(self) -> None:
        graph, options, classes = (
            self._compiled.graph,
            self._compiled.whole,
            self._compiled.class_of,
        )
        weights = self._supply.guide[graph.resource] + self._temperament.hop_weight
        base = np.minimum(fixed_grid.COST_STEPS * self._price_weight * weights, fixed_grid.HEAVIEST)
        usable = graph.has_reverse | (not options.two_way.any())
        ends = options.source[classes], options.target[classes]
        self._state = fixed_grid.empty_channels(
            graph, self._grid, ints(np.ceil(base) * usable), *ends
        )
        self.layout.width[:] = 1
        self.layout.modulation[:] = self._supply.pool.modulation[classes, 0]

    def _enter_all(self) -> None:
        graph = self._compiled.graph
        fixed_grid.enter_all(self._state, graph, self._grid, self.layout, self._waiting)

    def _walk(self, enough: float, work: int) -> int:
        parts = self._state, self._compiled.graph, self._grid, self.layout, self._waiting
        return fixed_grid.walk(*parts, self.top, enough, work)


class FlexibleGridWalk(Walk):
    """`pool` is the supply's, which is refreshed on the way, unless another is put in its place."""

    temperaments = (Temperament(200, 40, 0.1), Temperament(20, 20, 0.1), _MILD)
    pool: Pool

    def _prepare(self) -> None:
        narrowest = int(self._compiled.whole.width.min())
        graph = self._compiled.graph
        self._state = flexible_grid.empty_occupancy(graph, self._grid, self.layout, narrowest)
        self.pool, self._work_since_refresh = self._supply.pool, 0

    def _enter_all(self) -> None:
        flexible_grid.enter_all(self._state, self._compiled.graph, self.layout, self._waiting)

    def _walk(self, enough: float, work: int) -> int:
        parts = self._state, self._compiled.graph, self._grid, self.pool, self.layout, self._waiting
        left = flexible_grid.walk(*parts, self.top, self._price_weight, enough, work)
        self._work_since_refresh += work - left
        if self._work_since_refresh * _REFRESH_SHARE > self._supply.work_per_round:
            self._work_since_refresh = 0
            self._supply.add_near_guide(self._generator.random())
        return left
