"""Faults that have hurt the users of other planners."""

import csv
import io
import json
import os
import resource
import zipfile

import openpyxl
import pytest

import optnet
from tests.formats.samples import NETWORKS, SERVICE, saved, workbook
from tests.helpers import command, errors_of, outcome

PAIR = "use rsa\nnetwork { a -- b: 10 km }\n"


def table_of(problem, folder, suffix="csv"):
    optnet.export(problem, optnet.solve(problem), path := folder / f"plan.{suffix}")
    if suffix == "csv":
        return list(csv.DictReader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline="")))
    header, *rows = openpyxl.load_workbook(path)["lightpaths"].rows
    assert "f" not in {cell.data_type for row in rows for cell in row}
    return [{h.value: cell.value for h, cell in zip(header, row, strict=True)} for row in rows]


def test_a_two_way_demand_keeps_to_one_of_two_parallel_links(tmp_path):
    fibres = saved(tmp_path, "from,to,km\na,b,50\na,b,500\nb,a,500\nb,a,50")
    start = (
        f'use rsa; network {{ load "{fibres}" }}\nminimize max_slot then minimize total_length\n'
    )
    assert outcome(optnet.solve(optnet.loads(start + "traffic { a <-> b }"))) == "optimal 1 50"
    both = optnet.solve(optnet.loads(start + "traffic { a <-> b; b -> a }"))
    assert outcome(both) == "optimal 1 550"


def test_a_length_of_zero_is_not_a_missing_one(tmp_path):
    book = workbook(S=[["a", "z", "km"], [1, 2, 0], [2, 3]])
    start = f'network {{ load "{saved(tmp_path, book)}" }}\n'
    assert [link.length for link in optnet.loads("use rsa\n" + start).network.links] == [0, None]
    (message,) = errors_of(start + "minimize total_length")
    assert ("'2--3' has no length" in message.cause, message.span.line) == (True, 3)


@pytest.mark.parametrize("section", ["network", "traffic"])
def test_an_unknown_site_or_a_loop_is_named_with_its_row(tmp_path, section):
    sites = saved(tmp_path, "city,lat,lon\nBerlin,52,13\nHamburg,53,10", "sites")
    for row, words in [("Berlin,Hambrug", "did you mean 'Hamburg'?"), ("Berlin,Berlin", "one end")]:
        path = saved(tmp_path, f"from,to\nBerlin,Hamburg\n{row}")
        (message,) = errors_of(f'network {{ load "{sites}" }}\n{section} {{ load "{path}" }}')
        assert (message.span.source.name, message.span.line, words in message.fix) == (
            path,
            3,
            True,
        )


def test_the_c_band_holds_63_channels_of_75_ghz(tmp_path):
    text = (
        PAIR
        + "spectrum { start = 191.35 THz; end = 196.1 THz }\ntraffic { a -> b: 6 slots, count = "
    )
    rows = table_of(optnet.loads(text + "63 }"), tmp_path)
    assert max(float(row["centre_thz"]) for row in rows) <= 196.1 - 0.0375
    assert optnet.solve(optnet.loads(text + "64 }"), time_limit=2).status == "infeasible"


def test_itu_n_and_m(tmp_path):
    (row,) = table_of(optnet.loads("use rwa; network { a -- b }; traffic { a -> b }"), tmp_path)
    assert [row[key] for key in ("centre_thz", "width_ghz", "n", "m")] == [
        "191.325",
        "50",
        "-284",
        "4",
    ]
    wide = PAIR + "spectrum { start = 193.1375 THz }; traffic { a -> b: 7 slots }"
    (row,) = table_of(optnet.loads(wide), tmp_path, "xlsx")
    assert (row["n"], row["m"], row["route"]) == (13, 7, "a → b")


BANDS = (
    PAIR + "spectrum { band C: 191.3 THz, 3 slots; band L: start = 186 THz, end = 186.04 THz }\n"
)


def test_two_bands_of_3_slots_do_not_hold_a_demand_of_4():
    problem = optnet.loads(BANDS + "traffic { a -> b: 4 slots }")
    assert optnet.solve(problem).status == "infeasible"
    straddling = optnet.solve(optnet.loads(PAIR + "traffic { a -> b: 4 slots }"))
    assert "between two bands" in str(optnet.verify(problem, straddling).violations[0])


def test_a_rule_reads_the_band_and_the_frequencies_follow_it(tmp_path):
    rule = "block old { for p in lightpaths where p.demand.old: p.band == L }; constraints { old }"
    problem = optnet.loads(
        BANDS + "traffic { a -> b: 2 slots, old = true; a -> b: 3 slots }\n" + rule
    )
    found = [(row["band"], row["centre_thz"]) for row in table_of(problem, tmp_path)]
    assert found == [("L", "186.0125"), ("C", "191.31875")]
    assert (
        "no band 'S'"
        in errors_of(BANDS + "traffic { a -> b: old = true }\n" + rule.replace("L", "S"))[0].cause
    )
    assert "overlap" in errors_of(BANDS.replace("191.3", "186.025"))[0].cause


NAMES = [
    "=1+2",
    "@SUM(A1)",
    "-x",
    "'=y",
    "Washington, DC",
    'a "b" → ł;',
    "1",
    "007",
    "NA",
    "x\x01y",
]


@pytest.mark.filterwarnings("ignore::optnet.InputWarning")
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_any_name_survives_a_table_and_stays_text(tmp_path, suffix):
    links = [("hub", name) for name in NAMES]
    problem = optnet.loads("use rsa", network=links, traffic=links)
    rows = table_of(problem, tmp_path, suffix)
    assert suffix == "xlsx" or not any(row["target"][0] in "=+-@" for row in rows)
    again = optnet.loads(
        f'use rsa; traffic {{ load "plan.{suffix}" }}', network=links, folder=tmp_path
    )
    assert [demand.target for demand in again.demands] == NAMES


def test_names_print_under_a_locale_that_lacks_them(tmp_path):
    spec = saved(tmp_path, 'use rsa; network { Łódź -- "a → b" }; traffic { Łódź -> "a → b" }')
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = command("solve", spec, "-o", tmp_path / "plan.csv", env=os.environ | plain)
    assert (done.returncode, "\\u0141" in done.stdout) == (0, True)
    assert "Łódź" in (tmp_path / "plan.csv").read_text("utf-8")


@pytest.mark.filterwarnings("ignore::optnet.InputWarning")
def test_every_optional_field_can_be_left_out_in_turn(tmp_path):
    def loaded(section, content):
        start = f'network {{ load "{saved(tmp_path, NETWORKS["gnpy"], "n")}" }}' * (
            section == "traffic"
        )
        return optnet.loads(f'use rmsa; {start}\n{section} {{ load "{saved(tmp_path, content)}" }}')

    tables = {
        "network": {"name": "L", "km": "5", "two way": "yes", "duct": "x"},
        "traffic": {"name": "D", "slots": "2", "reach": "900", "count": "1", "two way": "no"},
    }
    for section, cells in tables.items():
        for left_out in cells:
            kept = {key: cell for key, cell in cells.items() if key != left_out}
            blank = cells | {left_out: "2" * (left_out == "slots")}
            for own in (kept, blank):
                problem = loaded(
                    section, f"from,to,{','.join(own)}\n1,Łódź,{','.join(own.values())}"
                )
                assert len(problem.demands or problem.network.links) == 1
    for left_out in ("request-id", "bidirectional"):
        request = {key: value for key, value in SERVICE.items() if key != left_out}
        assert loaded("traffic", json.dumps({"path-request": [request]})).demands[0].rate == 100
    problem = loaded("traffic", json.dumps({"path-request": [SERVICE]}))
    plan = json.loads(optnet.solve(problem).to_json())
    for holder, needed in [
        (plan, ("format", "lightpaths")),
        (plan["lightpaths"][0], ("demand", "modulation", "width", "hops")),
    ]:
        for key in [key for key in holder if key not in needed]:
            value = holder.pop(key)
            for output in ("out.csv", "out.json"):
                optnet.export(problem, saved(tmp_path, json.dumps(plan)), tmp_path / output)
            optnet.report(problem, saved(tmp_path, json.dumps(plan)), tmp_path / "out.html")
            holder[key] = value


def test_a_plan_of_a_later_format_gets_a_clear_message(tmp_path):
    with pytest.raises(optnet.InputError, match=r"optnet-plan/9.*\n.*\n.*\n.*upgrade optnet"):
        optnet.Plan.load(saved(tmp_path, '{"format": "optnet-plan/9"}'))


def _bomb():
    with zipfile.ZipFile(
        data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2**28 + 1))
    return data.getvalue()


OVER_THE_LIMIT = {
    "nodes": (
        'network { load "file" }',
        lambda: "from,to\n" + "".join(f"h,{n}\n" for n in range(10_000)),
    ),
    "links": ('network { load "file" }', lambda: "from,to\n" + "x,y\n" * 3_000_000),
    "rows of demands": ('traffic { load "file" }', lambda: "from,to\n" + "a,b\n" * 5_000_000),
    "count": ("traffic { a -> b: count = 1000001 }", str),
    "each": ('traffic { load "file": each = 1 slot }', lambda: "from,to,value\na,b,1e12"),
    "drawn": ("traffic { random: 1e9 }", str),
    "slots": ("spectrum { slots = 100001 }", str),
    "band": ("spectrum { slot_width = 0.001 GHz; band C: 190 THz, 200 THz }", str),
    "lanes": ("space { lanes = 1001 }", str),
    "range": ("spectrum { reserved = 1..1000000000 }", str),
    "unpacked": ('network { load "file" }', _bomb),
    "size": ('network { load "large" }', str),
    "use": ('use "0"', str),
}


@pytest.mark.parametrize("limit", OVER_THE_LIMIT)
def test_each_limit_is_refused_under_a_cap_on_memory_and_time(tmp_path, limit):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    text, content = OVER_THE_LIMIT[limit]
    saved(tmp_path, content())
    os.truncate(saved(tmp_path, "", "large"), 2**28 + 1)
    for number in range(60):
        saved(tmp_path, f'use "{number + 1}"', str(number))
    refusal = command("check", saved(tmp_path, PAIR + text, "spec"), preexec_fn=cap)
    assert (refusal.returncode, "limit" in refusal.stderr) == (2, True), refusal.stderr


def test_a_guard_band_does_not_reach_from_band_to_band():
    text = BANDS + "constraints { guard_band: 2 slots }; traffic { a -> b: 3 slots, count = 2 }"
    assert optnet.solve(optnet.loads(text)).status == "optimal"
