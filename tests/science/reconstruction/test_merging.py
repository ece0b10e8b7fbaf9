import numpy as np
import pytest

from etl.science.reconstruction.merging import merge, merge_marked
from etl.science.variables import Mark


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


TOTAL, COVERED, NAN = Mark.ACCUMULATED, Mark.COVERED, np.nan


@pytest.mark.parametrize(
    ("other", "other_marks", "values", "marks"),
    [
        ([NAN, NAN, NAN], [0, 0, 0], [NAN, NAN, 30], [COVERED, COVERED, TOTAL]),
        ([NAN, NAN, 30.2], [COVERED, COVERED, TOTAL], [NAN, NAN, 30.2], [COVERED, COVERED, TOTAL]),
        ([10, NAN, NAN], [0, 0, 0], [10, NAN, NAN], [0, 0, 0]),
        ([NAN, NAN, 4], [0, 0, 0], [NAN, NAN, 4], [0, 0, 0]),
        ([NAN, 26, NAN], [COVERED, TOTAL, 0], [NAN, 26, NAN], [COVERED, TOTAL, 0]),
        ([NAN, NAN, 4], [0, 0, Mark.BAD], [NAN, NAN, 30], [COVERED, COVERED, TOTAL]),
    ],
)
def test_rain_in_a_total_is_never_counted_twice(other, other_marks, values, marks):
    sources = np.array([[NAN, NAN, 30], other]), np.array([[COVERED, COVERED, TOTAL], other_marks], np.int16)
    np.testing.assert_array_equal(merge_marked(*sources, "prcp"), [values, marks])
