"""Makes docs/images/report.png again: the first screen of a run's report."""

import io
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.browser import READY, chromium
from benchmarks.measure import VERTISYNC, measure

PICTURE = Path(__file__).parent.parent / "docs" / "images" / "report.png"
RUN = ["run", "la-twelve", "--policy", "vertisync-rolling"]
WIDTH, HEIGHT = 1240, 860
MARGIN = 16
SHARPNESS = 1.5


def with_palette(image: Image.Image) -> Image.Image:
    """A smaller file. The commonest colours are kept exactly; Pillow's own palettes tint the pale backgrounds."""
    pixels = np.asarray(image.convert("RGB"), np.int32).reshape(-1, 3)
    _, first, index, counts = np.unique_all(pixels @ [1 << 16, 1 << 8, 1])
    colours = pixels[first]
    palette = colours[np.argsort(-counts)[:256]]
    nearest = np.square(colours[:, None] - palette).sum(axis=2).argmin(axis=1)
    reduced = Image.frombytes("P", image.size, nearest.astype(np.uint8)[index].tobytes())
    reduced.putpalette(palette.astype(np.uint8).tobytes())
    return reduced


def main() -> None:
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        measure([*VERTISYNC, *RUN, "--out", name])
        page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT}, device_scale_factor=SHARPNESS)
        page.goto(Path(name, "report.html").as_uri())
        page.wait_for_selector(READY, timeout=120_000)
        bottom = page.locator(".stage").evaluate("(stage) => stage.getBoundingClientRect().bottom")
        shot = page.screenshot(full_page=True, clip={"x": 0, "y": 0, "width": WIDTH, "height": bottom + MARGIN})
    PICTURE.parent.mkdir(exist_ok=True)
    with_palette(Image.open(io.BytesIO(shot))).save(PICTURE, optimize=True)
    print(f"{PICTURE}: {PICTURE.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
