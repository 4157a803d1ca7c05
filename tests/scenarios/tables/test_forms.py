"""The same table in each form that is read; and the forms that are not, by their names."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import tarfile
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scenarios.samples import refusal, sample, with_table, workbook, zipped
from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_TABLE_BYTES

CSV = "time,from,to,pax\n06:10,Zürich,007,1\n07:30,007,=C,2\n".encode()
LISTED = ((20, ("Zürich", "007")), (180, ("007", "=C")), (180, ("007", "=C")))
RECORDS = [{"time": "06:10", "from": "Zürich", "to": 7, "pax": 1}, {"to": "=C", "pax": 2.0, "time": "07:30", "from": 7}]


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
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_trips_in_another_form(tmp_path, form):
    assert with_table(tmp_path, FORMS[form]).demand.listed == LISTED


def test_one_of_several_files_in_a_zip_must_be_named(tmp_path):
    assert "name one, as trips.csv#a.csv" in refusal(with_table, tmp_path, zipped({"a.csv": CSV, "b.csv": CSV[:-15]}))
    assert sample({"demand.file": f"{tmp_path / 'trips.csv'}#B.csv"}).demand.listed == LISTED[:1]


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
        (bytes(range(256)) * 9, "a binary file of an unknown kind"),
        (gzip.compress(CSV)[:-9], "is not a gzip file that can be read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_form_that_is_not_read_is_named(tmp_path, content, words):
    assert words in refusal(with_table, tmp_path, content)


@pytest.mark.slow
def test_limits_apply_to_what_is_unpacked(tmp_path):
    piece = bytes(10_000_000)
    pieces = MAX_TABLE_BYTES // len(piece) + 1
    for content in (gzip.compress(piece) * pieces, zipped({f"{n}.csv": piece for n in range(pieces)})):
        assert "unpacks to more than the limit of 250 MB" in refusal(with_table, tmp_path, content)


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
    assert_read_or_refused(tmp_path_factory.getbasetemp(), FORMS[form], where, put, taken)


def assert_read_or_refused(folder, content, where, put, taken):
    at = int(where * len(content))
    try:
        scenario = with_table(folder, content[:at] + put + content[at + taken :])
    except InputError:
        return
    assert {pair for _, pair in scenario.demand.listed} <= set(scenario.system.network.route)
