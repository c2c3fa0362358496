"""Has every kernel compiled, or loaded from the cache, before a run's clock matters."""

import threading
import time
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from optnet.compiler.compiled import compiled_from
from optnet.errors import Messages
from optnet.files import text_source
from optnet.jit import on_compiling
from optnet.language import problem_from
from optnet.methods.run import Run
from optnet.search.choice import search_for

# One walk of each kind, and rerouting.
_TOY = """
network {{ a -- b; b -- c; c -- a }}
traffic {{ a -> b: {} slots, count = 3 }}
block cap {{ sum(p.width for p in lightpaths) <= 99 }}
constraints {{ non_overlap; continuity; contiguity; {} }}
minimize max_slot then minimize hops
"""
_STEPS = 2
_lock = threading.Lock()
_warm: set[tuple[int, str]] = set()


def warm_up(
    announce: Callable[[], None], more: Callable[[], None] = lambda: None, has_rules: bool = False
) -> float:
    """The seconds spent compiling, which are none if the cache had it all."""
    compiling_since: list[float] = []

    def notice() -> None:
        if not compiling_since:
            compiling_since.append(time.time())
            announce()

    with _lock, on_compiling(notice):
        for toy in [(1, ""), (2, "")] + [(2, "cap")] * has_rules:
            if toy not in _warm:
                _solve_toy(*toy)
                _warm.add(toy)
        more()
    return time.time() - compiling_since[0] if compiling_since else 0.0


def _solve_toy(width: int, block: str) -> None:
    problem = problem_from(text_source("toy", _TOY.format(width, block)), Path(), {}, Messages())
    compiled = compiled_from(problem)
    run = Run(compiled, problem.settings, 0, 0)
    search = search_for(compiled, run, None, (0,))
    search.first_plan(is_hasty=True)
    for _ in islice(search.steps(), _STEPS):
        pass
