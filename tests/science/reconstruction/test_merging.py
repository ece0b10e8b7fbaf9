import numpy as np
import pytest

from etl.science.reconstruction.merging import merge


@pytest.mark.parametrize(
    ("values", "best", "conflict"),
    [
        ([12, 12.4], 1, False),
        ([12.5, 13], 0, False),
        ([-3.2, -3.24, -3], 1, False),
        ([7.1, 7.1], 0, False),
        ([np.nan, 4], 1, False),
        ([np.nan, np.nan], 0, False),
        ([12, 13], 0, True),
        ([12.3, 12.4], 0, True),
        ([12, 12.4, 31], 1, True),
    ],
)
def test_merge(values, best, conflict):
    assert [result[0] for result in merge(np.array(values, float)[:, None])] == [best, conflict]
