// What all charts share: their frame, their look, and the time axis.
import { byId, choice, colour, el } from "./dom.js";
import { shortened } from "./labels.js";
import { range } from "./numbers.js";
import { loadPlotly } from "./unpack.js";

const SERIES_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#111111"];
const SERIES_DASHES = ["solid", "dash", "dot", "dashdot"];
const SERIES_SYMBOLS = ["circle", "square", "diamond", "triangle-up", "x", "triangle-down", "star", "cross"];
const TICK_SECONDS = [30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];
const ROWS_PER_PAGE = 64;
const CONFIG = { displaylogo: false, responsive: true, showTips: false, modeBarButtons: [["toImage"]], doubleClick: "reset" };

export const MOST_SERIES = SERIES_COLOURS.length;

export const seriesStyle = (index) => ({
  line: { color: SERIES_COLOURS[index % MOST_SERIES], dash: SERIES_DASHES[index % SERIES_DASHES.length], width: 2 },
  marker: { color: SERIES_COLOURS[index % MOST_SERIES], symbol: SERIES_SYMBOLS[index % MOST_SERIES], size: 7 },
});

// Plotly reads some HTML and `%{...}` in its texts. Every name from a scenario must pass through this.
export const plain = (text) => String(text).replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);

export const isNarrow = () => document.documentElement.clientWidth < 600;

export const titled = (text, more = {}) => ({ title: { text, standoff: 8 }, ...more });

// An axis with one labelled row for each name, the first at the top.
export const rowAxis = (names) => ({
  tickvals: range(names.length),
  ticktext: names.map((name) => plain(shortened(name, isNarrow() ? 14 : 30))),
  range: [names.length - 0.5, -0.5],
  tickfont: { size: names.length > 24 ? 10 : 12 },
  showgrid: false,
  fixedrange: true,
});

const allCharts = [];

export const addHeading = (text) => byId("charts").append(el("h2", { class: "heading" }, text));

// `describe()` returns `{traces, layout}`. With a `clock`, x is in steps and is labelled with clock times.
export class Chart {
  constructor({ id, title, note, wide, clock, describe, onClick }) {
    Object.assign(this, { clock, describe, onClick, drawn: false });
    this.plot = el("div", { id: `chart-${id}`, role: "img", "aria-label": title, style: "min-height: 120px" });
    this.controls = el("div", { class: "controls" });
    const caption = el("figcaption", {}, el("h2", {}, title), this.controls, note && el("p", { class: "note" }, note));
    byId("charts").append(el("figure", { class: `card chart${wide ? " wide" : ""}` }, caption, this.plot));
    allCharts.push(this);
  }

  // Returns a function that gives the part of `items` that the reader chose to see.
  paged(items, label) {
    let page = 0;
    const starts = range(Math.ceil(items.length / ROWS_PER_PAGE)).map((index) => index * ROWS_PER_PAGE);
    const texts = starts.map((start) => `${start + 1} to ${Math.min(start + ROWS_PER_PAGE, items.length)}`);
    if (starts.length > 1) this.controls.append(choice(label, texts, (index) => ((page = index), this.draw())));
    return () => items.slice(page * ROWS_PER_PAGE, (page + 1) * ROWS_PER_PAGE);
  }

  async draw() {
    if (!window.Plotly) return;
    const { traces, layout } = this.describe();
    const axis = { gridcolor: "#edf1f5", linecolor: colour("line"), zeroline: false, automargin: true };
    const xaxis = this.clock ? this.timeAxis() : {};
    const height = layout.height ?? 290;
    this.plot.style.height = `${height}px`;
    const whole = {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("muted") },
      margin: { l: 50, r: 14, t: 12, b: 40 },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", itemsizing: "constant" },
      hovermode: "closest",
      hoverlabel: { bgcolor: colour("ink"), bordercolor: colour("ink"), font: { color: "white" }, namelength: -1 },
      dragmode: isNarrow() ? false : "zoom",
      ...layout,
      xaxis: { ...axis, showline: true, ...xaxis, ...layout.xaxis },
      yaxis: { ...axis, rangemode: "tozero", fixedrange: true, ...layout.yaxis },
    };
    await Plotly.react(this.plot, traces, whole, CONFIG);
    if (!this.drawn) this.listen();
    this.drawn = true;
  }

  listen() {
    if (this.onClick) this.plot.on("plotly_click", ({ points }) => this.onClick(points[0]));
    if (!this.clock) return;
    this.plot.on("plotly_relayout", (change) => {
      if ("xaxis.tickvals" in change) return;
      const { tickvals, ticktext } = this.ticks(this.plot.layout.xaxis.range);
      Plotly.relayout(this.plot, { "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
    });
  }

  timeAxis() {
    const whole = [0, Math.max(1, this.clock.lastStep)];
    return titled("Time of day", { range: whole, tickangle: 0, ...this.ticks(whole) });
  }

  ticks([from, to]) {
    const { clock } = this;
    const wantedS = ((to - from) * clock.stepS) / Math.max(2, (this.plot.clientWidth - 100) / 75);
    const everyS = TICK_SECONDS.find((seconds) => seconds >= wantedS) ?? Math.ceil(wantedS / 86400) * 86400;
    const first = Math.ceil(Math.max(0, clock.seconds(from)) / everyS);
    const tickvals = range(Math.floor(clock.seconds(to) / everyS) - first + 1).map((index) => clock.stepAt((first + index) * everyS));
    return { tickvals, ticktext: tickvals.map((step) => (everyS < 60 ? clock.text(step) : clock.short(step))) };
  }
}

// One at a time, so that the page answers while they are drawn.
export async function drawCharts() {
  if (allCharts.length) await loadPlotly();
  for (const chart of allCharts) {
    await new Promise((resolve) => setTimeout(resolve));
    await chart.draw();
  }
  document.body.dataset.ready = "true";
}
