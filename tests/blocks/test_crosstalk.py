import pytest

import optnet
from optnet.compiler.rules import rules_of


def test_reaches_in_a_12_core_fibre_are_those_of_wangs_table_2_4():
    problem = optnet.loads(
        "use rmsa\nconstraints { crosstalk: coupling = 1.4e-3, pitch = 37 um, bend_radius = 50 mm,"
        " propagation = 4e6, neighbours = 2, margin = 2 dB }"
    )
    reaches = [micrometres / 1e9 for micrometres in rules_of(problem).longest_in_format.values()]
    assert reaches == pytest.approx([4712, 1678, 944, 376], abs=1)
