import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from regional.output.csv_files import write_csv


def test_each_kind_of_column_is_written_as_pandas_writes_it(tmp_path):
    table = pd.DataFrame(
        {
            "float": [0.1, np.nan, -np.inf],
            "float32": np.array([0.1, np.nan, 2], np.float32),
            "count": pd.array([1, None, 3], "Int64"),
            "flag": [True, False, True],
            "date": pd.to_datetime(["2021-01-01", None, "2021-03-01"]),
            'a "name", quoted': pd.Categorical(["a,b", None, 'say "é"\nagain']),
        }
    )
    for rows in (table, table[:0]):
        write_csv(rows, tmp_path / "ours.csv")
        assert (tmp_path / "ours.csv").read_bytes() == rows.to_csv(index=False, lineterminator="\n").encode()


@given(st.lists(st.floats(allow_nan=False), min_size=1))
def test_any_number_reads_back_exactly(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    write_csv(pd.DataFrame({"kg": values}), path)
    assert list(map(float, path.read_text().split()[1:])) == values
