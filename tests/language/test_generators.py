from collections import Counter

import pytest

import optnet
from tests.helpers import errors_of

STAR = "use rmsa\nnetwork { h -- a: 1 km; h -- b: 1 km; h -- c: 1 km }\n"


def drawn(entry, more="", **params):
    problem = optnet.loads(f"{STAR}{more}\ntraffic {{ {entry} }}", params)
    return [(d.source, d.target, d.rate or d.slots) for d in problem.demands]


def test_random_pairs_are_even_and_take_every_size():
    demands = drawn("random: 6000, 100..200 Gbps, step = 50 Gbps")
    assert {size for *_, size in demands} == {100, 150, 200}
    pairs = Counter(demand[:2] for demand in demands)
    assert len(pairs) == 12
    assert all(400 < count < 600 for count in pairs.values())


def test_the_seed_param_draws_new_traffic_unless_the_entry_has_its_own():
    entry = "random: count = 20, slots = [1, 4]"
    assert (
        drawn(entry)
        == drawn(entry, seed=0)
        != drawn(entry, seed=1)
        == drawn(entry, "param seed = 1")
    )
    assert drawn(entry + ", seed = 5", seed=1) == drawn(entry, seed=5)
    twice = drawn(f"{entry}; {entry}")
    assert twice[:20] == drawn(entry) != twice[20:]


def test_a_seed_gives_the_same_traffic_in_every_release():
    assert drawn("random: 3, 1..9 slots") == [("c", "a", 6), ("a", "c", 8), ("h", "c", 1)]


def test_a_range_is_in_the_unit_of_its_end():
    assert {size for *_, size in drawn("random: 50, 1..2 Tbps, step = 0.5 Tbps")} == {
        1000,
        1500,
        2000,
    }


def test_all_pairs():
    assert len(set(drawn("all_pairs"))) == 12
    assert len({frozenset(d[:2]) for d in drawn("all_pairs: 2 slots, two_way = true")}) == 6


def test_gravity_follows_the_product_of_the_weights():
    people = "network { h: people = 4; a: people = 2; b: people = 1; c: people = 0 }"
    shared = drawn("gravity: total = 1400 Gbps, weight = people, two_way = true", people)
    assert shared == [("h", "a", 800), ("h", "b", 400), ("a", "b", 200)]
    pairs = Counter(frozenset(d[:2]) for d in drawn("gravity: 7000, weight = people", people))
    assert sorted(pairs.values()) == pytest.approx([1000, 2000, 4000], rel=0.1)
    assert drawn("gravity: total = 12 Gbps, two_way = true")[0] == ("h", "a", 3)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("random", "needs count"),
        ("all_pairs: count = 3", "no key"),
        ("gravity", "count or a total"),
        ("gravity: 5, weight = x", "no x"),
    ],
)
def test_a_generator_that_lacks_something_says_so(entry, words):
    assert words in errors_of(f"{STAR}traffic {{ {entry} }}")[0].cause
