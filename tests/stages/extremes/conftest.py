import pytest


@pytest.fixture(scope="module")
def cheap(only_extremes):
    """Settings without the quality checks, ending in the table [extremes]."""
    return "[quality]\nenabled = false\n[extremes]\n"
