"""The `load` entry."""

from typing import Literal

from optnet.errors import InputError, Messages
from optnet.formats.reader import Request
from optnet.language.layers import Layer, path_in
from optnet.language.syntax import Entry
from optnet.problem.base import Frozen


class LoadOptions(Frozen):
    format: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None


def request_for(
    entry: Entry,
    layer: Layer,
    options: LoadOptions,
    messages: Messages,
    rows: Literal["links", "fibres"] | None = None,
) -> Request:
    name = entry.subject or entry.head
    path = path_in(layer.folder, name.text)
    return Request(name.text, path, name.span, messages, options.encoding, options.decimal, rows)


def misplaced(entry: Entry, section: str, forms: str) -> InputError:
    is_two_words = entry.subject is not None and entry.arrow is None
    quotes = "; a name with spaces needs double quotes" if is_two_words else ""
    return InputError(f"this is not an entry of {section}", entry.span, f"write {forms}{quotes}")
