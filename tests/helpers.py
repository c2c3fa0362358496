import re
import subprocess
import sys
import time
from pathlib import Path

import optnet
from optnet.compiler.compiled import compiled_from
from optnet.errors import Messages
from optnet.methods.plan_making import plan_of
from optnet.methods.run import Run
from optnet.methods.selection import method_for
from optnet.problem.problem import Settings

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
BACKENDS = ["ortools", "ortools:scip", "mip", "pyomo"]
COMMAND = [sys.executable, "-m", "optnet"]
UNAIDED = {"warm_start": False, "tighten": False}


def expectation(path):
    return re.search(r"# expect: (.*)", path.read_text(encoding="utf-8"))[1]


def outcome(plan):
    """As the `# expect:` line of a case has it."""
    values = [f"{each.value:g}" for each in plan.objectives if each.value is not None]
    return " ".join([plan.status, *values])


def solve_on(session, problem, method=None, **options):
    """As `optnet.solve` does, but with a worker that is running already."""
    compiled = compiled_from(problem)
    settings = Settings(method=method, backend="any", threads=1)
    chosen = method_for(compiled, settings, options, session.features, Messages())
    run = Run(compiled, settings, time.time(), time.time() + 60)
    session.should_stop = lambda: False
    chosen.solve(run, session)
    assert not run.warnings
    return plan_of(run, "done"), run.models


def command(*arguments, **how):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, **how)


def errors_of(text, **how):
    try:
        optnet.loads(text, **how)
    except optnet.InputError as error:
        return error.messages
    raise AssertionError("the spec was accepted")
