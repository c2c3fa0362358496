import csv
import re

import pytest

import optnet
from tests.helpers import errors_of

SNDLIB = """?SNDlib native format; type: network; version: 1.0
NODES (
  North-Pole ( 0 90 )
  Null-Island ( 0.0 0.0 ) # a comment
)
LINKS (
  L1 ( North-Pole Null-Island ) 0.00 0.00 0.00 0.00 ( 40.00 3290.00 )
)
DEMANDS (
  D1 ( Null-Island North-Pole ) 1 3.00 UNLIMITED
)
"""


def both(location, options=": each = 1 slot"):
    return f'use rsa\nnetwork {{ load "{location}" }}\ntraffic {{ load "{location}"{options} }}'


def test_sndlib_is_recognised_by_content(tmp_path):
    (tmp_path / "net.csv").write_text(SNDLIB)
    problem = optnet.loads(both("net.csv"), folder=tmp_path)
    assert problem.network.links[0].length == pytest.approx(6371 * 3.14159265 / 2)
    assert [demand.source for demand in problem.demands] == ["Null-Island"] * 3


def test_a_file_that_was_cut_short_is_refused(tmp_path):
    (tmp_path / "a.txt").write_text(SNDLIB[:-2])
    (tmp_path / "a.net").write_text("3 4\n0 1\n1 0\n")
    assert "never closed" in errors_of(both("a.txt"), folder=tmp_path)[0].cause
    assert "announces 4" in errors_of('network { load "a.net" }', folder=tmp_path)[0].cause


def test_min_rwa(tmp_path):
    (tmp_path / "a.net").write_text("4 3\n0\t1 \n1 0\n1 2\n")
    (tmp_path / "a.trf").write_text("2\n0 2\n0 2\n")
    problem = optnet.loads(
        'use rwa\nnetwork { load "a.net" }\ntraffic { load "a.trf" }', folder=tmp_path
    )
    assert [link.two_way for link in problem.network.links] == [True, False]
    assert (len(problem.network.nodes), len(problem.demands)) == (4, 2)


def test_topohub():
    problem = optnet.loads(both("topohub:sndlib/germany50"))
    assert repr(problem) == "<Problem: 50 nodes, 88 links, 2365 demands>"
    assert "germany50" in errors_of('network { load "topohub:sndlib/germany5" }')[0].fix
    assert "no network" in errors_of('network { load "topohub:../../x" }')[0].cause


@pytest.mark.parametrize(
    ("name", "nodes", "links", "has_lengths"),
    [("abilene", 12, 15, True), ("janos-us", 26, 42, True), ("newyork", 16, 49, False)],
)
def test_sndlibs_own_files(shared, name, nodes, links, has_lengths):
    text = f'use rsa\nnetwork {{ load "{name}.txt" }}'
    network = optnet.loads(text, folder=shared / "data" / "formats" / "sndlib").network
    assert (len(network.nodes), len(network.links)) == (nodes, links)
    assert (network.links[0].length is not None) == has_lengths


def test_min_rwa_files_have_their_published_sizes(shared):
    folder = shared / "bench" / "min-rwa"
    rows = csv.DictReader((folder / "reference.csv").read_text().splitlines())
    for row in (row for row in rows if int(row["demands"]) < 2000):
        problem = optnet.load(folder / f"{row['instance']}.optnet")
        sizes = len(problem.network.nodes), 2 * len(problem.network.links), len(problem.demands)
        assert sizes == (int(row["nodes"]), int(row["fibres"]), int(row["demands"]))


def test_a_format_can_be_named(shared):
    spec = (shared / "bench" / "min-rwa" / "EON.optnet").resolve()
    path = re.search(r'load "(.*?)"', spec.read_text())[1]
    problem = optnet.loads(
        f'use rwa; network {{ load "{path}": format = min_rwa }}', folder=spec.parent
    )
    assert len(problem.network.nodes) == 20
