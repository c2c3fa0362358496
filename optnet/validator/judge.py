"""Runs every check, and gathers the verdict."""

from dataclasses import dataclass

from optnet.blocks.slc import SpaceLaneChange
from optnet.problem.checking import Violation
from optnet.problem.plan import Plan
from optnet.problem.problem import Problem
from optnet.problem.units import plain
from optnet.validator.claims import check_claims
from optnet.validator.demands import check_demands
from optnet.validator.existing import check_existing
from optnet.validator.routes import check_route, check_spectrum, trace


@dataclass(frozen=True)
class Verdict:
    """True if the plan is valid. `objectives` holds the recomputed values, by name."""

    violations: tuple[Violation, ...]
    objectives: dict[str, int | float]
    notes: tuple[str, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid


def validate(problem: Problem, plan: Plan) -> Verdict:
    violations = list(check_existing(problem, plan))
    demands = {demand.name: demand for demand in problem.demands}
    # The spec's own existing lightpaths count, whatever the plan says of them.
    lightpaths = [trace(problem.network, lightpath, None) for lightpath in problem.existing]
    for lightpath in plan.lightpaths:
        if lightpath.existing:
            continue
        traced = trace(problem.network, lightpath, demands.get(lightpath.demand))
        lightpaths.append(traced)
        if traced.demand is None:
            violations.append(traced.violation("demand", "the spec has no such demand"))
        violations += check_route(problem.network, traced)
    violations += check_spectrum(problem, lightpaths)
    violations += check_demands(problem, plan, lightpaths)
    # Lane change is the one block that permits: its absence is what must be checked.
    implied = () if problem.has_block(SpaceLaneChange.name) else (SpaceLaneChange(at=()),)
    for block in (*problem.blocks, *implied):
        violations += block.check(problem, lightpaths)
    values = {each.name: plain(each.value(problem, lightpaths)) for each in problem.objectives}
    violations += check_claims(problem, plan, lightpaths, values)
    return Verdict(tuple(violations), values)
