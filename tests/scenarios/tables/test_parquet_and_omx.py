"""The forms of table that need an extra."""

import datetime as dt
import io
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scenarios.samples import refusal, sample, with_table
from tests.scenarios.tables.test_forms import LISTED, assert_read_or_refused
from vertisync.core.limits import MAX_REQUESTS

pytestmark = pytest.mark.slow
h5py, pa, pq = map(pytest.importorskip, ("h5py", "pyarrow", "pyarrow.parquet"))

TIMES = [dt.datetime(2030, 5, 17, 6, 10), dt.datetime(2030, 5, 17, 7, 30)]


def parquet(**columns):
    file = io.BytesIO()
    pq.write_table(pa.table({"from": ["Zürich", "007"], "to": ["007", "=C"], "pax": [1.0, 2.0]} | columns), file)
    return file.getvalue()


def omx(lookups, **matrices):
    with h5py.File(data := io.BytesIO(), "w") as file:
        for group, datasets in (("data", matrices), ("lookup", lookups)):
            for name, values in datasets.items():
                file[f"{group}/{name}"] = values
    return data.getvalue()


FORMS = {
    "parquet": parquet(time=pa.array(TIMES, pa.timestamp("ns")), stops=[[1], None], blob=[b"\xff", None]),
    "parquet of clock times": parquet(time=[each.time() for each in TIMES]),
    "parquet of durations": parquet(time=[each - dt.datetime(2030, 5, 17) for each in TIMES]),
    "parquet in a zone": parquet(time=pa.array([t - dt.timedelta(hours=9) for t in TIMES], pa.timestamp("s", "Japan"))),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_trips_in_parquet(tmp_path, form):
    assert with_table(tmp_path, FORMS[form]).demand.listed == LISTED


def test_coordinates_in_parquet_with_a_gap(tmp_path):
    near = np.linspace(0, 0.001, 1200)
    columns = {"from_lat": 47.378 + near, "from_lon": 8.54 + near, "to_lat": 47.45 + near, "to_lon": 8.56 + near}
    columns["to_lat"][7] = columns["to_lon"][7] = np.nan
    pq.write_table(pa.table(columns | {"time_s": near * 1e6}), tmp_path / "a.parquet", row_group_size=500)
    scenario = sample({"demand.file": str(tmp_path / "a.parquet"), "demand.skip_bad_rows": True})
    assert scenario.demand.expected(240) == {("Zürich", "007"): 1199}
    assert "blank origin or destination: 1 (row 8)" in scenario.notes[0]


def test_a_large_matrix_whose_last_zones_are_the_vertiports(built):
    trips = np.zeros((250, 250))
    trips[-1, -2] = 6
    assert built(omx({"taz": range(250, 0, -1)}, am=trips)).demand.expected(120) == pytest.approx({("1", "2"): 6})


def test_omx(built, tmp_path):
    am = [[0, 6, 0], [0, 0, 0], [1.5, 0, 0]]
    assert built(omx({}, am=am)).demand.expected(120) == pytest.approx({("1", "2"): 6, ("3", "1"): 1.5})
    two = omx({"district": [7, 7, 8], "taz": [3, 2, 1]}, am=am, pm=np.transpose(am))
    assert "name one, as trips#am" in refusal(built, two)
    assert built(tmp_path / "trips#pm").demand.expected(120) == pytest.approx({("2", "3"): 6, ("3", "1"): 1.5})
    assert "numbered from 0" in refusal(built, omx({"index": [0, 1, 2]}, am=am))


def test_a_file_that_is_not_read_is_named(tmp_path):
    assert "an HDF5 file without the matrices" in refusal(with_table, tmp_path, omx({"a": [1]}))
    assert "is not a Parquet file that can be read" in refusal(with_table, tmp_path, FORMS["parquet"][:-20])


def test_a_missing_library_names_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.delitem(sys.modules, "vertisync.scenarios.tables.forms.parquet", raising=False)
    assert "pip install '.[parquet]'" in refusal(with_table, tmp_path, FORMS["parquet"])


def test_the_limit_on_rows_applies_to_parquet(tmp_path):
    many = np.zeros(MAX_REQUESTS + 1)
    content = parquet(**dict.fromkeys(("time", "from", "to", "pax"), many))
    assert "more than the limit of 1,000,000" in refusal(with_table, tmp_path, content)


@settings(max_examples=100)
@given(st.sampled_from(list(FORMS)), st.floats(0, 1), st.binary(max_size=4), st.integers(0, 4))
def test_a_damaged_parquet_file_is_read_or_refused(tmp_path_factory, form, where, put, taken):
    assert_read_or_refused(tmp_path_factory.getbasetemp(), FORMS[form], where, put, taken)
