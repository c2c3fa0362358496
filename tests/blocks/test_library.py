import pytest

import optnet
from optnet.testing import check_lowering
from tests.helpers import BACKENDS, ROOT, outcome, solve_on

# Between a and b: 1 hop of 300 km, 2 hops of 200 km by m, and 3 hops of 150 km by x and y.
THREE_WAYS = """use rsa; use limits; use protection
network {
  a -- b: 300 km, risk = [river, road]
  a -- m: 100 km; m -- b: 100 km, risk = road
  a -- x: 50 km; x -- y: 50 km; y -- b: 50 km
}
traffic { a <-> b: 2 slots, count = 2, pair = bank, class = gold; a <-> b: 2 slots }
"""
TWO_TRIANGLES = """use rsa; use protection
network { s -- p; p -- hub; s -- hub; hub -- q; q -- t; hub -- t }
traffic { s <-> t: count = 2, pair = 1 }
minimize hops
"""
CASES = [
    ("hop_limit: 3", "max_slot", "optimal 2"),
    ("hop_limit: 2", "max_slot", "optimal 4"),
    ("latency_limit: 1 ms", "hops", "optimal 6"),
    ("latency_limit: 999 us", "hops", "optimal 9"),
    ("latency_limit: 1.5 ms, per_node = 400 us", "total_length", "optimal 600"),
    ("avoid_nodes: [x, a]", "total_length", "optimal 600"),
    ("avoid_nodes: m; avoid_nodes: y", "max_slot", "optimal 6"),
    ('avoid_links: ["a--b", "m--b"]', "hops", "optimal 9"),
    ("transceivers: 3", "hops", "optimal 3"),
    ("transceivers: 2", "hops", "infeasible"),
    ("transit_cap: 2 slots", "total_length", "optimal 650"),
    ("link_load: 4", "hops", "optimal 4"),
    ("class_band: gold, 7, 8", "max_slot then minimize hops", "optimal 8 4"),
    ("link_disjoint", "hops", "optimal 4"),
    ("node_disjoint", "total_length", "optimal 500"),
    ("risk_disjoint", "hops", "optimal 5"),
]


def problem_of(blocks, objective):
    return optnet.loads(f"{THREE_WAYS}constraints {{ {blocks} }}\nminimize {objective}")


@pytest.mark.parametrize(("blocks", "objective", "expected"), CASES)
def test_each_block_gives_the_optimum_worked_out_by_hand(session_on, blocks, objective, expected):
    problem = problem_of(blocks, objective)
    check_lowering(problem, plans=50)
    for backend in BACKENDS:
        assert outcome(solve_on(session_on(backend), problem)[0]) == expected, backend
    searched, _ = solve_on(session_on("ortools"), problem, "search", work_limit=60)
    assert outcome(searched).split()[1:] == expected.split()[1:]


@pytest.mark.parametrize(
    ("block", "expected"), [("link_disjoint", "optimal 6"), ("node_disjoint", "infeasible")]
)
def test_two_triangles_that_share_a_node(session_on, block, expected):
    problem = optnet.loads(f"{TWO_TRIANGLES}constraints {{ {block} }}")
    assert outcome(solve_on(session_on("ortools"), problem, "auto", work_limit=9)[0]) == expected


def test_the_example_keeps_out_of_the_shared_duct():
    plan = optnet.solve(ROOT / "examples" / "protection.optnet")
    assert plan.objectives[0].value == 95 + (110 + 55 + 45) + (55 + 45)


def test_search_finds_a_route_that_only_a_rule_asks_for(session_on):
    """The far corner of a grid, which thousands of shorter routes leave out."""
    links = [
        f"n{x}_{y} -- n{x + dx}_{y + 1 - dx}"
        for x in range(7)
        for y in range(7)
        for dx in (0, 1)
        if x + dx < 7 and y + 1 - dx < 7
    ]
    problem = optnet.loads(
        f"use rsa\nnetwork {{ {'; '.join(links)} }}\ntraffic {{ n0_0 -> n0_1 }}\n"
        "block visit { for p in lightpaths: n6_6 in p.via }\nconstraints { visit }\nminimize hops"
    )
    plan, _ = solve_on(session_on("ortools"), problem, "search", work_limit=30)
    assert plan.objectives[0].value == 12 + 11
