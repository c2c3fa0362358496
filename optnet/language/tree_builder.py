"""Turns the grammar's rules into syntax objects as the parser reduces them."""

import re
from contextvars import ContextVar
from typing import Any, Literal

from lark import Token, Transformer, Tree, v_args

from optnet.errors import Source, Span
from optnet.language.syntax import (
    Argument,
    Entry,
    Expression,
    Goal,
    ListOf,
    Name,
    Operation,
    RuleExpression,
    Section,
    String,
    WithUnit,
    Word,
    joined,
)

# The parser is built once and shared, so the text that it is reading travels beside it.
SOURCE: ContextVar[Source] = ContextVar("source")

Arguments = tuple[Argument, ...] | None


def span_of(token: Token) -> Span:
    return Span(SOURCE.get(), token.line or 1, token.column or 1, len(token))


def name_of(token: Token) -> Name:
    if token.type != "STRING":
        return Word(str(token), span_of(token))
    text = token[1:-1]
    return String(re.sub(r'\\(["\\])', r"\1", text) if token[0] == '"' else text, span_of(token))


@v_args(inline=True)
class TreeBuilder(Transformer[Token, Any]):
    def section(self, name: Token, *entries: Entry) -> Section:
        return Section(Word(str(name), span_of(name)), list(entries))

    def goal(self, word: Token, expression: Expression) -> Goal:
        sense: Literal["minimize", "maximize"] = "minimize" if "min" in word else "maximize"
        return Goal(sense, expression, joined(span_of(word), expression.span))

    def named_entry(self, head: Token, arguments: Arguments) -> Entry:
        return Entry(name_of(head), None, None, arguments or ())

    def directed_entry(self, head: Token, subject: Token, arguments: Arguments) -> Entry:
        return Entry(name_of(head), None, name_of(subject), arguments or ())

    def pair_entry(self, head: Token, arrow: Token, subject: Token, arguments: Arguments) -> Entry:
        return Entry(name_of(head), str(arrow), name_of(subject), arguments or ())

    def setting_entry(self, head: Token, value: Expression) -> Entry:
        return Entry(name_of(head), None, None, (Argument(None, value),))

    def arguments(self, *arguments: Argument) -> Arguments:
        return arguments

    def keyed_argument(self, key: Token, value: Expression) -> Argument:
        return Argument(Word(str(key), span_of(key)), value)

    def bare_argument(self, value: Expression) -> Argument:
        return Argument(None, value)

    def name_value(self, token: Token) -> Name:
        return name_of(token)

    def quantity(self, number: Expression, unit: Token) -> WithUnit:
        return WithUnit(number, Word(str(unit), span_of(unit)), joined(number.span, span_of(unit)))

    def list_of(self, opening: Token, *rest: Any) -> ListOf:
        *items, closing = rest
        return ListOf(tuple(items), joined(span_of(opening), span_of(closing)))

    def operation(self, left: Expression, operator: Token, right: Expression) -> Operation:
        return Operation(left, str(operator), right, joined(left.span, right.span))

    def signed(self, sign: Token, right: Expression) -> Operation:
        return Operation(None, str(sign), right, joined(span_of(sign), right.span))

    def rule_expression(self, *parts: Any) -> RuleExpression:
        spans = [
            span_of(part) if isinstance(part, Token) else part.span
            for part in parts
            if part is not None and not isinstance(part, Tree)
        ]
        return RuleExpression(parts, joined(spans[0], spans[-1]))
