"""Where the benchmark instances are, and how a table is printed."""

import csv
import os
import random
import sys
from collections.abc import Sequence
from pathlib import Path

import optnet


def shared_folder() -> Path:
    folder = Path(os.environ.get("OPTNET_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "bench").is_dir():
        sys.exit("skipped: set OPTNET_SHARED to the folder that holds bench/ and data/")
    return folder.resolve()


def references(family: str) -> dict[str, dict[str, str]]:
    path = shared_folder() / "bench" / family / "reference.csv"
    with path.open(encoding="utf-8", newline="") as file:
        return {row["instance"]: row for row in csv.DictReader(file)}


def spec_of(family: str, instance: str) -> Path:
    return shared_folder() / "bench" / family / f"{instance}.optnet"


def topology(name: str) -> str:
    return (shared_folder() / "data" / "topologies" / f"{name}.csv").as_posix()


def drawn_spec(
    library_model: str, network: str, demands: int, sizes: Sequence[str], arrow: str, seed: int
) -> str:
    """Demands between random pairs of the nodes in a network file."""
    start = f'use {library_model}\nnetwork {{ load "{network}" }}\n'
    nodes, chance = [node.name for node in optnet.loads(start).network.nodes], random.Random(seed)
    entries = (
        f"{f' {arrow} '.join(chance.sample(nodes, 2))}: {chance.choice(sizes)}"
        for _ in range(demands)
    )
    return start + "traffic {\n" + "\n".join(entries) + "\n}\n"


def print_header(title: str, columns: Sequence[str]) -> None:
    print(f"\n{title}\n")
    print_row(*columns)
    print_row(*["---"] * len(columns))


def print_row(*cells: object) -> None:
    print(
        "| " + " | ".join("–" if cell is None else str(cell) for cell in cells) + " |", flush=True
    )
