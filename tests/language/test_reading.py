import pytest

import optnet
from optnet.problem.units import Quantity, Unit

TWO_SITES = "use rmsa\nnetwork { a -- b: 100 km }\n"


def test_the_contracts_example(tmp_path):
    (tmp_path / "more-links.csv").write_text("source,target,km\nHamburg,Kiel,90\n")
    problem = optnet.loads(
        """
        use rmsa                      # a model from models/
        param rate = 400 Gbps
        network {
          Berlin: lat = 52.52, lon = 13.40
          Berlin -- Hamburg: 289 km
          Berlin -- "Frankfurt am Main": 545 km, name = "south", duct = "A9"
          load "more-links.csv"
        }
        spectrum { slots = 320; slot_width = 12.5 GHz }
        space { lanes = 4; granularity = 2 }
        traffic {
          Berlin <-> Hamburg: rate, count = 3, tier = "gold"
          Hamburg -> "Frankfurt am Main": 4 slots, reach = 900 km
        }
        constraints {
          guard_band: 1 slot
          slc: at = [Berlin]
        }
        minimize max_slot then minimize total_length
        solve { time_limit = 20 s }
        """,
        {"rate": "0.2 Tbps"},
        folder=tmp_path,
    )
    links = problem.network.links
    assert [link.name for link in links] == ["Berlin--Hamburg", "south", "Hamburg--Kiel"]
    assert links[1].attributes == {"duct": "A9"}
    assert problem.network.nodes[0].lat == 52.52
    assert [(d.name, d.rate, d.slots, d.two_way) for d in problem.demands] == [
        ("d1", 200, None, True),
        ("d2", 200, None, True),
        ("d3", 200, None, True),
        ("d4", None, 4, False),
    ]
    assert problem.attached_slots == 0  # The spec's guard band replaces the model's whole.
    assert [each.name for each in problem.objectives] == ["max_slot", "total_length"]
    assert problem.settings.time_limit == 20


@pytest.mark.parametrize(
    ("written", "km"),
    [
        ("1500 m", 1.5),
        ("2km", 2),
        ("(1 + 2) * 3 km", 9),
        ("1e3 km / 8", 125),
        (".5 km + 5 m", 0.505),
    ],
)
def test_units_and_arithmetic(written, km):
    assert optnet.loads(f"use rsa\nnetwork {{ a -- b: {written} }}").network.links[0].length == km


@pytest.mark.parametrize("written", ["100G", "100 Gb/s", "0.1 T", "100000 Mbps", "2 * 50 Gbps"])
def test_rates(written):
    assert optnet.loads(f"{TWO_SITES}traffic {{ a -> b: {written} }}").demands[0].rate == 100


def test_names_are_text():
    problem = optnet.loads(
        'use rsa\nnetwork { 7 -- load; "7" -- 007; use -- A; Zu\u0308rich -- 16QAM; दिल्ली -- A }\n'
        "traffic { Zürich -> 7 }\nconstraints { continuity: except = [007, load] }"
    )
    names = [node.name for node in problem.network.nodes]
    assert names == ["7", "load", "007", "use", "A", "Zürich", "16QAM", "दिल्ली"]
    assert next(b for b in problem.blocks if b.name == "continuity").converters == ("007", "load")


def test_default_names():
    problem = optnet.loads(
        'use rsa\nnetwork { a -- b; a -- b }\ntraffic { a -> b: name = "d2"; a -> b; b -> a }'
    )
    assert [link.name for link in problem.network.links] == ["a--b", "a--b#2"]
    assert [demand.name for demand in problem.demands] == ["d2", "d2#2", "d3"]


def test_entries_go_on_over_line_ends():
    problem = optnet.loads(
        "use rsa\nnetwork\n{ a -- b:\n  5 km, # why\n  price = 3 km }\n"
        "spectrum { reserved = [1,\n 3..4\n] }\n"
        "minimize hops then\n minimize max_slot\nthen minimize max_load"
    )
    assert problem.network.links[0].attributes == {"price": Quantity(3, Unit.KM)}
    assert problem.spectrum.reserved == (1, 3, 4)
    assert len(problem.objectives) == 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spec_as_a_word_processor_saves_it(tmp_path, encoding):
    text = "use rsa\r\nnetwork {\r\n\t“São Paulo” -- b:\xa05\xa0km\r\n}\r\n"
    (path := tmp_path / "a.optnet").write_bytes(text.encode(encoding))
    (link,) = optnet.load(path).network.links
    assert (link.source, link.length) == ("São Paulo", 5)


def test_a_file_overrides_what_it_uses(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "links.csv").write_text("from,to,km\na,b,5\n")
    (tmp_path / "site" / "base.optnet").write_text(
        'use rmssa\nparam n = 1\nnetwork { load "links.csv" }\n'
        "spectrum { slots = 9; reserved = [2] }\n"
        "traffic { a -> b: count = n }"
    )
    problem = optnet.loads(
        'use "site/base.optnet"\nuse "site/base.optnet"\nparam n = 2\nspectrum { slots = 20 }\n'
        "modulations { only: 100 Gbps, 2 slots }\nconstraints { not dat }\nminimize hops",
        folder=tmp_path,
    )
    assert (problem.spectrum.slots, problem.spectrum.reserved, problem.space.lanes) == (20, (2,), 4)
    assert [(each.name, each.width) for each in problem.modulations] == [("only", 25)]
    assert not problem.has_block("dat")
    assert (len(problem.demands), problem.objectives[0].name) == (2, "hops")


def test_an_existing_lightpath_is_sized_like_a_demand():
    problem = optnet.loads(
        "use rmssa\nspace { granularity = 2 }\nnetwork { a -- b: 700 km }\n"
        "existing { a -> b: 600 Gbps, route = [a, b], slot = 3, lane = 4 }"
    )
    (lit,) = problem.existing
    assert (lit.modulation, lit.width, lit.hops[0].lanes) == ("8QAM", 7, (3, 4))


def test_a_plan_is_the_next_runs_existing(tmp_path):
    text = "use rsa\nnetwork { a -- b }\ntraffic { a <-> b: 2 slots }\n"
    for top in (2, 4, 6):
        plan = optnet.solve(
            optnet.loads(text + 'existing { load "p.json" }' * (top > 2), folder=tmp_path)
        )
        assert plan.objectives[0].value == top
        assert len({lightpath.demand for lightpath in plan.lightpaths}) == top // 2
        plan.save(tmp_path / "p.json")


def test_a_spec_without_non_overlap_gets_a_warning():
    with pytest.warns(optnet.InputWarning, match="non_overlap"):
        optnet.loads("network { a -- b }")
