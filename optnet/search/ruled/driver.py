"""The search, with the supply, the walk and the polishing that know about rules."""

from functools import cached_property
from itertools import islice

from optnet.compiler.arrays import Flags, Floats, Ints
from optnet.compiler.costs import loads
from optnet.search.driver import Search, Steps
from optnet.search.fitting import fitted_in, likely_enough
from optnet.search.layout import UNPLACED, Layout, assignment_of, grid_of
from optnet.search.polishing import Polishing, account_prices
from optnet.search.routes import RouteSupply
from optnet.search.ruled.ledger import Ledger, blank_ledger
from optnet.search.ruled.supply import RuledSupply
from optnet.search.ruled.walks import RuledPolishing, RuledWalk

_FIRST_PLAN_STEPS = 5
_STEPS_BEFORE_WIDENING = 50


class RuledSearch(Search):
    """The spectrum that it works in is `_stretch` times what the first routes suggest."""

    _supply: RuledSupply
    _stretch = 1

    @cached_property
    def _blank(self) -> Ledger:
        return blank_ledger(self._compiled)

    @property
    def _must_compete(self) -> bool:
        return True

    def _new_supply(self) -> RouteSupply:
        compiled, plain = self._compiled, super()._new_supply()
        likely = likely_enough(compiled, plain.pool) if plain.routable.any() else 1
        slots = min(compiled.slots, self._stretch * (likely + compiled.rules.rewards.threshold))
        self._grid = grid_of(compiled, slots)
        return RuledSupply(compiled, self._guide, self._given, self._generator, slots)

    def _fit_all(self, order: Ints) -> None:
        """First fit knows no rules. The walk takes out what breaks one, and places it again."""
        compiled, aim = self._compiled, self._standing.lowest_top
        self._best = fitted_in(compiled, self._grid, self._supply.pool, order, aim)
        self._best = self._walk(self._routable, self._grid.slots, self._worth, False).layout
        for layout in islice(super()._filling(), _FIRST_PLAN_STEPS):
            self._best = layout or self._best

    def _filling(self) -> Steps:
        patience = _STEPS_BEFORE_WIDENING * self._stretch
        for step, layout in enumerate(super()._filling()):
            yield layout
            if step % patience == patience - 1 and self._values is None and self._is_cramped():
                self._stretch *= 2
                self._supply = self._new_supply()  # type: ignore[assignment]
                return

    def _is_cramped(self) -> bool:
        compiled, slots = self._compiled, self._grid.slots
        highest = loads(compiled, assignment_of(self._walked)).max() / compiled.groups
        return bool(3 * highest > slots) and slots < compiled.slots

    def _walk(
        self, wanted: Flags, slots: int, worth: Floats | None, keep_routes: bool
    ) -> RuledWalk:
        compiled = self._compiled
        start = compiled, grid_of(compiled, slots), self._supply, self._best
        walk = RuledWalk(*start, wanted, worth, self._generator, self._blank)
        self._walked = walk.layout
        if keep_routes:
            walk.keep_routes()
        return walk

    def _new_polishing(self, top: int) -> Polishing:
        compiled = self._compiled
        parts = compiled, self._grid, self._supply, self._best, top, self._generator
        polishing = RuledPolishing(*parts)
        walk = self._walk(self._best.slot != UNPLACED, self._grid.slots, None, keep_routes=False)
        polishing.use(walk, account_prices(compiled))
        return polishing

    def _is_plan(self, layout: Layout) -> bool:
        return super()._is_plan(layout) and self._compiled.books.are_kept_by(assignment_of(layout))
