"""The rows for limits and budgets, and those that cut off a solution which only rounding allows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import inf

from optnet.compiler.assignment import Placement
from optnet.compiler.books import Account
from optnet.formulations.formulas import PartFormulas, Term, most_of, rounded_down, sum_of
from optnet.formulations.sheet import Part, Sheet
from optnet.linear.expression import Constraint, Linear, total
from optnet.problem.formula import SLOTS


def add_rules(sheet: Sheet) -> None:
    """Fills `sheet.sums` for the goals."""
    books, terms_of = sheet.compiled.books, defaultdict[int, list[Term]](list)
    for part in () if books.is_empty else sheet.parts:
        sheet.brief.checkpoint()
        formulas, duties = PartFormulas(sheet, part), part.kind.duties
        for excess in duties.limits.others:
            terms = formulas.within(excess, sheet.brief.length_steps)
            sheet.model.require("rule", sum_of(terms) <= 0)
        for number, formula in duties.shares.items():
            terms_of[number] += formulas.terms(formula)
    for number, account in enumerate(books.accounts[: books.budgets]):
        _keep_within(sheet, number, account, terms_of[number])
    for cost, number in books.account_of.items():
        sheet.sums[cost] = [(term.factor, term.expression) for term in terms_of[number]]


def _keep_within(sheet: Sheet, number: int, account: Account, terms: list[Term]) -> None:
    model, sides = sheet.model, [(terms, int(account.most), Linear({}))]
    if account.resumes < inf:
        is_above = model.binary(("above", number), model.at_start(sum_of(terms)) > account.most)
        turned = [term._replace(factor=-term.factor) for term in terms]
        sides = [
            (terms, int(account.most), is_above),
            (turned, -int(account.resumes), 1 - is_above),
        ]
    for side, most, is_off in sides:
        rounded, limit = rounded_down(side, most, sheet.brief.length_steps)
        limit = max(limit, sum(min(0, term.factor) * term.most for term in rounded) - 1)
        if (slack := most_of(rounded) - limit) > 0:
            model.require("budget", sum_of(rounded) <= limit + slack * is_off)


def repeats(sheet: Sheet, part: Part, placed: Placement) -> Linear:
    """1 if the part has this route and signal, and at most 0 if not."""
    links = {sheet.link[fibre] for fibre in placed.fibres}
    on_route = total(use.variable for use in part.uses if sheet.link[use.fibre] in links)
    alike = (placed.width, placed.modulation)
    sent = total(
        x for signal, x in part.sends.items() if (signal.width, signal.modulation) == alike
    )
    return on_route + sent - len(links)


def cuts_against(sheet: Sheet, lit: Mapping[Part, Placement]) -> Iterator[Constraint]:
    """For each broken rule that routes and signals alone decide."""
    books = sheet.compiled.books
    if books.is_empty:
        return
    for part, placed in lit.items():
        limits = (each for each in part.kind.duties.limits.others if not each.reads(*SLOTS))
        if any(excess.value(books.facts(placed)) > 0 for excess in limits):
            yield repeats(sheet, part, placed) <= 0
    for number, amount in enumerate(books.totals(lit.values())):
        if books.accounts[number].holds(amount):
            continue
        parts = [part for part in sheet.parts if number in part.kind.duties.shares]
        if not any(part.kind.duties.shares[number].reads(*SLOTS) for part in parts):
            same = [repeats(sheet, p, lit[p]) if p in lit else 1 - p.lit for p in parts]
            yield total(same) <= len(same) - 1
