from collections.abc import Iterator, Sequence

from optnet.blocks.neighbours import closer_than
from optnet.problem.checking import Traced, Violation
from optnet.problem.primitives import ExclusiveSlots, Primitive
from optnet.problem.problem import Block, Problem


class NonOverlap(Block):
    """A slot of a lane of a fibre carries at most one lightpath."""

    name = "non_overlap"

    def check(self, problem: Problem, lightpaths: Sequence[Traced]) -> Iterator[Violation]:
        for pair in closer_than(0, lightpaths, problem.space):
            yield Violation(
                self.name, "they overlap in one lane", pair.names, pair.link, pair.shared_slots
            )

    def lower(self, problem: Problem) -> Iterator[Primitive]:
        yield ExclusiveSlots()
