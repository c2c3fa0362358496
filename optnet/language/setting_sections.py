"""The sections in which a later file overrides an earlier one: settings, formats, blocks."""

from collections.abc import Sequence

from optnet.blocks import BLOCKS
from optnet.errors import InputError, Messages, Span
from optnet.language.arguments import Binder, checked
from optnet.language.layers import Layer, last_entries
from optnet.language.loading import misplaced
from optnet.language.syntax import Argument, Entry, ListOf, Word, joined
from optnet.problem.base import Frozen
from optnet.problem.problem import Block
from optnet.problem.spectrum import Modulation, Spectrum
from optnet.problem.units import Decibels, Gbps, GHz, Km, Slots


class _Format(Frozen):
    rate: Gbps
    width: GHz | None = None
    reach: Km | None = None
    crosstalk_limit: Decibels | None = None
    slots: Slots | None = None


def _once_each(entries: Sequence[Entry], messages: Messages) -> dict[str, Entry]:
    """One file's entries by the name that they set."""
    found: dict[str, Entry] = {}
    for entry in entries:
        name = (entry.subject or entry.head).text
        if name in found:
            cause = f"{name} is already given on line {found[name].span.line}"
            messages.error(cause, entry.span, "keep one")
        found.setdefault(name, entry)
    return found


def settings_in(layers: Sequence[Layer], section: str, messages: Messages) -> dict[str, Argument]:
    settings = {}
    for layer in layers:
        for name, entry in _once_each(layer.spec.entries(section), messages).items():
            values = [argument.value for argument in entry.arguments if argument.key is None]
            if entry.subject or not values or len(values) < len(entry.arguments):
                messages.errors += misplaced(entry, section, "`key = value`").messages
                continue
            whole = ListOf(tuple(values), joined(values[0].span, values[-1].span))
            settings[name] = Argument(Word(name, entry.span), whole if values[1:] else values[0])
    return settings


def modulations_in(
    layers: Sequence[Layer], spectrum: Spectrum, binder: Binder, messages: Messages
) -> tuple[Modulation, ...]:
    entries, modulations = last_entries(layers, "modulations"), []
    for name, entry in _once_each(entries, messages).items():
        with messages.collecting():
            if entry.subject:
                raise misplaced(entry, "modulations", "`QPSK: 100 Gbps, 37.5 GHz, 3500 km`")
            owner = f"modulation {name}"
            given = binder.bind(_Format, entry.arguments, owner, entry.span)
            if (given.width is None) == (given.slots is None):
                raise InputError(f"{owner} needs one width", entry.span, "give it in GHz or slots")
            width = given.width or round((given.slots or 0) * spectrum.slot_width, 9)
            fields = given.model_dump(exclude={"slots"}) | {"name": name, "width": width}
            modulations.append(
                checked(Modulation, fields | {"origin": entry.span}, owner, entry.span)
            )
    return tuple(modulations)


def blocks_in(layers: Sequence[Layer], binder: Binder, messages: Messages) -> tuple[Block, ...]:
    written_here = {word.text for layer in layers for word in layer.spec.block_definitions}
    in_force: dict[str, Entry] = {}
    for layer in layers:
        entries = [e for e in layer.spec.entries("constraints") if e.head.text not in written_here]
        for name, entry in _once_each(entries, messages).items():
            with messages.collecting():
                if entry.subject and (not entry.directs("not") or entry.arguments):
                    raise misplaced(entry, "constraints", "`block`, `block: value` or `not block`")
                BLOCKS.get(name, (entry.subject or entry.head).span)
                if entry.subject:
                    in_force.pop(name.replace("-", "_"), None)
                else:
                    in_force[name.replace("-", "_")] = entry
    blocks = []
    for name, entry in in_force.items():
        with messages.collecting():
            block = BLOCKS.get(name)
            blocks.append(binder.bind(block, entry.arguments, name, entry.span, by_position=True))
    return tuple(blocks)


def span_of_setting(settings: dict[str, Argument], *names: str) -> Span | None:
    return next((settings[name].value.span for name in names if name in settings), None)
