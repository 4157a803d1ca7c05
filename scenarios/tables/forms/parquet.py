"""A Parquet file as columns of text. Only those that are used are unpacked."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from vertisync.core.errors import InputError, missing_extra
from vertisync.core.limits import MAX_REQUESTS
from vertisync.scenarios.tables.forms.cells import duration_text
from vertisync.scenarios.tables.forms.packing import check_unpacked_size
from vertisync.scenarios.tables.forms.signatures import unless_damaged
from vertisync.scenarios.tables.grid import Grid, NumberedRow

try:
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.parquet as pq
except ImportError:
    raise missing_extra("reading a Parquet file needs the library pyarrow", "parquet") from None

_BATCH_ROWS = 256


def parquet_grid(data: bytes) -> Grid:
    with unless_damaged("a Parquet file"):
        schema = pq.read_schema(pa.BufferReader(data))
        # As a dictionary, a text that many rows share is unpacked once.
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=schema.names)
        about = file.metadata
        if about.num_rows > MAX_REQUESTS:
            raise InputError(f"has {about.num_rows:,} rows, more than the limit of {MAX_REQUESTS:,}")
        check_unpacked_size(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
    zones = {field.type.tz for field in schema if pa.types.is_timestamp(field.type)} - {None, "UTC"}
    zone = zones.pop() if len(zones) == 1 else None
    return Grid(partial(_rows, file), "Parquet", columns=partial(_columns, file), zone=zone)


def _rows(file: Any) -> Iterator[NumberedRow]:
    yield 0, file.schema_arrow.names
    with unless_damaged("a Parquet file"):
        batches = file.iter_batches(_BATCH_ROWS, use_threads=False)
        rows = (list(row) for batch in batches for row in zip(*map(_cells, batch.columns), strict=True))
        yield from enumerate(rows, 1)


def _columns(file: Any, wanted: Sequence[int]) -> list[list[str]]:
    names = file.schema_arrow.names
    with unless_damaged("a Parquet file"):
        columns = (file.read([names[index]], use_threads=False).column(0) for index in wanted)
        return [[cell for chunk in column.chunks for cell in _cells(chunk)] for column in columns]


def _cells(array: Any) -> list[str]:
    """Equal cells share one string, which keeps a long list small."""
    if pa.types.is_nested(array.type) or pa.types.is_null(array.type):
        return [""] * len(array)
    coded = array if pa.types.is_dictionary(array.type) else array.dictionary_encode()
    texts = [*_texts(coded.dictionary), ""]
    return list(map(texts.__getitem__, coded.indices.cast(pa.int64()).fill_null(-1).to_numpy().tolist()))


def _texts(values: Any) -> list[str]:
    kind = values.type
    if pa.types.is_duration(kind):
        return list(map(duration_text, values.to_pylist()))
    if pa.types.is_binary(kind) or pa.types.is_large_binary(kind) or pa.types.is_fixed_size_binary(kind):
        return [value.decode(errors="replace") for value in values.to_pylist()]
    if pa.types.is_timestamp(kind) and kind.tz:
        # In UTC, which needs no database of zones.
        texts = pc.binary_join_element_wise(values.cast(pa.timestamp(kind.unit)).cast(pa.string()), "Z", "")
    else:
        texts = values.cast(pa.string())
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        # With a fourth decimal, 1.234 cannot be taken for a thousand and more.
        texts = pc.replace_substring_regex(pc.replace_substring(texts, "nan", ""), r"(\.\d{3})$", r"\10")
    return list(texts.fill_null("").to_pylist())
