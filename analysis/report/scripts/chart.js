// What all charts share: their frame, their look, and the time axis.
import { saveChart } from "./chart_export.js";
import { byId, choice, colour, el } from "./dom.js";
import { shortened, textWidth } from "./labels.js";
import { most, range } from "./numbers.js";
import { swatchOf } from "./series.js";
import { loadPlotly } from "./unpack.js";

const TICK_SECONDS = [30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];
const ROWS_PER_PAGE = 64;
const MARGIN = { l: 56, r: 16, t: 10, b: 44 };
const CONFIG = { displayModeBar: false, responsive: true, showTips: false, typesetMath: false, doubleClick: "reset" };
const RESIZE_REST_MS = 250;

// Plotly reads some HTML and `%{...}` in its texts. Every name from a scenario must pass through this.
export const plain = (text) => String(text).replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);

const isNarrow = () => document.documentElement.clientWidth < 600;

export const titled = (text, more = {}) => ({ title: { text, standoff: 8 }, ...more });

// The part of a layout that gives one labelled row to each name, the first at the top.
export function labelledRows(names) {
  const labels = names.map((name) => shortened(name, isNarrow() ? 18 : 36));
  const size = names.length > 24 || isNarrow() ? 10 : 12;
  const yaxis = {
    tickvals: range(names.length),
    ticktext: labels.map(plain),
    range: [names.length - 0.5, -0.5],
    tickfont: { size },
    ticklabelstandoff: 4,
    showgrid: false,
  };
  return { yaxis, margin: { ...MARGIN, l: 12 + most(labels.map((label) => textWidth(label, size))) } };
}

const allCharts = [];

export const addHeading = (text) => byId("charts").append(el("h2", { class: "heading" }, text));

// `describe()` returns `{traces, layout}`. A trace with a `label` is in the key.
// With a `clock`, x is in steps and is labelled with clock times.
export class Chart {
  constructor({ id, title, note, wide, clock, describe, onClick }) {
    Object.assign(this, { clock, describe, onClick, drawn: false });
    this.plot = el("div", { id: `chart-${id}`, role: "img", "aria-label": title, style: "height: 260px" });
    this.controls = el("div", { class: "controls" });
    this.key = el("div", { class: "key" });
    const saver = (format) => {
      const about = { type: "button", title: `Save this chart as ${format}`, "aria-label": `Save as ${format}: ${title}` };
      return el("button", { ...about, onclick: () => this.drawn && saveChart(frame, this.plot, format.toLowerCase()) }, format);
    };
    const save = el("div", { class: "save" }, ["PNG", "SVG"].map(saver));
    const caption = el("figcaption", {}, el("h2", {}, title), this.controls, save, note && el("p", { class: "note" }, note));
    const frame = el("figure", { class: `card chart${wide ? " wide" : ""}` }, caption, this.key, this.plot);
    byId("charts").append(frame);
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
    const axis = { gridcolor: "#edf1f5", linecolor: colour("line"), zeroline: false, ticks: "" };
    const xaxis = this.clock ? this.timeAxis() : {};
    const height = layout.height ?? 260;
    this.plot.style.height = `${height}px`;
    const whole = {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("muted") },
      margin: MARGIN,
      showlegend: false,
      hovermode: "closest",
      hoverlabel: { bgcolor: colour("ink"), bordercolor: colour("ink"), font: { color: "white" }, namelength: -1 },
      dragmode: isNarrow() ? false : "zoom",
      ...layout,
      xaxis: { ...axis, showline: true, ...xaxis, ...layout.xaxis },
      yaxis: { ...axis, rangemode: "tozero", fixedrange: true, ...layout.yaxis },
    };
    this.key.replaceChildren(...traces.flatMap((trace, index) => (trace.label ? this.keyEntry(trace, index) : [])));
    await Plotly.react(this.plot, traces, whole, CONFIG);
    if (!this.drawn) this.listen();
    this.drawn = true;
  }

  // The key is the page's own because Plotly's wraps badly in a narrow window, and makes it draw each chart twice.
  keyEntry(trace, index) {
    const toggle = () => {
      const visible = entry.getAttribute("aria-pressed") === "false";
      entry.setAttribute("aria-pressed", visible);
      Plotly.restyle(this.plot, { visible }, [index]);
    };
    const entry = el("button", { type: "button", "aria-pressed": true, onclick: toggle }, swatchOf(trace), trace.label);
    return entry;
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
    const wantedS = ((to - from) * clock.stepS) / Math.max(2, (this.plot.clientWidth - 100) / (isNarrow() ? 58 : 75));
    const everyS = TICK_SECONDS.find((seconds) => seconds >= wantedS) ?? Math.ceil(wantedS / 86400) * 86400;
    const first = Math.ceil(Math.max(0, clock.seconds(from)) / everyS);
    const tickvals = range(Math.floor(clock.seconds(to) / everyS) - first + 1).map((index) => clock.stepAt((first + index) * everyS));
    return { tickvals, ticktext: tickvals.map((step) => (everyS < 60 ? clock.text(step) : clock.short(step))) };
  }
}

// A hidden tab is never painted, hence the timeout.
export const painted = () =>
  new Promise((resolve) => {
    requestAnimationFrame(() => setTimeout(resolve));
    setTimeout(resolve, 200);
  });

export async function drawCharts() {
  if (allCharts.length) await loadPlotly();
  await drawInTurn();
  document.body.dataset.ready = "true";
  // Ticks and labels are chosen for the width.
  let [width, timer] = [innerWidth, null];
  addEventListener("resize", () => {
    if (innerWidth === width) return;
    width = innerWidth;
    clearTimeout(timer);
    timer = setTimeout(drawInTurn, RESIZE_REST_MS);
  });
}

// One at a time, so that the page answers meanwhile, and first those that the reader has scrolled to.
async function drawInTurn() {
  const left = [...allCharts];
  while (left.length) {
    await new Promise((resolve) => setTimeout(resolve));
    const inView = left.findIndex(({ plot }) => plot.getBoundingClientRect().bottom > 0);
    await left.splice(Math.max(0, inView), 1)[0].draw();
  }
}
