"""Objectives that measure the spectrum."""

from collections import Counter
from collections.abc import Iterator, Sequence

from optnet.problem.checking import Traced
from optnet.problem.primitives import Cost, PeakLoad, SlotsUsed, TopSlot
from optnet.problem.problem import Measure, Problem


def _fibre_loads(lightpaths: Sequence[Traced]) -> Counter[tuple[str, str]]:
    """The summed widths on each fibre, given as its link and the node that it leaves."""
    loads: Counter[tuple[str, str]] = Counter()
    for traced in lightpaths:
        for hop in traced.hops:
            for fibre in traced.fibres_of(hop):
                loads[fibre] += traced.width
    return loads


def _runs_in_use(lightpaths: Sequence[Traced]) -> Iterator[tuple[int, int]]:
    """Ranges, first to last, that together hold each slot in use once."""
    top = 0
    for first, last in sorted({traced.slots_on(h) for traced in lightpaths for h in traced.hops}):
        if last > top:
            yield max(first, top + 1), last
            top = last


class MaxSlot(Measure):
    """The highest slot in use."""

    name = "max_slot"

    def value(self, problem: Problem, lightpaths: Sequence[Traced]) -> int:
        return max((last for _, last in _runs_in_use(lightpaths)), default=0)

    def lower(self, problem: Problem) -> Cost:
        return TopSlot()


class SlotsInUse(Measure):
    """The number of slot indices in use anywhere."""

    name = "slots_in_use"

    def value(self, problem: Problem, lightpaths: Sequence[Traced]) -> int:
        return sum(last - first + 1 for first, last in _runs_in_use(lightpaths))

    def lower(self, problem: Problem) -> Cost:
        return SlotsUsed(by_number=False)


class SlotIndexSum(Measure):
    """The sum of the slot indices in use anywhere."""

    name = "slot_index_sum"

    def value(self, problem: Problem, lightpaths: Sequence[Traced]) -> int:
        return sum((a + b) * (b - a + 1) // 2 for a, b in _runs_in_use(lightpaths))

    def lower(self, problem: Problem) -> Cost:
        return SlotsUsed(by_number=True)


class MaxLoad(Measure):
    """The largest sum of lightpath widths on one fibre, all lane groups together."""

    name = "max_load"

    def value(self, problem: Problem, lightpaths: Sequence[Traced]) -> int:
        return max(_fibre_loads(lightpaths).values(), default=0)

    def lower(self, problem: Problem) -> Cost:
        return PeakLoad()


ALL: tuple[type[Measure], ...] = (MaxSlot, SlotsInUse, SlotIndexSum, MaxLoad)
