"""The bounds that every method can have for little: obvious ones, quick weights, best weights."""

import time
from itertools import islice
from math import ceil, floor

from optnet.bounds.ascent import ascend
from optnet.bounds.column_generation import generate_columns
from optnet.bounds.relaxations import LOAD, Relaxation, Response, useful_relaxations
from optnet.compiler.arrays import Floats
from optnet.compiler.assignment import Assignment
from optnet.compiler.decoding import Obstacles
from optnet.linear.session import Session
from optnet.methods.run import Run
from optnet.spelling import counted

_MOST_ROUNDS = 500
_SECONDS_BETWEEN_CERTIFICATES = 1.0


def settle_the_obvious(run: Run) -> None:
    """Finds demands that nothing can carry, and the plan that carries nothing if that is one."""
    compiled = run.compiled
    obstacles = Obstacles(compiled)
    if obstacles.hopeless and not compiled.may_reject:
        kinds = [compiled.classes[index] for index in obstacles.hopeless]
        first = min(kinds, key=lambda kind: kind.demands[0])
        demand = compiled.problem.demands[first.demands[0]]
        others = sum(len(kind.demands) for kind in kinds) - 1
        place = f" ({demand.origin})" if demand.origin else ""
        run.why_infeasible = f"demand {demand.name}{place}: {obstacles.reason(first)}" + (
            f"; {counted(others, 'other')} cannot be carried either" if others else ""
        )
        return
    books = compiled.books
    if any(
        not (own or each.holds(0)) for each, own in zip(books.accounts, books.members, strict=True)
    ):
        run.why_infeasible = "a rule is broken whatever the lightpaths are"
        return
    run.certify({})
    if compiled.may_reject or not compiled.classes:
        run.offer(Assignment.of([]))


class Bounder:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._best: dict[Relaxation, Response] = {}

    @property
    def guide(self) -> Floats | None:
        """The weights that say most about the first goals."""
        return next((response.weights for response in self._best.values()), None)

    def ascend(self, share: float) -> None:
        run = self._run
        for name in useful_relaxations(run.compiled):
            relaxation, deadline = Relaxation(run.compiled, name), run.after_share(share)
            run.activity = "bound"
            for response in islice(ascend(relaxation), _MOST_ROUNDS):
                self._best[relaxation] = response
                if run.is_over or time.time() > deadline:
                    break
            run.certify({name: self._best[relaxation].weights})

    def solve_exactly(self, session: Session, share: float) -> None:
        """Ends early once the LP shows that no weights can raise the rounded bound."""
        run = self._run
        for relaxation, start in self._best.items():
            if run.is_over:
                return
            best, certified_at = start, time.time()
            for best, limit in generate_columns(
                relaxation, start, session, share * run.seconds_left
            ):
                if run.is_over or _rounds_alike(relaxation, best.value, limit):
                    break
                if time.time() > certified_at + _SECONDS_BETWEEN_CERTIFICATES:
                    run.certify({relaxation.name: best.weights})
                    certified_at = time.time()
            run.certify({relaxation.name: best.weights})


def _rounds_alike(relaxation: Relaxation, value: float, limit: float) -> bool:
    if relaxation.name == LOAD:
        return ceil(value - 1e-6) >= ceil(limit - 1e-6)
    is_whole = (relaxation.worth % 1 == 0).all()
    return bool(is_whole) and floor(-value + 1e-6) <= floor(-limit + 1e-6)
