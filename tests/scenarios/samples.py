"""A small scenario to change, and ways to load it."""

import io
import tomllib
import zipfile

import openpyxl
import pytest

from vertisync.core.errors import InputError
from vertisync.scenarios.loading import scenario_from_data

TEXT = """format = 1
vertiports = [
  { id = "Zürich", name = "Main Station", lat = 47.378, lon = 8.54, pads = 2 },
  { id = "007", lat = 47.45, lon = 8.56, pads = 2 },
  { id = "=C", lat = 47.35, lon = 8.72, pads = 1 },
]
links = [{ id = "a", sectors = 3 }, { id = "b", sectors = 4 }]
routes = [
  { from = "Zürich", to = "007", links = ["a"], energy_kwh = 30 },
  { from = "007", to = "Zürich", links = ["-a"] },
  { from = "007", to = "=C", links = ["b"] },
  { from = "=C", to = "007", links = ["-b"] },
]

[time]
start = "06:00"
duration_min = 120

[fleet]
start = { "Zürich" = 3, "007" = 1 }
"""


def sample(overrides=None):
    return scenario_from_data(tomllib.loads(TEXT), overrides=overrides)


def with_table(folder, content, overrides=None):
    """The sample with `content`, text or bytes, as its `demand.file`."""
    path = folder / "trips.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return sample({"demand.file": str(path)} | (overrides or {}))


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def refusal(function, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        function(*arguments, **keywords)
    return str(caught.value)
