"""What a reader is asked, and what it gives back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Literal

from optnet.errors import Messages, Source, Span
from optnet.files import read_source
from optnet.problem.units import Attribute, Quantity


@dataclass(frozen=True)
class Request:
    """One `load` entry. `location` is as the user wrote it, and `path` is where that leads."""

    location: str
    path: Path
    named_at: Span
    messages: Messages
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    rows: Literal["links", "fibres"] | None = None

    @cached_property
    def source(self) -> Source:
        return read_source(self.path, self.named_at, self.messages, self.encoding)

    def line(self, number: int) -> Span:
        return Span(self.source, number, 1, len(self.source.lines[number - 1]))

    def note(self, assumption: str, fix: str = "") -> None:
        self.messages.note(f"{self.location}: {assumption}", self.named_at, fix)

    def warn(self, cause: str, fix: str = "") -> None:
        self.messages.warn(f"{self.location}: {cause}", self.named_at, fix)


@dataclass(slots=True)
class NodeRow:
    name: str
    origin: Span
    lat: float | None = None
    lon: float | None = None
    attributes: dict[str, Attribute] = field(default_factory=dict)


@dataclass(slots=True)
class LinkRow:
    source: str
    target: str
    origin: Span
    name: str | None = None
    length: float | None = None
    two_way: bool = True
    attributes: dict[str, Attribute] = field(default_factory=dict)


@dataclass(slots=True)
class DemandRow:
    """`size` is a rate or slots; or a bare number, which the spec's `unit` or `each` explains."""

    source: str
    target: str
    origin: Span
    name: str | None = None
    size: Quantity | Decimal | None = None
    count: int = 1
    two_way: bool | None = None
    reach: float | None = None
    attributes: dict[str, Attribute] = field(default_factory=dict)


@dataclass
class NetworkRows:
    nodes: list[NodeRow] = field(default_factory=list)
    links: list[LinkRow] = field(default_factory=list)


@dataclass
class TrafficRows:
    """`usual_unit` is what a bare number means if the spec does not say."""

    demands: list[DemandRow] = field(default_factory=list)
    usual_unit: Quantity | None = None


class Reader(ABC):
    """One file format. A fault in one row goes to `request.messages`, and reading goes on."""

    extensions: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def recognises(self, request: Request) -> bool:
        """Whether the content shows that it is of this format."""

    @abstractmethod
    def network(self, request: Request) -> NetworkRows: ...

    @abstractmethod
    def traffic(self, request: Request) -> TrafficRows: ...
