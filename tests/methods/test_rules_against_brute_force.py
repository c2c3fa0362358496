import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import optnet
from optnet.testing import check_lowering, specs
from tests.brute_force import best_values
from tests.helpers import BACKENDS, UNAIDED, assert_claims_hold, assert_optimal, solve_on
from tests.methods.test_against_brute_force import MODELS
from tests.random_rules import ruled_specs

pytestmark = pytest.mark.filterwarnings("ignore::optnet.InputWarning")
EXAMPLES = settings.default.max_examples
RULED_MODELS = [name for name in MODELS if " " not in name]


@settings(max_examples=2 * EXAMPLES)
@given(ruled_specs())
def test_auto_proves_the_optimum(session_on, spec):
    optimum, problem = best_values(spec), optnet.loads(spec.text())
    plan, _ = solve_on(session_on("ortools"), problem, "auto", work_limit=3)
    assert_optimal(plan, optimum)


@given(ruled_specs(parts=1, converters=[], changers=[]))
def test_search_alone_finds_a_plan_and_claims_nothing_false(session_on, spec):
    optimum = best_values(spec)
    plan, _ = solve_on(session_on("ortools"), optnet.loads(spec.text()), "search", work_limit=12)
    assert_claims_hold(plan, optimum)
    assert (plan.objectives[0].value is None) == (optimum is None)


@pytest.mark.parametrize("backend", BACKENDS)
@given(data=st.data())
def test_each_back_end_gives_the_optimum(session_on, backend, data):
    model = data.draw(st.sampled_from(RULED_MODELS))
    assume(model != "interval" or backend == "ortools")
    options, needs = MODELS[model]
    spec = data.draw(ruled_specs(**needs))
    aids = data.draw(st.sampled_from([UNAIDED, {"tighten": False}, {"warm_start": False}]))
    optimum, problem = best_values(spec), optnet.loads(spec.text())
    try:
        plan, _ = solve_on(session_on(backend), problem, model, **options, **aids)
    except optnet.InputError as refusal:
        assert model == "wavelength_flow"  # A rule may reward more width, or more lightpaths.
        assert "wider than one slot" in str(refusal) or "into parts" in str(refusal)
    else:
        assert_optimal(plan, optimum)


@settings(max_examples=2 * EXAMPLES)
@given(ruled_specs(most_nodes=5, most_demands=4))
def test_a_rule_lowers_to_what_it_checks(spec):
    check_lowering(optnet.loads(spec.text()), plans=15)


@given(specs())
def test_a_built_in_block_lowers_to_what_it_checks(text):
    check_lowering(optnet.loads(text), plans=15)


@settings(max_examples=EXAMPLES // 2)
@given(ruled_specs(most_nodes=8, most_demands=20, slots=40))
def test_larger_plans_are_valid_and_their_bounds_recheck(session_on, spec):
    problem = optnet.loads(spec.text())
    plan, _ = solve_on(session_on("ortools"), problem, "search", work_limit=4)
    assert optnet.verify(problem, plan).valid == (plan.status in ("optimal", "feasible"))
