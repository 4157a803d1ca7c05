"""The report's size, the time to write it, and the time to open it in Chromium."""

import tempfile
import time
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser

from benchmarks.browser import READY, chromium
from benchmarks.city import PAPER_RULES, SIZES, write_city
from benchmarks.measure import VERTISYNC, measure, print_table
from vertisync.analysis.history import History
from vertisync.analysis.report import prepare_report, write_report
from vertisync.analysis.report.page import start_packing_plotly
from vertisync.bus.recording import Recording

REPEATS = 3
FRAMES = 120
PATIENCE_MS = 120_000

# The page notes the times itself: while it works on its charts, it cannot be asked.
NOTE_TIMES = f"""
new MutationObserver(() => {{
  if (document.querySelector(".vehicle[transform]")) window.mapMs ??= performance.now();
  if (document.querySelector("{READY}")) window.readyMs ??= performance.now();
}}).observe(document, {{ subtree: true, attributeFilter: ["data-ready", "aria-valuetext"] }});
"""
FRAME_MS = """async (frames) => {
  const first = await new Promise(requestAnimationFrame);
  for (let frame = 1; frame < frames; frame++) await new Promise(requestAnimationFrame);
  return ((await new Promise(requestAnimationFrame)) - first) / frames;
}"""


def largest_city(folder: Path) -> Path:
    vertiports, vehicles, requests = SIZES[-1]
    write_city(folder, vertiports, requests)
    tables = ["--vertiports", folder / "vertiports.csv", "--requests", folder / "trips.csv"]
    measure([*VERTISYNC, "build", *tables, *PAPER_RULES, "--fleet", vehicles, "--out", folder / "city.toml"])
    return folder / "city.toml"


def write_s(folder: Path, history: History) -> float:
    """As at the end of a run, which holds its history and has prepared the fixed parts."""
    started = time.perf_counter()
    write_report(folder, history)
    return time.perf_counter() - started


def open_ms(browser: Browser, report: Path) -> tuple[float, float, float]:
    """Until the map works, until the last chart is drawn, and for each frame of play."""
    with browser.new_context(viewport={"width": 1360, "height": 900}) as context:
        page = context.new_page()
        page.add_init_script(NOTE_TIMES)
        page.goto(report.as_uri(), timeout=PATIENCE_MS)
        page.wait_for_selector(READY, timeout=PATIENCE_MS)
        page.click("#play")
        return page.evaluate("mapMs"), page.evaluate("readyMs"), page.evaluate(FRAME_MS, FRAMES)


def row(browser: Browser, scenario: str | Path, out: Path) -> list[object]:
    # The quickest policy, since the report's cost depends on the flights and not on who planned them.
    measure([*VERTISYNC, "run", scenario, "--policy", "fcfs", "--out", out])
    history, report = History.from_messages(Recording(out)), out / "report.html"
    written_s = median(write_s(out, history) for _ in range(REPEATS))
    map_ms, ready_ms, frame_ms = map(median, zip(*(open_ms(browser, report) for _ in range(REPEATS)), strict=True))
    return [
        *(f"{count:,}" for count in (len(history.requests), history.system.fleet.size)),
        f"{report.stat().st_size / 1e6:.1f}",
        f"{written_s:.2f}",
        *(f"{ms / 1000:.1f}" for ms in (map_ms, ready_ms)),
        f"{1000 / frame_ms:.0f}",
    ]


def main() -> None:
    started = time.perf_counter()
    prepare_report()
    start_packing_plotly().result()
    print_table(["Preparing the fixed parts, while a run starts (s)"], [[f"{time.perf_counter() - started:.2f}"]])
    columns = ["Requests", "Vehicles", "File (MB)", "Write (s)", "Map shown (s)", "All charts (s)", "Frames a second"]
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        folder = Path(name)
        scenarios = {"morning": "la-morning", "city": largest_city(folder)}
        print_table(columns, (row(browser, scenario, folder / out) for out, scenario in scenarios.items()))


if __name__ == "__main__":
    main()
