import pytest

from tests.reference import PAPERS

CHECKS = {
    f"{paper.__name__.rpartition('.')[2]}-{k}": check
    for paper in PAPERS
    for k, check in enumerate(paper.CHECKS)
}


@pytest.mark.parametrize("name", CHECKS)
def test_reference_value(name):
    assert not CHECKS[name].misses(), CHECKS[name].label
