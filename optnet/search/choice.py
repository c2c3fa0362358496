"""The kind of search that a problem needs."""

from optnet.compiler.compiled import Compiled
from optnet.compiler.flows import Guide
from optnet.search.driver import Search, Standing
from optnet.search.free.driver import FreeSearch, has_freedoms, must_trade_routes
from optnet.search.routes import GivenRoutes


def kind_of_search(compiled: Compiled, has_given_routes: bool = False) -> type[Search]:
    if not compiled.books.is_empty:
        from optnet.search.ruled.driver import RuledSearch

        return RuledSearch
    gains = has_freedoms(compiled) or must_trade_routes(compiled)
    return FreeSearch if gains and compiled.rules.exclusive and not has_given_routes else Search


def search_for(
    compiled: Compiled,
    standing: Standing,
    guide: Guide | None,
    seed: tuple[int, ...],
    given: GivenRoutes | None = None,
    is_apart: bool = False,
) -> Search:
    kind = kind_of_search(compiled, given is not None)
    return kind(compiled, standing, guide, seed, given, is_apart)
