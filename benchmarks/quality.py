"""Plan quality with the default settings: `python -m benchmarks.quality [TABLE ...]`.

Each instance runs as a process of its own, and each plan is then verified from its file.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import optnet
from benchmarks.instances import (
    drawn_spec,
    print_header,
    print_row,
    references,
    spec_of,
    topology,
)


class Result(NamedTuple):
    status: str | None
    value: float
    bound: float | None
    seconds: float


def measured(spec: Path, seconds: float) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        path, started = Path(folder) / "plan.json", time.time()
        command = ["solve", str(spec), "-o", str(path), "--time-limit", str(seconds)]
        subprocess.run([sys.executable, "-m", "optnet", *command], check=True, capture_output=True)
        elapsed, plan = time.time() - started, optnet.Plan.load(path)
    if not (verdict := optnet.verify(spec, plan)):
        sys.exit(f"{spec.name}: {verdict.violations[0]}")
    first = plan.objectives[0]
    return Result(plan.status, first.value or 0, first.bound, round(elapsed, 1))


def real_networks(seconds: float | None) -> None:
    print_header("Fewest wavelengths", ["network", "demands", "record", *Result._fields])
    for name, row in references("min-rwa").items():
        if not name.startswith(("Y.", "Z.")):
            result = measured(spec_of("min-rwa", name), seconds or 10)
            print_row(name, row["demands"], row["record"], *result)


def most_served(seconds: float | None) -> None:
    print_header("Most demands served", ["instance", "demands", "published", *Result._fields])
    for name, row in references("max-rwa").items():
        published = f"{row['jaumard_served']} in {row['jaumard_cpu_s']} s"
        print_row(
            name, row["demands"], published, *measured(spec_of("max-rwa", name), seconds or 30)
        )


def flexible_grid(seconds: float | None) -> None:
    columns = ["first_fit", "best_known", "lp_bound"]
    print_header("Lowest top slot", ["instance", *columns, *Result._fields])
    above: dict[str, list[float]] = {"first fit": [], "best known": [], "optnet": []}
    for name, row in references("flex").items():
        result = measured(spec_of("flex", name), seconds or 30)
        print_row(name, *(row[column] for column in columns), *result)
        values = float(row["first_fit"]), float(row["best_known"]), result.value
        for shares, value in zip(above.values(), values, strict=True):
            shares.append(value / float(row["lp_bound"]) - 1)
    means = (f"{who} {mean(shares):.2%}" for who, shares in above.items())
    print(f"\nMean above lp_bound: {', '.join(means)}")


def hard_proofs(seconds: float | None) -> None:
    """Sizes for which the papers' models needed from 15 minutes to hours."""
    print_header("Proofs", ["instance", *Result._fields])
    smallnet = spec_of("flex", "rsa-smallnet-500").as_posix()
    telefonica = topology("telefonica")
    texts = {
        "rsa-smallnet-500, hops in 180 slots": f'use "{smallnet}"\n'
        "spectrum { slots = 180 }\nminimize hops"
    }
    for seed in (1, 2, 3):
        texts[f"telefonica, 15 demands, active_links, seed {seed}"] = (
            drawn_spec("rsa", telefonica, 15, ["1 slot", "2 slots", "4 slots"], "<->", seed)
            + "spectrum { slots = 64 }\nminimize active_links"
        )
    for name in ("rsa-ebn-80", "rmsa-nsf-100"):
        print_row(name, *measured(spec_of("flex", name), seconds or 60))
    with tempfile.TemporaryDirectory() as folder:
        for name, text in texts.items():
            (spec := Path(folder) / "spec.optnet").write_text(text, encoding="utf-8")
            print_row(name, *measured(spec, seconds or 60))


TABLES: dict[str, Callable[[float | None], None]] = {
    "min-rwa": real_networks,
    "max-rwa": most_served,
    "flex": flexible_grid,
    "proofs": hard_proofs,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES))
    parser.add_argument("--seconds", type=float, help="for each instance, in place of the usual")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"there is no table {unknown.pop()}")
    measured(spec_of("min-rwa", "NSF.1"), 10)  # Fills the cache of kernels.
    for name in arguments.tables or TABLES:
        TABLES[name](arguments.seconds)


if __name__ == "__main__":
    main()
