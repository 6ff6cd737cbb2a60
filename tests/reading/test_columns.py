import numpy as np
import pandas as pd
import pytest

import didperm
from didperm.reading.columns import Column


def test_long_runs_of_text_are_numbered_as_they_first_appear():
    names = ["b", None, "a", "b", "", "B", None, "a"]
    column = Column("id", pd.Series(np.repeat(np.array(names), 2000), dtype="str"))
    assert column.values == ["b", "a", "", "B"]
    assert column.codes.tolist() == np.repeat([0, -1, 1, 0, 2, 3, -1, 1], 2000).tolist()


@pytest.mark.parametrize("usual", ["7", "-1.5e-03", "1,5", "", "firm"])
@pytest.mark.parametrize("word", ["NA", "nan", "inf", "Total", "", ".", "-", "12%", "3 p", None])
def test_one_word_far_down_a_column_is_among_its_wordy_rows(usual, word):
    cells = pd.Series([usual] * 1000 + ["12", word, "12"], dtype="str")
    assert Column("y", cells).wordy[-3:].tolist() == [False, True, False]


@pytest.mark.parametrize("ending", ["é", "\udce9"], ids=["decoded", "undecoded"])
def test_text_that_python_stores_is_read_even_with_an_undecoded_byte(ending):
    towns = [f"{letter}{ending}" for letter in "aabbccdd"]
    frame = pd.DataFrame(
        {
            "y": pd.array(["1", "2", "2", "4", "3", "7", "4", "10"], dtype="string[python]"),
            "town": pd.array(towns, dtype="string[python]"),
            "g": [0] * 4 + [1] * 4,
            "t": [0, 1] * 4,
        }
    )
    found = didperm.infer(frame, outcome="y", group="g", time="t", cluster="town", methods="crve1")
    assert (found.estimate, found.clusters) == (pytest.approx((4 + 6) / 2 - (1 + 2) / 2), 4)


def test_numbers_in_the_other_order_of_bytes_are_read():
    columns = {"y": [1.0, 2, 2, 4, 3, 7, 4, 10], "g": [0] * 4 + [1] * 4, "t": [0, 1] * 4}
    frame = pd.DataFrame(columns | {"town": np.arange(8) // 2})
    frame = frame.astype({name: kind.newbyteorder() for name, kind in frame.dtypes.items()})
    found = didperm.infer(frame, outcome="y", group="g", time="t", cluster="town", methods="crve1")
    assert (found.estimate, found.clusters) == (pytest.approx((4 + 6) / 2 - (1 + 2) / 2), 4)
