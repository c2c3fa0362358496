"""The subcommands and their flags."""

import time
from pathlib import Path
from typing import Annotated

import typer

from optnet.cli.exit_status import INTERRUPTED, NO_VALID_PLAN, VALID_PLAN
from optnet.interrupts import uninterrupted

app = typer.Typer(
    help="Plan optical networks from a short spec: checked plans with proven bounds.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Spec = Annotated[Path, typer.Argument(metavar="SPEC", help="A .optnet file.", readable=False)]
Params = Annotated[
    list[str] | None, typer.Option("--set", metavar="PARAM=VALUE", help="Override a param.")
]
TimeLimit = Annotated[
    str | None, typer.Option(metavar="SECONDS", help="For the whole run. Default: 30.")
]
Method = Annotated[str | None, typer.Option(metavar="M", help="See `optnet list`.")]
Options = Annotated[
    list[str] | None, typer.Option("--option", metavar="KEY=VALUE", help="An option of the method.")
]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"optnet {version('optnet')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def solve(
    spec: Spec,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="PLAN.json", help="Write the plan.")
    ] = None,
    method: Method = None,
    backend: Annotated[
        str | None,
        typer.Option(metavar="B", help="mip, ortools or pyomo. Alone: solve an exact model on it."),
    ] = None,
    solver: Annotated[str | None, typer.Option(metavar="S", help="The back end's solver.")] = None,
    option: Options = None,
    param: Params = None,
    time_limit: TimeLimit = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Default: 0.")] = None,
    threads: Annotated[int | None, typer.Option(metavar="N", help="Default: 2.")] = None,
    verbose: Annotated[
        bool, typer.Option("-v", "--verbose", help="Show assumptions and the solver's log.")
    ] = False,
) -> None:
    """Find a plan, check it, and prove how good it is."""
    started = time.time()
    from optnet.api import overridden
    from optnet.cli import flags, progress, summaries
    from optnet.memory import collector_paused
    from optnet.methods.runner import Watcher, solved

    problem, options = flags.problem_in(spec, param, verbose), flags.options_in(option)
    flags.check_has_traffic(problem)
    flags.check_output(output, problem)
    chosen = {"method": method, "backend": backend, "solver": solver}
    limits = {"time_limit": flags.seconds_in(time_limit), "seed": seed, "threads": threads}
    settings = overridden(problem, chosen | limits)
    with progress.display(is_live=not verbose) as display:
        watcher = Watcher(display.show, display.tell, verbose)
        plan = solved(problem, settings, options, watcher, started)
    with uninterrupted(), collector_paused():
        if output:
            plan.save(output)
        print(summaries.of_plan(problem, plan, output))
    if plan.run and plan.run.stop_reason == "interrupted":
        raise typer.Exit(INTERRUPTED)
    raise typer.Exit(VALID_PLAN if plan.status in ("optimal", "feasible") else NO_VALID_PLAN)


@app.command()
def verify(
    spec: Spec,
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN.json", help="From anywhere.", readable=False)
    ],
    param: Params = None,
) -> None:
    """Check a plan against a spec, and recheck its bounds."""
    from optnet import api
    from optnet.cli import flags, summaries

    verdict = api.verify(flags.problem_in(spec, param, verbose=False), plan)
    print(summaries.of_verdict(verdict))
    raise typer.Exit(VALID_PLAN if verdict else NO_VALID_PLAN)


@app.command()
def explain(
    spec: Spec,
    plan: Annotated[
        Path | None,
        typer.Argument(metavar="[PLAN.json]", help="Without it, solve first.", readable=False),
    ] = None,
    param: Params = None,
    time_limit: TimeLimit = None,
) -> None:
    """Say why a spec has no plan and what would help, or what holds a plan's bound."""
    from optnet import api
    from optnet.cli import flags, progress, summaries
    from optnet.methods.runner import Watcher

    problem = flags.problem_in(spec, param, verbose=False)
    flags.check_has_traffic(problem)
    with progress.display(is_live=True) as display:
        watcher = Watcher(display.show, display.tell)
        explained = api.explained(problem, plan, flags.seconds_in(time_limit), watcher)
    print(summaries.of_explanation(explained))
    raise typer.Exit(NO_VALID_PLAN if explained.status in ("infeasible", "unknown") else VALID_PLAN)


@app.command()
def check(
    spec: Spec,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    param: Params = None,
) -> None:
    """Read a spec and summarise it, without solving."""
    from optnet.cli import flags, inventory

    problem = flags.problem_in(spec, param, verbose=False)
    print(inventory.as_json(problem) if as_json else inventory.as_text(problem))


@app.command()
def export(
    spec: Spec,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="MODEL.lp", help="An .lp or .mps file.")
    ],
    method: Method = None,
    option: Options = None,
    param: Params = None,
) -> None:
    """Write an exact model as an LP or MPS file, and print its size."""
    from optnet.api import overridden
    from optnet.cli import flags, progress
    from optnet.methods.exporting import export_model
    from optnet.methods.runner import Watcher

    problem, options = flags.problem_in(spec, param, verbose=False), flags.options_in(option)
    flags.check_has_traffic(problem)
    flags.check_output(output, problem)
    with progress.display(is_live=False) as display:
        watcher = Watcher(display.show, display.tell)
        size = export_model(
            problem, output, overridden(problem, {"method": method}), options, watcher
        )
    print(
        f"{size.model}: {size.variables:,} variables, {size.constraints:,} constraints, "
        f"{size.nonzeros:,} nonzeros, built in {size.build_seconds:.2f} s, written to {output}"
    )


@app.command("list")
def list_all(
    markdown: Annotated[bool, typer.Option("--markdown", help="In full, as a page.")] = False,
) -> None:
    """List the methods, back ends, blocks, objectives, formats and library models."""
    from optnet.cli.catalogue import catalogue, reference

    print(reference() if markdown else catalogue())
