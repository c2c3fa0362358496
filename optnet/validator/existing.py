"""The plan lists exactly the spec's existing lightpaths, where the spec has them."""

from collections import Counter
from collections.abc import Hashable, Iterator

from optnet.problem.checking import Violation
from optnet.problem.plan import Lightpath, Plan
from optnet.problem.problem import Problem


def check_existing(problem: Problem, plan: Plan) -> Iterator[Violation]:
    # Matched by place and not by name: a plan from elsewhere has names of its own.
    listed = [lightpath for lightpath in plan.lightpaths if lightpath.existing]
    for ours, theirs, message in (
        (problem.existing, listed, "is lit, but the plan leaves it out or moves it"),
        (listed, problem.existing, "is marked existing, but the spec has none in that place"),
    ):
        unmatched = Counter(map(_place, theirs))
        for lightpath in ours:
            unmatched[_place(lightpath)] -= 1
            if unmatched[_place(lightpath)] < 0:
                hop = next(iter(lightpath.hops), None)
                slots = (hop.slot, hop.slot + lightpath.width - 1) if hop else None
                link = hop.link if hop else None
                yield Violation("existing", message, (lightpath.demand,), link, slots)


def _place(lightpath: Lightpath) -> Hashable:
    hops = Counter(
        (hop.link, None if lightpath.two_way else hop.source, hop.slot, frozenset(hop.lanes))
        for hop in lightpath.hops
    )
    return lightpath.width, frozenset(hops.items())
