import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import CASES, errors_of

START = "use rmsa\nnetwork { a -- b: 5 km; b -- c: 5 km }\n"
SAMPLES = [path.read_text(encoding="utf-8") for path in sorted(CASES.glob("*.optnet"))]
PIECES = [
    *'{}[]()";:,=-*/.#\n0',
    "..",
    "->",
    "not ",
    " km",
    "1e999",
    "9" * 40,
    "then",
    "use ",
    "true",
]


@pytest.mark.parametrize(
    ("line", "column", "words"),
    [
        ("trafic { a -> b }", 1, "did you mean 'traffic'"),
        ("traffic { a -> b: 100 }", 19, "100 Gbps"),
        ("traffic { a -> b: 100 Gbsp }", 23, "did you mean 'Gbps'"),
        ("traffic { a -> b: 1 slot, 100 Gbps }", 11, "both"),
        ("traffic { a -> b: 1.5 slots }", 19, "whole number"),
        ("traffic { a -> b: count = 1 / 0 }", 27, "divides by zero"),
        ("traffic { a -> b: two_way = true }", 19, "a <-> b"),
        ('traffic { load "d.csv": rate = 5 Gbps }', 25, "each"),
        ("existing { a -> b: route = [a, b], slot = 1, width = 8 }", 46, "`slots`"),
        ("traffic { a -- b }", 11, "a <-> b"),
        ("traffic { a → b }", 13, "a -> b"),
        ("network { New York -- b: 5 km }", 20, "double quotes"),
        ("network { a -- c 5 km }", 18, "`:`"),
        ('network { "a -- c }', 11, "never closed"),
        ("network { a -- c: 5 km + 2 dB }", 19, "cannot combine"),
        ("spectrum { slots = 100001 }", 20, "limit"),
        ("spectrum { slot = 5 }", 12, "did you mean 'slots'"),
        ("spectrum { reserved = [1, 2 }", 23, "never closed"),
        ("spectrum { reserved = [1..99999999999] }", 23, "limit"),
        ("spectrum { slots = 5", 10, "never closed"),
        ("constraints { dat; dat }", 20, "already given"),
        ("constraints { slc: at = [d] }", 25, "no node 'd'"),
        ("constraints { candidate_routes: 2, by = hop }", 41, "did you mean 'hops'"),
        ("constraints { guard_band }", 15, "needs slots"),
        ("minimise hops", 10, "did you mean 'minimize'"),
        ("minimize max_slots", 10, "did you mean 'max_slot'"),
        ("maximize max_slot", 1, "other way"),
        ("minimize hops * hops", 10, "by a number"),
        ("param x = x + 1", 11, "defined by itself"),
        ("param x = " + "(" * 60 + "1" + ")" * 60, 61, "limit"),
        ("existing { a -> c: route = [a, c], slot = 1 }", 12, "no link leads from a to c"),
        (
            "existing { a -> b: route = [a, b], slot = 1; a <-> b: route = [a, b], slot = 2 }",
            46,
            "overlap",
        ),
    ],
)
def test_a_message_has_place_cause_and_fix(line, column, words):
    (message,) = errors_of(START + line)
    assert str(message).startswith(f"<spec>:3:{column}: error:")
    assert line[:40] in str(message)
    assert words in message.cause + message.fix
    assert message.fix


def test_all_errors_come_at_once_and_none_follows_from_another():
    messages = errors_of(
        "use rsa\nnetwork {\n a -- b: -1 km\n c -- d 5 km\n}\ntraffic {\n a -> c\n a -> e\n"
        " a -> b: raech = 5 km\n}\nconstraints { gaurd_band: 1 }"
    )
    assert [message.span.line for message in messages] == [3, 4, 8, 9, 11]


def test_an_unknown_param_is_refused():
    (message,) = errors_of("use rsa\nparam rate = 1", params={"rte": 2})
    assert "did you mean 'rate'" in message.fix


@pytest.mark.filterwarnings("ignore::optnet.InputWarning")
@settings(max_examples=10 * settings.default.max_examples)
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(["", *PIECES])), max_size=3
    ),
)
def test_a_damaged_spec_is_read_or_refused_at_a_place(text, cuts):
    for where, length, piece in cuts:
        start = int(where * len(text))
        text = text[:start] + piece + text[start + length :]
    with contextlib.suppress(AssertionError):
        messages = errors_of(text, folder=CASES)
        if not messages or not all(message.span for message in messages):
            pytest.fail(f"a refusal without a place: {messages}")
