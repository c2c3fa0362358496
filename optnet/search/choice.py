"""The kind of search that a problem needs."""

from optnet.compiler.arrays import Floats
from optnet.compiler.compiled import Compiled
from optnet.search.driver import Search, Standing
from optnet.search.routes import GivenRoutes


def search_for(
    compiled: Compiled,
    standing: Standing,
    weights: Floats | None,
    seed: tuple[int, ...],
    given: GivenRoutes | None = None,
    is_apart: bool = False,
) -> Search:
    kind = Search
    if not compiled.books.is_empty:
        from optnet.search.ruled.driver import RuledSearch

        kind = RuledSearch
    return kind(compiled, standing, weights, seed, given, is_apart)
