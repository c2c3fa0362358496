"""What the command line does, from Python."""

import sys
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from optnet.errors import InputError, InputWarning, Message, Messages
from optnet.files import read_source, text_source
from optnet.language import problem_from
from optnet.language.arguments import checked
from optnet.memory import collector_paused
from optnet.problem.plan import Plan
from optnet.problem.problem import Problem, Settings
from optnet.problem.progress import Progress
from optnet.validator import Verdict, validate

if TYPE_CHECKING:
    from optnet.methods.runner import Watcher

File: TypeAlias = str | PathLike[str]
Params: TypeAlias = Mapping[str, str | int | float | bool]


def load(path: File, params: Params | None = None) -> Problem:
    """Reads a spec file. `params` overrides its own, each as in a spec: `{"rate": "200 Gbps"}`."""
    return _warned(read_problem(path, params))


def loads(text: str, params: Params | None = None, *, folder: File = ".") -> Problem:
    """Reads a spec from a string. The files that it names are relative to `folder`."""
    with collector_paused():
        source = text_source("<spec>", text)
        return _warned(problem_from(source, Path(folder), _as_written(params), Messages()))


def solve(
    spec: Problem | File,
    *,
    method: str | None = None,
    backend: str | None = None,
    solver: str | None = None,
    options: Mapping[str, object] | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    verbose: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """A plan that the validator has passed; or one whose `status` says why there is none.

    Arguments override the spec's `solve` section. `progress` is called ten times a second.
    Ctrl-C returns the best plan so far, with `run.stop_reason` "interrupted".
    """
    started = time.time()
    from optnet.methods.runner import Watcher, solved

    problem = spec if isinstance(spec, Problem) else _warned(read_problem(spec))
    chosen = {"method": method, "backend": backend, "solver": solver}
    limits = {"time_limit": time_limit, "seed": seed, "threads": threads}
    watcher = Watcher(progress or (lambda _: None), _tell, verbose)
    return solved(problem, overridden(problem, chosen | limits), options or {}, watcher, started)


def verify(spec: Problem | File, plan: Plan | File) -> Verdict:
    """Judges a plan from anywhere, and rechecks its bounds if it has a certificate."""
    problem = spec if isinstance(spec, Problem) else _warned(read_problem(spec))
    with collector_paused():
        plan = plan if isinstance(plan, Plan) else Plan.load(plan)
        verdict = validate(problem, plan)
    claims = [each for each in plan.objectives if each.bound is not None]
    if plan.status == "infeasible" or (verdict.valid and claims and plan.certificate):
        from optnet.bounds.certificate import recheck

        violations, notes = recheck(problem, plan)
        return replace(verdict, violations=(*verdict.violations, *violations), notes=tuple(notes))
    if verdict.valid and (claims or plan.status == "optimal"):
        return replace(verdict, notes=("the plan has no certificate, so no bound was rechecked",))
    return verdict


def explain(
    spec: Problem | File, plan: Plan | File | None = None, *, time_limit: float | None = None
) -> Plan:
    """The plan with an `explanation`: of what holds its bounds, or of why there is none.

    Without a plan, or with one that has no lightpaths, the spec is solved first.
    """
    from optnet.methods.runner import Watcher

    problem = spec if isinstance(spec, Problem) else _warned(read_problem(spec))
    return explained(problem, plan, time_limit, Watcher(lambda _: None, _tell))


def explained(
    problem: Problem, plan: Plan | File | None, time_limit: float | None, watcher: "Watcher"
) -> Plan:
    from optnet.compiler.compiled import compiled_from
    from optnet.methods.explaining.bounds import explain_bounds
    from optnet.methods.runner import NO_LIMIT, solved

    plan = plan if isinstance(plan, Plan | None) else Plan.load(plan)
    if plan is None or plan.status in ("infeasible", "unknown"):
        settings = overridden(problem, {"time_limit": time_limit})
        plan = solved(problem, settings, {}, watcher, time.time(), seconds_to_explain=NO_LIMIT)
    elif not (verdict := verify(problem, plan)):
        cause = f"the plan is not valid for this spec: {verdict.violations[0]}"
        raise InputError(cause, fix="`optnet verify` lists every violation")
    elif plan.certificate is None:
        raise InputError("the plan has no certificate", fix="leave it out, to solve the spec")
    if plan.status in ("infeasible", "unknown"):
        return plan
    return plan.model_copy(update={"explanation": explain_bounds(compiled_from(problem), plan)})


def read_problem(path: File, params: Params | None = None) -> Problem:
    with collector_paused():
        messages = Messages()
        source = read_source(Path(path), None, messages)
        return problem_from(source, Path(path).parent, _as_written(params), messages)


def overridden(problem: Problem, given: Mapping[str, object]) -> Settings:
    values = problem.settings.model_dump()
    if given.get("backend") not in (None, values["backend"]):
        values["solver"] = None  # The spec's solver belongs to the spec's back end.
    values |= {name: value for name, value in given.items() if value is not None}
    return checked(Settings, values, "solve", None)


def _as_written(params: Params | None) -> dict[str, str]:
    items = (params or {}).items()
    return {
        name: str(value).lower() if isinstance(value, bool) else str(value) for name, value in items
    }


def _warned(problem: Problem) -> Problem:
    for remark in problem.remarks:
        if remark.severity == "warning":
            _tell(remark)
    return problem


def _tell(message: Message) -> None:
    if message.severity == "warning":
        warnings.warn(str(message), InputWarning, stacklevel=4)
    else:
        print(message, file=sys.stderr)
