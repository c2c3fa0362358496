"""Reads networks and traffic from the files that people already have."""

from optnet.errors import InputError
from optnet.formats.delimited import DelimitedText
from optnet.formats.min_rwa import MinRwa
from optnet.formats.reader import Reader, Request
from optnet.formats.sndlib import SndlibNative
from optnet.formats.topohub_package import Topohub
from optnet.registry import Registry

READERS: Registry[type[Reader]] = Registry("format", "optnet.readers", Reader)
READERS.register("topohub", Topohub)
READERS.register("sndlib", SndlibNative)
READERS.register("min_rwa", MinRwa)
READERS.register("csv", DelimitedText)


def reader_for(request: Request, format_name: str | None) -> Reader:
    """The reader that was asked for; or else by content first, and by extension second."""
    if format_name is not None:
        return READERS.get(format_name, request.named_at)()
    readers = [reader() for reader in READERS.usable().values()]
    # A plug-in is asked first, since its format may well look like a table.
    readers.sort(key=lambda reader: reader.__module__.startswith("optnet."))
    for reader in readers:
        if reader.recognises(request):
            return reader
    if not request.source.text.strip():
        raise InputError(f"'{request.location}' is empty", request.named_at, "check the file")
    for reader in readers:
        if request.path.suffix.lower() in reader.extensions:
            return reader
    raise InputError(
        f"cannot tell the format of '{request.location}'",
        request.named_at,
        f"save it as CSV with a header row, or add format = one of {', '.join(READERS.names())}",
    )
