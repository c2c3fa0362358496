"""GNPy itself reads our requests, and must keep each route and each channel."""

import json
from importlib.resources import files
from pathlib import Path

import pytest

import optnet
from optnet.cli.first_spec import first_spec
from tests.formats.samples import gnpy_network, saved

pytestmark = pytest.mark.filterwarnings("ignore::optnet.InputWarning")


@pytest.fixture(scope="module")
def examples():
    return Path(str(files(pytest.importorskip("gnpy")))) / "example-data"


def judged_by_gnpy(examples, network_path, requests_path):
    from gnpy.tools.json_io import load_equipments_and_configs, load_network, load_requests
    from gnpy.tools.worker_utils import designed_network, planning

    equipment = load_equipments_and_configs(examples / "eqpt_config.json", [], [])
    network, _, _ = designed_network(equipment, load_network(Path(network_path), equipment))
    data = load_requests(requests_path, equipment, False, network, network_path)
    _, paths, _, requests, _, _ = planning(network, equipment, data)
    return {
        request.request_id: (request, path) for request, path in zip(requests, paths, strict=True)
    }


def km_of(path):
    return sum(each.params.length for each in path if type(each).__name__ == "Fiber") / 1000


@pytest.mark.parametrize("network", ["meshTopologyExampleV2.json", "meshTopologyExampleV2.xls"])
def test_gnpy_accepts_the_plan_for_its_own_example(examples, tmp_path, network):
    inputs = [str(examples / network), str(examples / "meshTopologyExampleV2_services.json")]
    _, problem = first_spec(inputs, tmp_path / "mesh.optnet")
    plan = optnet.solve(problem, time_limit=5)
    optnet.export(problem, plan, tmp_path / "requests.json")
    judged = judged_by_gnpy(examples, inputs[0], tmp_path / "requests.json")
    assert len(judged) == len(plan.lightpaths) == 8
    for lit in plan.lightpaths:
        request, path = judged[lit.demand]
        assert getattr(request, "blocking_reason", None) is None
        sites = [each.uid.removeprefix("roadm ") for each in path if type(each).__name__ == "Roadm"]
        assert sites == [lit.source, *(hop.target for hop in lit.hops)]
        assert km_of(path) == pytest.approx(
            sum(problem.network.link_named[h.link].length for h in lit.hops)
        )
        lower_edge = 191.35e12 + (lit.hops[0].slot - 1) * 12.5e9
        assert [lit.width] == request.M
        assert 193.1e12 + (request.N[0] - request.M[0]) * 6.25e9 == pytest.approx(lower_edge, abs=1)


def test_gnpy_takes_the_parallel_link_that_the_plan_does(examples, tmp_path):
    fibres = [("1", "Łódź", 50), ("1", "Łódź", 160), ("Łódź", "1", 160), ("Łódź", "1", 50)]
    fibres += [("1", "Washington, DC", 60), ("Washington, DC", "1", 60)]
    path = saved(tmp_path, gnpy_network(fibres), "network.json")
    traffic = "spectrum { start = 192 THz }; traffic { Łódź <-> 1: 4 slots, count = 2 }"
    problem = optnet.loads(f'use rsa; network {{ load "{path}" }}\n{traffic}')
    plan = optnet.solve(problem)
    with pytest.raises(optnet.InputError, match="--transceiver"):
        optnet.export(problem, plan, tmp_path / "requests.json")
    optnet.export(problem, plan, tmp_path / "requests.json", transceiver="Voyager")
    assert len(json.loads((tmp_path / "requests.json").read_bytes())["path-request"]) == 2
    judged = judged_by_gnpy(examples, path, tmp_path / "requests.json")
    lengths = {
        lit.demand: problem.network.link_named[lit.hops[0].link].length for lit in plan.lightpaths
    }
    assert {name: round(km_of(path)) for name, (_, path) in judged.items()} == lengths
    assert sorted(lengths.values()) == [50, 160]
