import subprocess
import sys

import pytest

from tests.helpers import ROOT

SOLVE = """
import sys, optnet
plan = optnet.solve(optnet.load(sys.argv[1]), method="search", options={"work_limit": 1})
print(plan.objectives[0].value, "numba.np.arraymath" in sys.modules)
"""


@pytest.mark.parametrize("name", ["rwa", "protection"])
def test_cached_kernels_run_without_the_compiler(name):
    path = ROOT / "examples" / f"{name}.optnet"
    runs = [subprocess.check_output([sys.executable, "-c", SOLVE, path], text=True) for _ in "12"]
    assert runs[1].split() == [runs[0].split()[0], "False"]
