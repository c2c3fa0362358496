import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optnet
from optnet.compiler.compiled import compiled_from
from tests.helpers import CASES, ROOT

pytestmark = pytest.mark.filterwarnings("ignore::optnet.InputWarning")
LIBRARY = "".join((ROOT / "models" / f"{n}.optnet").read_text() for n in ("limits", "protection"))
IN_FORCE = """use rmsa
network { a -- b: 5 km, risk = [r, s]; b -- c: 6 km, risk = r; c -- a: 7 km }
traffic { a <-> b: 100 G, count = 2, pair = 1, class = gold }
constraints { latency_limit: 1 ms; avoid_nodes: [c]; class_band: gold, 1, 9; risk_disjoint }
constraints { transceivers: 4; transit_cap: 9; hop_limit: 2; avoid_links: "b--c"; node_disjoint }
minimize sum(p.width * l.length for p in lightpaths, l in p.links) then maximize served
"""
SPECS = st.sampled_from([path.read_text("utf-8") for path in sorted(CASES.glob("*.optnet"))])
ODD = ["0", "-1", "1e999", "9" * 30, "true", "[]", "1..0", '"', "\0", "ł", "km", "/", ".", "not"]


@st.composite
def damaged(draw, texts):
    tokens = re.findall(r"\w+|\n|\S", re.sub("#.*", "", draw(texts)))
    chance = draw(st.randoms(use_true_random=True))
    for _ in range(chance.randint(1, 2)):
        place, others = chance.randrange(len(tokens)), chance.choice([tokens, tokens, ODD])
        alike = [each for each in others if each.isalnum() == tokens[place].isalnum()]
        if chance.random() < 0.6:  # This seldom breaks the syntax, and so reaches further.
            tokens[place] = chance.choice(alike)
        else:
            tokens[place : place + chance.randrange(3)] = chance.choices(
                others, k=chance.randrange(3)
            )
    return re.sub(r" ?\. ?|(?<=[-<>=!]) (?=[->=])", lambda m: m[0].strip(), " ".join(tokens))


@settings(max_examples=10 * settings.default.max_examples)
@given(damaged(SPECS | st.just(LIBRARY + IN_FORCE.replace('"b--c"', "[]"))))
def test_a_damaged_spec_is_read_or_refused(text):
    try:
        problem = optnet.loads(text, folder=CASES)
    except optnet.InputError as error:
        assert error.messages
        assert all(message.span for message in error.messages)
    else:
        with suppress(optnet.InputError):
            assert len(compiled_from(problem).class_of) == len(problem.demands)
