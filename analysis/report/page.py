"""Putting a template, its scripts, its data and Plotly into one file."""

import base64
import json
import re
import zlib
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import jinja2
import msgspec

from vertisync.core.errors import InputError, VertiSyncError

REPORT_FILE = "report.html"
HERE = Path(__file__).parent

# Higher levels take twice the time and save a tenth of the size.
COMPRESSION_LEVEL = 2

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+)\.js";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)

ShapeT = TypeVar("ShapeT")


def render(template_name: str, script_name: str, data: Mapping[str, Any] | None, **context: Any) -> str:
    """The template is filled from `context`, and its script reads `data`. A page without data has no charts."""
    template = _templates().get_template(f"{template_name}.html")
    packed = {"data": _pack(msgspec.json.encode(data)), "plotly": start_packing_plotly().result()} if data else {}
    return template.render(
        style=(HERE / "style.css").read_text(encoding="utf-8"),
        script="\n".join(_modules(script_name, set())),
        packed=packed,
        **context,
    )


def compile_templates(*names: str) -> None:
    for name in names:
        _templates().get_template(f"{name}.html")


def checked_summary(folder: Path, summary: Mapping[str, Any], shape: type[ShapeT]) -> ShapeT:
    try:
        return msgspec.convert(summary, shape)
    except msgspec.ValidationError as error:
        raise InputError(f"{folder / 'summary.json'}: {error}") from None


def figure(value: float | None, digits: int = 0) -> str:
    return "\N{EN DASH}" if value is None else f"{value:,.{digits}f}"


def percent(part: float, whole: float) -> str:
    """Never 0% or 100% unless it is exactly so."""
    if not whole:
        return "\N{EN DASH}"
    rounded = round(100 * part / whole)
    return "<1%" if rounded == 0 < part else ">99%" if rounded == 100 and part < whole else f"{rounded}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@cache
def start_packing_plotly() -> Future[str]:
    """zlib lets other threads run, so this overlaps with the work on the data."""
    spec = find_spec("plotly")
    path = Path(spec.origin).parent / "package_data" / "plotly.min.js" if spec and spec.origin else None
    if path is None or not path.is_file():
        raise VertiSyncError("the report needs plotly.min.js from the package plotly; install VertiSync again")
    pool = ThreadPoolExecutor(1)
    packing = pool.submit(_pack, path.read_bytes())
    pool.shutdown(wait=False)
    return packing


def _pack(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content, COMPRESSION_LEVEL)).decode()


def _modules(name: str, seen: set[str]) -> Iterator[str]:
    """A script after those it imports, all for one scope: a page opened from a file cannot load modules."""
    seen.add(name)
    source = (HERE / "scripts" / f"{name}.js").read_text(encoding="utf-8")
    for imported in _IMPORT.findall(source):
        if imported not in seen:
            yield from _modules(imported, seen)
    yield _EXPORT.sub("", _IMPORT.sub("", source))


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(figure=figure, percent=percent, counted=counted, verbatim=_verbatim)
    return templates


def _verbatim(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
