import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optnet
from optnet.testing.tiny_specs import tiny_specs
from tests.brute_force import best_values
from tests.helpers import BACKENDS, UNAIDED, assert_optimal, solve_on

pytestmark = pytest.mark.filterwarnings("ignore::optnet.InputWarning")

EXAMPLES = settings.default.max_examples
ONE_GROUP = {"groups": 1}
UNCHANGING = {"converters": [], "changers": []}
ONE_SLOT = {"narrow": True, "guard": 0, "non_overlap": True}
# Each model with its options, and what must hold in a spec for it to be expressible.
MODELS = {
    "path_slot": ({"k": "all"}, ONE_GROUP),
    "path_channel": ({"k": "all"}, UNCHANGING),
    "path_lane": ({"k": "all"}, {"changers": []}),
    "node_slot": ({}, ONE_GROUP),
    "node_channel": ({}, {}),
    "node_lane": ({}, {}),
    "flow_order": ({}, ONE_GROUP),
    "edge_node": ({}, ONE_GROUP | UNCHANGING | {"two_way": "all"}),
    "wavelength_flow": ({}, ONE_SLOT),
    "wavelength_flow pair": ({"aggregate": "pair"}, ONE_SLOT | UNCHANGING | {"ranked": None}),
    "wavelength_flow source": ({"aggregate": "source"}, ONE_SLOT | UNCHANGING | {"ranked": None}),
    "interval": ({}, {}),
}


@settings(max_examples=3 * EXAMPLES)
@given(tiny_specs())
def test_auto_proves_the_optimum(session_on, spec):
    optimum, problem = best_values(spec), optnet.loads(spec.text())
    plan, _ = solve_on(session_on("ortools"), problem, "auto", work_limit=3)
    assert_optimal(plan, optimum)
    assert optnet.verify(problem, plan).valid == (optimum is not None)


@settings(max_examples=3 * EXAMPLES)
@given(tiny_specs())
def test_no_certified_bound_passes_the_optimum(session_on, spec):
    optimum = best_values(spec)
    plan, _ = solve_on(session_on("ortools"), optnet.loads(spec.text()), "search", work_limit=0)
    assert plan.status != "infeasible" or optimum is None
    for stated, best in zip(plan.objectives, optimum or (), strict=False):
        assert stated.bound <= best + 1e-9


@pytest.mark.parametrize(
    ("model", "backend"),
    [(m, b) for m in MODELS for b in BACKENDS if m != "interval" or b == "ortools"],
)
@settings(max_examples=EXAMPLES // 3)
@given(data=st.data())
def test_each_model_gives_the_optimum(session_on, model, backend, data):
    options, needs = MODELS[model]
    spec = data.draw(tiny_specs(**needs))
    if "aggregate" in options:
        spec.demands = [(*demand[:-1], None) for demand in spec.demands]
        spec.goals = [
            {name: abs(w) if name == "hops" else w for name, w in g.items()} for g in spec.goals
        ]
    aids = data.draw(st.sampled_from([UNAIDED, UNAIDED, {"tighten": False}, {"warm_start": False}]))
    optimum, problem = best_values(spec), optnet.loads(spec.text())
    plan, _ = solve_on(session_on(backend), problem, model.split()[0], **options, **aids)
    assert_optimal(plan, optimum)


@given(tiny_specs(groups=1), st.integers(1, 2))
def test_a_k_route_model_claims_nothing_false(session_on, spec, k):
    optimum, problem = best_values(spec), optnet.loads(spec.text())
    plan, _ = solve_on(session_on("ortools"), problem, "path_slot", k=k)
    if plan.status in ("optimal", "infeasible"):
        assert_optimal(plan, optimum)
    elif optimum:
        assert plan.objectives[0].bound <= optimum[0] + 1e-9
        assert plan.k_routes.status in ("optimal", "infeasible")


@given(tiny_specs(most_nodes=5, most_demands=4), st.integers(0, 99))
def test_names_and_order_do_not_change_the_optimum(session_on, spec, seed):
    shuffler = random.Random(seed)
    names = shuffler.sample(["Łódź", "7", '"a b"', "load", "A", "not"], spec.nodes)
    names = [name if name != "not" else '"not"' for name in names]
    other = replace(spec, demands=shuffler.sample(spec.demands, len(spec.demands)))
    plans = [
        solve_on(session_on("ortools"), optnet.loads(text), "interval")[0]
        for text in (spec.text(), other.text(names.__getitem__))
    ]
    first, second = ([plan.status, *(each.value for each in plan.objectives)] for plan in plans)
    assert first == second
    assert first[0] in ("optimal", "infeasible")


@settings(max_examples=2 * EXAMPLES)
@given(tiny_specs(most_nodes=9, most_demands=30))
def test_larger_plans_are_valid_and_their_bounds_recheck(session_on, spec):
    problem = optnet.loads(spec.text())
    plan, _ = solve_on(session_on("ortools"), problem, "search", work_limit=4)
    verdict = optnet.verify(problem, plan)
    assert verdict.valid == (plan.status in ("optimal", "feasible"))
    assert all("holds" in note or "was rechecked" in note for note in verdict.notes)
