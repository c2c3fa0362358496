from collections import Counter
from collections.abc import Iterator, Sequence

from pydantic import Field

from optnet.problem.base import MOST_SLOTS
from optnet.problem.checking import Traced, Violation
from optnet.problem.primitives import MostParts, Primitive
from optnet.problem.problem import Block, Problem


class Contiguity(Block):
    """A demand is one lightpath of adjacent slots, or up to `parts` of them.

    Each part has its own route, format and guard band.
    """

    name = "contiguity"

    parts: int = Field(default=1, ge=1, le=MOST_SLOTS)

    def check(self, problem: Problem, lightpaths: Sequence[Traced]) -> Iterator[Violation]:
        parts = Counter(traced.demand.name for traced in lightpaths if traced.demand)
        for demand, count in parts.items():
            if count > self.parts:
                yield Violation(
                    self.name, f"has {count} lightpaths, and may have {self.parts}", (demand,)
                )

    def lower(self, problem: Problem) -> Iterator[Primitive]:
        yield MostParts(self.parts)
