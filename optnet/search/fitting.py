"""First fit of a whole pool, in a spectrum that is widened until it suffices."""

from optnet.compiler.arrays import Ints
from optnet.compiler.compiled import Compiled
from optnet.compiler.costs import loads
from optnet.search.first_fit import canvas_of, fit_in_order
from optnet.search.layout import UNPLACED, Grid, Layout, assignment_of, empty_layout, grid_of
from optnet.search.pool import Pool

_MOST_BITS = 2**33


def fitted(
    compiled: Compiled, pool: Pool, order: Ints, aim: int, aim_rises: bool = False
) -> tuple[Grid, Layout]:
    """Each takes its cheapest route that ends by `aim`, or else the one that ends lowest.

    If `aim_rises`, it is always the highest slot in use so far.
    """
    graph, slots = compiled.graph, likely_enough(compiled, pool)
    most = min(compiled.slots, _MOST_BITS // (graph.resources * compiled.groups))
    is_routable = pool.hops[pool.row_of, 0] > 0
    while True:
        grid = grid_of(compiled, slots := min(slots, most))
        layout = fitted_in(compiled, grid, pool, order, aim, aim_rises)
        # The aim is met wherever the real spectrum has room, and not only this part of it.
        is_cramped = aim > slots and (layout.slot + layout.width).max() > slots // 2
        if slots == most or not (is_cramped or (is_routable & (layout.slot == UNPLACED)).any()):
            return grid, layout
        slots *= 2


def fitted_in(
    compiled: Compiled, grid: Grid, pool: Pool, order: Ints, aim: int, aim_rises: bool = False
) -> Layout:
    graph, layout = compiled.graph, empty_layout(compiled, pool.fibres.shape[2])
    canvas = canvas_of(graph, grid, layout)
    fit_in_order(canvas, graph, grid, pool, layout, order, min(aim, grid.slots), aim_rises)
    return layout


def likely_enough(compiled: Compiled, pool: Pool) -> int:
    """Twice the highest load if all took their first route."""
    layout, rows = empty_layout(compiled, pool.fibres.shape[2]), pool.row_of
    layout.width[:] = pool.width[rows, 0] + compiled.rules.gap
    layout.hops[:], layout.fibres[:] = pool.hops[rows, 0], pool.fibres[rows, 0]
    layout.slot[layout.hops > 0] = 0
    highest = loads(compiled, assignment_of(layout)).max() / compiled.groups
    lit = max([compiled.existing.top + compiled.rules.gap, *compiled.reserved[-1:]])
    return int(2 * highest + 2 * pool.width.max() + lit) or 1
