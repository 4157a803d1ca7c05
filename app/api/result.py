"""A result folder, as Python sees it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from vertisync.analysis.results import read_summary
from vertisync.analysis.tables import ResultRow, read_flights, read_requests


@dataclass(frozen=True)
class Result:
    """`flights` and `requests` are the rows of the CSV files, typed, and ready for `pandas.DataFrame`."""

    folder: Path
    summary: dict[str, Any]

    @cached_property
    def flights(self) -> list[dict[str, Any]]:
        return list(map(_as_dict, read_flights(self.folder)))

    @cached_property
    def requests(self) -> list[dict[str, Any]]:
        return list(map(_as_dict, read_requests(self.folder)))

    def verify(self) -> list[str]:
        """Each broken rule, in words; empty if there is none."""
        from vertisync.analysis.verify import verify_folder

        return verify_folder(self.folder)


def read_result(folder: str | Path) -> Result:
    """Open a result folder."""
    return Result(Path(folder).absolute(), read_summary(Path(folder)))


def _as_dict(row: ResultRow) -> dict[str, Any]:
    import msgspec

    return dict(msgspec.to_builtins(row))
