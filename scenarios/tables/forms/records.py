"""JSON records as rows: a list of objects, one to a line, or such a list inside a larger document."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_FILE_BYTES
from vertisync.scenarios.tables.forms.packing import chosen_parts
from vertisync.scenarios.tables.forms.signatures import not_read
from vertisync.scenarios.tables.grid import Grid, NumberedRow

_MOST_KEYS = 200
_DEEPEST = 4
_SPACE = re.compile(r"\s*")
_JSON = re.compile(rb"\s*+(//.*+\s*+)?(\{|\[\s*[\[{]|\[\s*\]\s*$)")
_GEOJSON_TYPES = re.compile(r"Feature(Collection)?|(Multi)?(Point|LineString|Polygon)|GeometryCollection")


def is_json(utf8: bytes) -> bool:
    """Whether a text starts as JSON does."""
    return bool(_JSON.match(utf8))


def parse_json(utf8: bytes) -> Any:
    """The contents of a JSON file.

    Numbers keep their spelling, as in any other table. Several documents, as in JSON Lines, make a list.
    """
    if len(utf8) > MAX_FILE_BYTES:
        raise InputError(
            f"is JSON larger than the limit of {MAX_FILE_BYTES // 1_000_000} MB; save it as CSV or Parquet"
        )
    text, decoder = (
        utf8.decode().strip(),
        json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None),
    )
    documents, at = [], 0
    try:
        while at < len(text):
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
            at = space.end() if (space := _SPACE.match(text, at)) else at
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid {'GeoJSON' if 'Feature' in text[:1000] else 'JSON'}: {error}") from None
    return documents[0] if len(documents) == 1 else documents


def is_geojson(document: Any) -> bool:
    """Whether a JSON document holds shapes. TopoJSON and Esri JSON are refused by name."""
    if isinstance(document, list):
        return bool(document) and isinstance(document[0], dict) and document[0].get("type") == "Feature"
    if not isinstance(document, dict):
        return False
    if document.get("type") == "Topology":
        raise not_read("TopoJSON")
    if "features" in document and document.keys() & {"geometryType", "spatialReference"}:
        raise not_read("Esri JSON")
    return "features" in document or bool(_GEOJSON_TYPES.fullmatch(str(document.get("type"))))


def record_grids(document: Any, wanted: str | None) -> list[Grid]:
    """A grid for each list of records in a document, named by its key."""
    lists = dict(lists_of_records(document))
    if not lists:
        raise InputError('is JSON without records; expected a list such as [{"id": "A", ...}, ...], or GeoJSON')
    return [
        Grid(partial(record_rows, list(map(flattened, lists[key]))), "JSON", part=key or None, row_word="record")
        for key in chosen_parts(list(lists), wanted, "list")
    ]


def record_rows(records: Sequence[Mapping[str, str]]) -> Iterator[NumberedRow]:
    """Records as rows, below a row of all their keys."""
    headings = list(dict.fromkeys(key for record in records for key in record))
    if len(headings) > _MOST_KEYS:
        raise InputError(f"has {len(headings):,} different keys or properties; the limit is {_MOST_KEYS}")
    yield 0, headings
    for number, record in enumerate(records, 1):
        yield number, [record.get(key, "") for key in headings]


def flattened(record: Mapping[str, Any], depth: int = 0) -> dict[str, str]:
    """A record's values as text. An object inside gives keys such as `origin.lat`."""
    cells: dict[str, str] = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth < _DEEPEST:
            cells |= {f"{_text(key)}.{inner}": cell for inner, cell in flattened(value, depth + 1).items()}
        else:
            cells[_text(key)] = _text(value)
    return cells


def _text(value: object) -> str:
    """JSON can spell half a character, which no file can hold."""
    text = "" if value is None else str(value)
    return text if text.isascii() else text.encode(errors="replace").decode()


def lists_of_records(value: Any, key: str = "", depth: int = 0) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """The lists of objects in a document, each with the keys that lead to it."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        yield key, value
    elif isinstance(value, dict) and depth < _DEEPEST:
        for inner, item in value.items():
            yield from lists_of_records(item, f"{key}.{_text(inner)}".removeprefix("."), depth + 1)
