import pytest

from optnet.linear.conformance import CHECKS
from tests.helpers import BACKENDS


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.__name__)
@pytest.mark.parametrize("backend", BACKENDS)
def test_back_end_conforms(session_on, backend, check):
    session = session_on(backend)
    session.should_stop = lambda: False
    check(session)  # Raises NonconformanceError.
