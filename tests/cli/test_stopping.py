"""However a run ends, the best plan is written and no process is left."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import optnet
from tests.helpers import COMMAND, ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

GERMANY = ROOT / "examples" / "germany50.optnet"
# Untightened, the order model cannot prove a load, so the solver is busy for good.
ENDLESS = "use rsa\nnetwork { a -- b; b -- c; c -- a }\ntraffic { a -> b: 3 slots, count = 40 }"


def children(pid):
    lists = Path(f"/proc/{pid}/task").glob("*/children")
    return [int(child) for each in lists for child in each.read_text().split()]


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_for(condition):
    for _ in range(2400):
        if result := condition():
            return result
        time.sleep(0.05)
    pytest.fail("it never happened")


@pytest.fixture
def solving(tmp_path):
    (spec := tmp_path / "spec.optnet").write_text(ENDLESS)
    flags = ["--method", "node_slot", "--backend", "mip", "--option", "tighten=false"]
    arguments = [
        *COMMAND,
        "solve",
        spec,
        "-o",
        tmp_path / "plan.json",
        "--time-limit",
        "300",
        *flags,
    ]
    with subprocess.Popen(
        arguments,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as process:
        (worker,) = wait_for(lambda: children(process.pid))
        time.sleep(1)
        yield process, worker, spec, tmp_path / "plan.json"
        process.kill()


@pytest.mark.parametrize(("victim", "status"), [("command", 130), ("solver", 0)])
def test_the_best_plan_survives(solving, victim, status):
    process, worker, spec, plan = solving
    os.kill(*((process.pid, signal.SIGINT) if victim == "command" else (worker, signal.SIGKILL)))
    assert process.wait(60) == status
    assert optnet.verify(spec, plan).objectives == {"max_slot": 60}
    assert not is_alive(worker)


def test_the_solver_does_not_outlive_a_killed_command(solving):
    process, worker, _, _ = solving
    process.kill()
    assert wait_for(lambda: not is_alive(worker))


def test_the_time_limit_ends_a_run_and_progress_is_reported():
    seen = []
    plan = optnet.solve(
        optnet.load(GERMANY, {"unit": "40 Gbps"}), time_limit=3, progress=seen.append
    )
    assert (plan.status, plan.run.stop_reason) == ("feasible", "time limit")
    assert seen[-1].bound <= plan.objectives[0].value <= seen[-1].value
