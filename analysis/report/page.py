"""Putting a template, its scripts, its data and Plotly into one file. The last two are compressed in it."""

import base64
import json
import re
import zlib
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeAlias, TypeVar

import jinja2
import msgspec

from vertisync.analysis import mishaps
from vertisync.analysis.costs import ITEMS, money
from vertisync.core.errors import InputError, VertiSyncError
from vertisync.core.words import counted, share_text

REPORT_FILE = "report.html"
HERE = Path(__file__).parent

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+)\.js";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)

ShapeT = TypeVar("ShapeT")
# A stored figure: finite, with room for costs in any currency.
Figure: TypeAlias = Annotated[float, msgspec.Meta(ge=-1e30, le=1e30)]


# Higher levels take twice the time and save a tenth of the size.
COMPRESSION_LEVEL = 2


def render(template_name: str, script_name: str, data: Mapping[str, Any], charts: bool, **context: Any) -> str:
    """A whole page. Its template is filled from `context`, and its script reads `data`. `charts` adds Plotly."""
    template = _templates().get_template(f"{template_name}.html")
    return template.render(
        style=(HERE / "style.css").read_text(encoding="utf-8"),
        script="\n".join(_modules(script_name, set())),
        data=_pack(msgspec.json.encode(data)),
        backdrop=data.get("backdrop"),
        plotly=start_packing_plotly().result() if charts else None,
        mishaps=mishaps,
        **context,
    )


def compile_templates(*names: str) -> None:
    """Compile templates now, so that rendering them later is quick."""
    for name in names:
        _templates().get_template(f"{name}.html")


def checked_summary(folder: Path, summary: Mapping[str, Any], shape: type[ShapeT]) -> ShapeT:
    """A folder's summary in some `shape`. Raises `InputError` with the key that does not fit."""
    try:
        return msgspec.convert(summary, shape)
    except msgspec.ValidationError as error:
        raise InputError(f"{folder / 'summary.json'}: {error}") from None


def figure(value: float | None, digits: int = 0) -> str:
    """A number for the page, or a dash for None."""
    return "\N{EN DASH}" if value is None else f"{value:,.{digits}f}"


def percent(part: float, whole: float) -> str:
    """A share as a whole percentage. It is never 0% or 100% unless it is exactly so."""
    if not whole:
        return "\N{EN DASH}"
    rounded = round(100 * part / whole)
    return "<1%" if rounded == 0 < part else ">99%" if rounded == 100 and part < whole else f"{rounded}%"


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
        # Each is rendered once, so folding its constants costs more than it saves.
        optimized=False,
    )
    templates.filters.update(figure=figure, percent=percent, counted=counted, verbatim=_verbatim)
    templates.filters.update(money=money, share=share_text)
    templates.globals.update(cost_items=ITEMS)
    return templates


def _verbatim(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


class Library(NamedTuple):
    """A script, packed for a page."""

    packed: str
    # Its name, version and copyright, which its licence wants shown.
    notice: str


def _pack(content: bytes) -> str:
    """Compress bytes, and write them in base 64."""
    return base64.b64encode(zlib.compress(content, COMPRESSION_LEVEL)).decode()


@cache
def start_packing_plotly() -> Future[Library]:
    """Begin to pack Plotly in a thread, once.

    zlib lets other threads run, so this overlaps with the work on the data.
    """
    spec = find_spec("plotly")
    path = Path(spec.origin).parent / "package_data" / "plotly.min.js" if spec and spec.origin else None
    if path is None or not path.is_file():
        raise VertiSyncError("the report needs plotly.min.js from the package plotly; install VertiSync again")
    pool = ThreadPoolExecutor(1)
    packing = pool.submit(_library, path.read_bytes())
    pool.shutdown(wait=False)
    return packing


def _library(script: bytes) -> Library:
    first_comment = script[: script.find(b"*/")].decode()
    return Library(_pack(script), "\n".join(line.strip("/*! ") for line in first_comment.splitlines()).strip())
