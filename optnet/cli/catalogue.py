"""What `list` prints."""

from collections.abc import Mapping
from textwrap import indent

from optnet.blocks import BLOCKS, MEASURES
from optnet.cli.summaries import aligned
from optnet.errors import InputError
from optnet.formats import READERS
from optnet.language.fields import shapes_of
from optnet.language.layers import library_models
from optnet.language.pipeline_section import STAGES
from optnet.linear.backend import BACKENDS
from optnet.methods.selection import method_types
from optnet.problem.base import Frozen
from optnet.registry import summary_of


def catalogue() -> str:
    sections = {
        "Methods": _with_arguments(method_types()),
        "Stages": _with_arguments({name: STAGES.get(name) for name in STAGES.names()}),
        "Back ends": {name: _backend(name) for name in sorted(BACKENDS.names())},
        "Blocks": _with_arguments({name: BLOCKS.get(name) for name in BLOCKS.names()}),
        "Objectives": {name: summary_of(MEASURES.get(name)) for name in MEASURES.names()},
        "File formats": {name: summary_of(READERS.get(name)) for name in READERS.names()},
        "Library models": {
            name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
            for name, path in library_models().items()
        },
    }
    return "\n\n".join(
        f"{title}\n{indent(aligned(rows.items()), '  ')}" for title, rows in sections.items()
    )


def _with_arguments(types: Mapping[str, type[Frozen]]) -> dict[str, str]:
    return {
        name: summary_of(each) + (f" [{', '.join(keys)}]" if (keys := shapes_of(each)) else "")
        for name, each in types.items()
    }


def _backend(name: str) -> str:
    backend = BACKENDS.get(name)
    try:
        backend().features(backend.default_solver)
    except InputError as error:
        return f"{summary_of(backend)} Not installed: {error.messages[0].fix}."
    return summary_of(backend)
