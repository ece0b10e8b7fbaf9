import pytest


@pytest.fixture(scope="session")
def cheap():
    """Settings under which the other stages have next to nothing to do, ending in the table [extremes]."""
    return (
        '[quality]\nenabled = false\n[drought]\nscales = [1]\nreference_periods = ["1801-1830"]\n[extremes]\n'
    )
