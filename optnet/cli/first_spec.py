"""`optnet init`: a commented spec for the files that someone has."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from optnet.errors import InputError, Messages, Span
from optnet.files import text_source
from optnet.formats import reader_for
from optnet.formats.gnpy_json import TRANSCEIVER
from optnet.formats.reader import NetworkRows, Request, TrafficRows
from optnet.formats.topohub_package import PREFIX
from optnet.language.assembly import problem_from
from optnet.language.reachability import unreachable_demands
from optnet.problem.problem import Problem
from optnet.problem.units import Quantity, Unit

Rows = TypeVar("Rows")
_GNPY = """
# GNPy's example transceivers carry 100 Gbps in 50 GHz. Put your own modes here.
modulations { "100G": 100 Gbps, 50 GHz }
constraints { not guard_band }
spectrum { start = 191.35 THz }"""


@dataclass
class _File:
    """`location` is as the spec will name it."""

    location: str
    network: NetworkRows
    traffic: TrafficRows

    @property
    def load(self) -> str:
        return f"load {json.dumps(self.location, ensure_ascii=False)}"


def first_spec(locations: Sequence[str], output: Path) -> tuple[str, Problem]:
    """Its text, and what that reads as."""
    files = _sorted_out([_read(location, output.parent) for location in locations])
    if not any(file.network.links for file in files):
        raise InputError("none of these files has links", fix="give the network's file too")

    def read(text: str) -> Problem:
        return problem_from(text_source(str(output), text), output.parent, {}, Messages())

    body = "\n".join([*_model(files), *_network(files), *_traffic(files), ""])
    objective = "# `optnet list` shows the other objectives and blocks.\nminimize max_slot\n"
    if any(unreachable_demands(problem := read(f"{body}\n{objective}"))):
        objective = "# Some demands cannot be reached: `optnet check` names them.\n"
        objective += "maximize served then minimize max_slot\n"
        problem = read(f"{body}\n{objective}")
    return f"{body}\n{objective}", problem


def _read(location: str, folder: Path) -> _File:
    place, failures = Span(text_source(location, "")), list[InputError]()

    def attempt(reading: Callable[[Request], Rows], nothing: Rows) -> Rows:
        request.messages.errors.clear()
        try:
            rows = reading(request)
            request.messages.raise_errors()
        except InputError as error:
            failures.append(error)
            return nothing
        return rows

    reader = reader_for(request := Request(location, Path(location), place, Messages()), None)
    network, traffic = (
        attempt(reader.network, NetworkRows()),
        attempt(reader.traffic, TrafficRows()),
    )
    # A fault at a row is real. One without a row only says that the file holds something else.
    faults = [error for error in failures if (error.messages[0].span or place).line > 1]
    has_sizes = any(row.size is not None for row in traffic.demands)
    if len(failures) == 2 or (faults and not (has_sizes or network.links)):
        raise (faults or failures)[0]
    if faults and network.links and all(link.length is None for link in network.links):
        raise faults[0]
    if not location.startswith(PREFIX):
        location = Path(os.path.relpath(location, folder)).as_posix()
    return _File(location, network, traffic)


def _sorted_out(files: list[_File]) -> list[_File]:
    """A table of two ends can be read as links and as demands. This settles which."""
    doubtful = [f for f in files if f.network.links and f.traffic.demands]
    doubtful = [f for f in doubtful if f.network.links[0].origin == f.traffic.demands[0].origin]
    doubtful = [file for file in doubtful if not file.location.startswith(PREFIX)]
    has_links = any(file.network.links for file in files if file not in doubtful)
    for file in sorted(doubtful, key=_likeness_to_traffic):
        if not has_links or _likeness_to_traffic(file) < (False, True):
            file.traffic, has_links = TrafficRows(), True
        else:
            file.network = NetworkRows()
    return files


def _likeness_to_traffic(file: _File) -> tuple[bool, bool, bool]:
    has_sizes = any(row.size is not None for row in file.traffic.demands)
    has_lengths = any(row.length is not None for row in file.network.links)
    is_so_named = any(word in Path(file.location).name.lower() for word in ("demand", "traffic"))
    return has_sizes, not has_lengths, is_so_named


def _with_traffic(files: list[_File]) -> list[_File]:
    """A file of traffic alone takes the place of the demands that come with a network."""
    having = [file for file in files if file.traffic.demands]
    return [file for file in having if not file.network.links] or having


def _model(files: list[_File]) -> Iterator[str]:
    sizes = [
        (r.size, f.traffic.usual_unit) for f in _with_traffic(files) for r in f.traffic.demands
    ]
    units = {
        (s if isinstance(s, Quantity) else u or Quantity(1, Unit.GBPS)).unit for s, u in sizes if s
    }
    is_measured = all(row.length is not None for file in files for row in file.network.links)
    yield "# Run it with `optnet solve`. `optnet check` shows what was read, and each assumption.\n"
    if sizes and not units:
        yield "use rwa  # Each demand takes one wavelength of 50 GHz."
    elif Unit.GBPS not in units:
        yield "use rsa  # Each demand takes adjacent slots of 12.5 GHz."
    else:
        yield "use rmsa  # Four formats from BPSK to 16QAM, and a guard slot for each lightpath."
        if any(TRANSCEIVER in node.attributes for file in files for node in file.network.nodes):
            yield _GNPY
        elif not is_measured:
            yield "constraints { not dat }  # Some links have no length, so reach cannot count."
    yield "\n# The spectrum is as wide as needed. To limit it: spectrum { slots = 320 }"


def _network(files: list[_File]) -> Iterator[str]:
    yield "\nnetwork {"
    yield from (f"  {file.load}" for file in files if file.network.links or file.network.nodes)
    yield "}"


def _traffic(files: list[_File]) -> Iterator[str]:
    yield "\ntraffic {"
    for file in (chosen := _with_traffic(files)):
        rows, options = file.traffic.demands, []
        if not file.traffic.usual_unit and any(isinstance(row.size, Decimal) for row in rows):
            yield "  # The file does not say what its values mean. Check this unit."
            options.append("unit = 1 Gbps")
        if any(row.two_way is None for row in rows):
            yield "  # With two_way = true, each demand takes its route in both directions."
            options.append("two_way = false")
        yield f"  {file.load}" + ": " * bool(options) + ", ".join(options)
    if not chosen:
        yield "  # These files have no traffic, so here is some to start with."
        yield "  random: count = 50, slots = 1..4, two_way = true"
    yield "}"
