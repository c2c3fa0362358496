"""Turns a finished run into a plan, and has the validator pass it."""

from collections.abc import Iterator

from optnet.bounds.certificate import certificate_of
from optnet.compiler.decoding import Obstacles, lightpaths_of
from optnet.errors import InternalError
from optnet.memory import collector_paused
from optnet.methods.run import Run
from optnet.problem.plan import ObjectiveValue, Plan, Status
from optnet.problem.units import plain
from optnet.validator import validate

_MOST_FAULTS_SHOWN = 5


def plan_of(run: Run, stop_reason: str) -> Plan:
    compiled, best = run.compiled, run.best
    status: Status = "infeasible" if run.why_infeasible else "unknown"
    if best is not None:
        status = "optimal" if run.open_goal == len(compiled.goals) else "feasible"
        if run.why_infeasible:
            raise InternalError(f"there is a plan, though {run.why_infeasible}")
    with collector_paused():
        plan = Plan(
            status=status,
            reason=run.why_infeasible or (None if best else _why_unknown(run, stop_reason)),
            explanation=run.explanation,
            objectives=tuple(_objectives(run)),
            k_routes=run.k_routes,
            lightpaths=(*lightpaths_of(compiled, best), *compiled.problem.existing) if best else (),
            rejected=tuple(Obstacles(compiled).rejections(best)) if best else (),
            certificate=certificate_of(compiled, run.weights) if run.certified else None,
        )
        if best and not (verdict := validate(compiled.problem, plan)):
            faults = "\n".join(map(str, verdict.violations[:_MOST_FAULTS_SHOWN]))
            raise InternalError(f"the validator refused our own plan:\n{faults}")
    return plan


def _why_unknown(run: Run, stop_reason: str) -> str:
    if run.k_routes and run.k_routes.status == "infeasible":
        return f"no plan exists on the {run.k_routes.k} shortest routes, but one may on others"
    return f"no plan was found, and none was proven impossible ({stop_reason})"


def _objectives(run: Run) -> Iterator[ObjectiveValue]:
    for goal, objective in enumerate(run.compiled.problem.objectives):
        bound = None if run.why_infeasible else run.bound(goal)
        is_certified = bound in run.certified[goal : goal + 1]
        yield ObjectiveValue(
            name=objective.name,
            value=plain(objective.sign * run.values[goal]) if run.values else None,
            bound=None if bound is None else plain(objective.sign * bound),
            proof=None if bound is None else "certificate" if is_certified else "solver",
        )
