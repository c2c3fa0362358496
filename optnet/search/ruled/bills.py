"""What a lightpath on a given route adds to each account, as arrays for the kernels."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from optnet.compiler.arrays import Floats, Ints, Longs
from optnet.compiler.assignment import Placement
from optnet.compiler.books import Duties
from optnet.compiler.compiled import Compiled
from optnet.problem.formula import Fact, Formula, Product
from optnet.search.layout import UNPLACED, Layout
from optnet.search.routes import Choice

# The account of an entry that must be at most 0 on its own.
LIMIT = -1
NO_BILL = -1


class Bills(NamedTuple):
    """An entry is worth `amount` + `factor` × its profile at the lightpath's first slot.

    Floating point only steers the search: a plan is checked in whole numbers when it is offered.
    """

    first: Longs  # [bill + 1]
    account: Ints  # [entry] or LIMIT
    amount: Floats  # [entry]
    factor: Floats  # [entry]
    profile: Ints  # [entry]
    profiles: Floats  # [profile, slot]


class Billing:
    """Makes each bill once. `arrays` is replaced when it grows."""

    def __init__(self, compiled: Compiled, slots: int) -> None:
        self._compiled, self._books = compiled, compiled.books
        self._first_slots = np.arange(1.0, slots + 1)
        self._bills: dict[tuple[int, tuple[int, ...], int, int], int] = {}
        self._profiles: dict[bytes, int] = {}
        self._count = 0
        account, profile = np.zeros((2, 64), dtype=np.int32)
        amount, factor = np.zeros((2, 64))
        first = np.zeros(64, dtype=np.int64)
        self.arrays = Bills(first, account, amount, factor, profile, np.zeros((1, slots)))

    def bill(self, duties: Duties, choice: Choice) -> int:
        """NO_BILL if the rules forbid it in every slot."""
        key = duties.number, tuple(choice.fibres), choice.width, choice.modulation
        if key not in self._bills:
            entries = self._entries(duties, choice)
            self._bills[key] = NO_BILL if entries is None else self._stored(entries)
        return self._bills[key]

    def held_in(self, layout: Layout) -> Ints:
        held = np.full(len(layout.slot), NO_BILL, dtype=np.int32)
        columns = (layout.fibres, layout.hops, layout.width, layout.modulation)
        fibres, hops, width, modulation = (column.tolist() for column in columns)
        for demand in np.flatnonzero(layout.slot != UNPLACED).tolist():
            choice = Choice(fibres[demand][: hops[demand]], width[demand], modulation[demand])
            held[demand] = self.bill(self._books.duties[demand], choice)
        return held

    def _entries(self, duties: Duties, choice: Choice) -> list[tuple[int, float | Floats]] | None:
        fibres, width, modulation = choice
        facts = self._books.facts(Placement(0, False, modulation, width, fibres, (), ()))
        entries: list[tuple[int, float | Floats]]
        if duties.reads_slots:
            entries = self._entries_by_slot(duties, facts, width)
        elif duties.allows(facts):
            entries = list(duties.amounts(facts).items())
        else:
            return None
        for account, amount in entries:
            most = 0 if account == LIMIT else self._books.accounts[account].most_of_one
            if (amount.min() if isinstance(amount, np.ndarray) else amount) > most:
                return None
        return entries

    def _entries_by_slot(
        self, duties: Duties, facts: Mapping[Fact, int], width: int
    ) -> list[tuple[int, float | Floats]]:
        first = self._first_slots
        known = {**facts, Fact("first_slot"): first, Fact("last_slot"): first + width - 1}
        amounts: dict[int, float | Floats] = defaultdict(float)
        for account, product, factor in duties.terms_at(facts):
            amounts[account] = amounts[account] + float(factor) * _product(product, known)
        return [*((LIMIT, _value(each, known)) for each in duties.limits.others), *amounts.items()]

    def _stored(self, entries: list[tuple[int, float | Floats]]) -> int:
        end = int(self.arrays.first[self._count])
        self._make_room(self._count + 2, "first")
        self._make_room(end + len(entries), "account", "amount", "factor", "profile")
        for entry, (account, amount) in enumerate(entries, end):
            self.arrays.account[entry] = account
            if isinstance(amount, np.ndarray):
                self._store_profile(entry, amount)
            else:
                self.arrays.amount[entry] = amount
        self._count += 1
        self.arrays.first[self._count] = end + len(entries)
        return self._count - 1

    def _store_profile(self, entry: int, amounts: Floats) -> None:
        """Shifted and scaled, so that most entries share a few profiles."""
        self.arrays.amount[entry] = amounts[0]
        if (changes := amounts - amounts[0]).any():
            factor = self.arrays.factor[entry] = changes[np.flatnonzero(changes)[0]]
            shape = changes / factor + 0.0
            number = self._profiles.setdefault(shape.tobytes(), len(self._profiles))
            self._make_room(number + 1, "profiles")
            self.arrays.profiles[number], self.arrays.profile[entry] = shape, number

    def _make_room(self, rows: int, *names: str) -> None:
        for name in names:
            if len(old := getattr(self.arrays, name)) < rows:
                more = np.zeros((rows, *old.shape[1:]), dtype=old.dtype)
                self.arrays = self.arrays._replace(**{name: np.concatenate([old, more])})


def _value(formula: Formula, facts: Mapping[Fact, object]) -> float | Floats:
    value: float | Floats = 0.0
    for product, factor in formula.terms.items():
        value = value + float(factor) * _product(product, facts)
    return value


def _product(product: Product, facts: Mapping[Fact, object]) -> float | Floats:
    value: float | Floats = 1.0
    for fact in product:
        known = _value(fact.excess, facts) <= 0 if fact.excess else facts.get(fact, 0)
        if not isinstance(known, np.ndarray) and not known:
            return 0.0
        value = value * known  # type: ignore[operator]
    return value
