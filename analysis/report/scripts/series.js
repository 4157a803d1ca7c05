// Telling series apart: by colour, dash and symbol together.
import { svg } from "./dom.js";

const SERIES_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#111111"];
const DASH_PATTERNS = { solid: "none", dash: "7 4", dot: "2 2", dashdot: "7 2 2 2" };
const SYMBOL_SHAPES = {
  circle: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
  square: "M-4-4h8v8h-8Z",
  diamond: "M0-5L5 0L0 5L-5 0Z",
  "triangle-up": "M0-5L5 4H-5Z",
  x: "M0-2l3-3l2 2l-3 3l3 3l-2 2l-3-3l-3 3l-2-2l3-3l-3-3l2-2Z",
};
const [SERIES_DASHES, SERIES_SYMBOLS] = [DASH_PATTERNS, SYMBOL_SHAPES].map(Object.keys);

export const MOST_SERIES = SERIES_COLOURS.length;

export const seriesStyle = (index) => ({
  line: { color: SERIES_COLOURS[index % MOST_SERIES], dash: SERIES_DASHES[index % SERIES_DASHES.length], width: 2 },
  marker: { color: SERIES_COLOURS[index % MOST_SERIES], symbol: SERIES_SYMBOLS[index % SERIES_SYMBOLS.length], size: 7 },
});

export function swatchOf({ type, fillcolor, mode = "", line, marker }) {
  const fill = fillcolor ?? marker?.color ?? line.color;
  const marks = [];
  if (type === "bar" || fillcolor || line?.width > 4) marks.push(svg("rect", { x: -1, y: -5, width: 10, height: 10, rx: 2, fill }));
  else if (mode.includes("lines")) {
    marks.push(svg("path", { d: "M-9 0H9", stroke: line.color, "stroke-width": 2, "stroke-dasharray": DASH_PATTERNS[line.dash ?? "solid"] }));
  }
  if (mode.includes("markers")) marks.push(svg("path", { d: SYMBOL_SHAPES[marker.symbol ?? "circle"], fill }));
  return svg("svg", { viewBox: "-9 -6 18 12" }, marks);
}
