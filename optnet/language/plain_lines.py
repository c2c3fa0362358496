"""A short cut past the parser, for long runs of lines such as `a -> b: 4 slots, tier = gold`."""

import re
from collections.abc import Iterator
from itertools import groupby

from optnet.errors import Source, Span
from optnet.language.syntax import Argument, Entry, Name, Section, String, WithUnit, Word

_SHORTEST_RUN = 20
_WORD = r"(?!(?:not|and|or|in|for|where|then)\b)(?:[0-9]+\.[0-9]+|\w+)"
_NAME = rf'(?:{_WORD}|"[^"\\\n]*")'
_ARGUMENT = re.compile(rf"(?:({_WORD}) *= *)?({_NAME})(?: +({_WORD}))?")
_LINE = re.compile(
    rf"[ \t]*({_NAME}) *(--|<->|->) *({_NAME})"
    rf"(?: *: *({_ARGUMENT.pattern}(?: *, *{_ARGUMENT.pattern})*))?[ \t]*(?:#.*)?"
)
Runs = dict[int, list[Entry]]


def take_plain_runs(source: Source, lines: list[str]) -> Runs:
    """Blanks each run but for its first line, by whose number its entries are returned.

    Wherever the parser finds that first line to be an entry, the others must be too.
    """
    runs: Runs = {}
    matches = enumerate(map(_LINE.fullmatch, lines), 1)
    for is_plain, group in groupby(list(matches), key=lambda each: each[1] is not None):
        if is_plain and len(run := list(group)) >= _SHORTEST_RUN:
            runs[run[0][0]] = [_entry(match, source, number) for number, match in run[1:] if match]
            lines[run[0][0] : run[-1][0]] = [""] * (len(run) - 1)
    return runs


def put_back(sections: list[Section], runs: Runs) -> None:
    """Takes from `runs` those whose first line is an entry."""
    for section in sections:
        section.entries[:] = [
            each for entry in section.entries for each in (entry, *runs.pop(entry.span.line, ()))
        ]


def _entry(line: re.Match[str], source: Source, number: int) -> Entry:
    def name(match: re.Match[str], group: int) -> Name:
        text = match[group]
        span = Span(source, number, match.start(group) + 1, len(text))
        return String(text[1:-1], span) if text[0] == '"' else Word(text, span)

    def arguments() -> Iterator[Argument]:
        for match in _ARGUMENT.finditer(line.string, *line.span(4)) if line[4] else ():
            key, value = match[1] and name(match, 1), name(match, 2)
            if match[3]:
                whole = Span(source, number, match.start(2) + 1, match.end(3) - match.start(2))
                yield Argument(key, WithUnit(value, name(match, 3), whole))  # type: ignore[arg-type]
            else:
                yield Argument(key, value)  # type: ignore[arg-type]

    return Entry(name(line, 1), line[2], name(line, 3), tuple(arguments()))
