"""The same table in each form that is read; and the forms that are not, by their names."""

import bz2
import datetime as dt
import gzip
import io
import json
import lzma
import pickle
import sys
import tarfile
import zipfile

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scenarios.samples import refusal, sample, with_table, workbook, zipped
from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_REQUESTS, MAX_TABLE_BYTES

CSV = "time,from,to,pax\n06:10,Zürich,007,1\n07:30,007,=C,2\n".encode()
LISTED = ((20, ("Zürich", "007")), (180, ("007", "=C")), (180, ("007", "=C")))
RECORDS = [{"time": "06:10", "from": "Zürich", "to": 7, "pax": 1}, {"to": "=C", "pax": 2.0, "time": "07:30", "from": 7}]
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


def tar(data):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        (member := tarfile.TarInfo("trips.csv")).size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


FORMS = {
    "gzip": gzip.compress(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped({"may/trips.csv": CSV, "__MACOSX/may/._trips.csv": CSV, "a.pdf": b"%PDF", "b.json": b"{}"}),
    "workbook in zip": zipped(
        {"a.xlsx": workbook(A=[row.replace("=", "'=").split(",") for row in CSV.decode().split()])}
    ),
    "records": json.dumps(RECORDS).encode(),
    "lines": gzip.compress("\n".join(map(json.dumps, RECORDS)).encode()),
    "wrapped": json.dumps({"links": [{"next": None}], "data": {"trips": RECORDS}}).encode("utf-16"),
    "nested": json.dumps([each | {"from": {"id": each["from"]}} for each in RECORDS]).encode(),
    "parquet": parquet(time=pa.array(TIMES, pa.timestamp("ns")), stops=[[1], None], blob=[b"\xff", None]),
    "parquet of clock times": parquet(time=[each.time() for each in TIMES]),
    "parquet of durations": parquet(time=[each - dt.datetime(2030, 5, 17) for each in TIMES]),
    "parquet in a zone": parquet(time=pa.array([t - dt.timedelta(hours=9) for t in TIMES], pa.timestamp("s", "Japan"))),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_trips_in_another_form(tmp_path, form):
    assert with_table(tmp_path, FORMS[form]).demand.listed == LISTED


def test_coordinates_in_parquet_with_a_gap(tmp_path):
    near = np.linspace(0, 0.001, 1200)
    columns = {"from_lat": 47.378 + near, "from_lon": 8.54 + near, "to_lat": 47.45 + near, "to_lon": 8.56 + near}
    columns["to_lat"][7] = columns["to_lon"][7] = np.nan
    pq.write_table(pa.table(columns | {"time_s": near * 1e6}), tmp_path / "a.parquet", row_group_size=500)
    scenario = sample({"demand.file": str(tmp_path / "a.parquet"), "demand.skip_bad_rows": True})
    assert scenario.demand.expected(240) == {("Zürich", "007"): 1199}
    assert "blank origin or destination: 1 (row 8)" in scenario.notes[0]


def test_one_of_several_files_in_a_zip_must_be_named(tmp_path):
    assert "name one, as trips.csv#a.csv" in refusal(with_table, tmp_path, zipped({"a.csv": CSV, "b.csv": CSV[:-15]}))
    assert sample({"demand.file": f"{tmp_path / 'trips.csv'}#B.csv"}).demand.listed == LISTED[:1]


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


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"%PDF-1.7", "is a PDF document"),
        (gzip.compress(tar(CSV)), "is a tar archive"),
        (gzip.compress(gzip.compress(CSV)), "is gzip inside gzip"),
        (pickle.dumps(RECORDS), "is a Python pickle"),
        (zipped({"content.xml": b"<a/>"}), "is an OpenDocument file"),
        (zipped({"a.png": b"\x89PNG"}), "a.png: is an image"),
        (
            b'<?xml version="1.0"?>\n<!DOCTYPE population SYSTEM "p.dtd">\n<population>\n<p/>',
            "XML file of <population>",
        ),
        (b"<!doctype html><html lang=en>", "is a web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "is a Git LFS pointer"),
        (b'{"type": "Topology"}', "is TopoJSON"),
        (b"a," * 30_000, "the limit is 21,000 columns"),
        (b"[[1, 2], [3, 4]]", "is JSON without records"),
        (omx({"a": [1]}), "an HDF5 file without the matrices"),
        (bytes(range(256)) * 9, "a binary file of an unknown kind"),
        (gzip.compress(CSV)[:-9], "is not a gzip file that can be read"),
        (FORMS["parquet"][:-20], "is not a Parquet file that can be read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_form_that_is_not_read_is_named(tmp_path, content, words):
    assert words in refusal(with_table, tmp_path, content)


def test_a_missing_library_names_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.delitem(sys.modules, "vertisync.scenarios.tables.forms.parquet", raising=False)
    assert "pip install '.[parquet]'" in refusal(with_table, tmp_path, FORMS["parquet"])


@pytest.mark.slow
def test_limits_apply_to_what_is_unpacked(tmp_path):
    piece = bytes(10_000_000)
    pieces = MAX_TABLE_BYTES // len(piece) + 1
    for content in (gzip.compress(piece) * pieces, zipped({f"{n}.csv": piece for n in range(pieces)})):
        assert "unpacks to more than the limit of 250 MB" in refusal(with_table, tmp_path, content)
    many = np.zeros(MAX_REQUESTS + 1)
    content = parquet(**dict.fromkeys(("time", "from", "to", "pax"), many))
    assert "more than the limit of 1,000,000" in refusal(with_table, tmp_path, content)


def with_saved_values(book, *values):
    """As a spreadsheet program would save it. openpyxl writes formulas without values."""
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        files = {
            name: archive.read(name).replace(b"<v/>", b"<v></v>").replace(b"<v />", b"<v></v>")
            for name in archive.namelist()
        }
    for value in values:
        files = {name: xml.replace(b"<v></v>", b"<v>%d</v>" % value, 1) for name, xml in files.items()}
    return zipped(files)


def test_formulas_count_only_with_their_saved_values(tmp_path):
    rows = [["time_s", "from", "to", "pax"], [600, "Zürich", "007", 1], ["=A2*9", "007", "'=C", "=D2+1"]]
    assert with_table(tmp_path, with_saved_values(workbook(A=rows), 5400, 2)).demand.listed == LISTED
    for book in (workbook(A=rows), with_saved_values(workbook(A=rows), 0, 0)):
        assert "formulas without saved values" in refusal(with_table, tmp_path, book, {"demand.skip_bad_rows": True})
    rows[2:] = [[5400, "007", "'=C", 2, "=1+1"], ["Total", None, None, "=SUM(D2:D3)"]]
    assert with_table(tmp_path, workbook(A=rows)).demand.listed == LISTED


@settings(max_examples=100)
@given(st.sampled_from(list(FORMS)), st.floats(0, 1), st.binary(max_size=4), st.integers(0, 4))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, form, where, put, taken):
    at = int(where * len(content := FORMS[form]))
    try:
        scenario = with_table(tmp_path_factory.getbasetemp(), content[:at] + put + content[at + taken :])
    except InputError:
        return
    assert {pair for _, pair in scenario.demand.listed} <= set(scenario.system.network.route)
