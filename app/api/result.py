"""A result folder, as Python sees it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from vertisync.analysis.results import read_summary
from vertisync.analysis.tables import TableRow, read_charging, read_flights, read_requests, read_vertiports
from vertisync.api.notebook import summaries_html

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Result:
    """The result folder of a run or a plan.

    `flights`, `requests`, `charging` and `vertiports` are the rows of its CSV files, typed.
    """

    folder: Path
    summary: dict[str, Any]

    @cached_property
    def flights(self) -> list[dict[str, Any]]:
        return list(map(_as_dict, read_flights(self.folder)))

    @cached_property
    def requests(self) -> list[dict[str, Any]]:
        return list(map(_as_dict, read_requests(self.folder)))

    @cached_property
    def charging(self) -> list[dict[str, Any]]:
        return list(map(_as_dict, read_charging(self.folder)))

    @cached_property
    def vertiports(self) -> list[dict[str, Any]]:
        return list(map(_as_dict, read_vertiports(self.folder)))

    def dataframe(
        self, table: Literal["flights", "requests", "refusals", "charging", "vertiports"] = "flights"
    ) -> "pd.DataFrame":
        """A table whose times are timestamps if `time.start` has a date, and else the time since midnight."""
        from vertisync.api.frames import table_frame

        return table_frame(self.folder, table)

    def _repr_html_(self) -> str:
        return summaries_html(self.summary.get("scenario", ""), [self.summary], self.folder)

    def verify(self) -> list[str]:
        """Each broken rule, in words; empty if there is none."""
        from vertisync.analysis.verify import verify_folder

        return verify_folder(self.folder)


def read_result(folder: str | Path) -> Result:
    """Open a result folder."""
    return Result(Path(folder).absolute(), read_summary(Path(folder)))


def _as_dict(row: TableRow) -> dict[str, Any]:
    import msgspec

    return dict(msgspec.to_builtins(row))
