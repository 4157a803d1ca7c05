import { Chart, drawCharts, plain, titled } from "./chart.js";
import { byId, choice, el } from "./dom.js";
import { shortened } from "./labels.js";
import { range } from "./numbers.js";
import { loadData, showFailure } from "./unpack.js";
import { MOST_SERIES, seriesStyle } from "./series.js";

const MOST_TICKS = 10;
const CHARTED = ["mean_wait_min", "p95_wait_min", "served_by_end", "empty_flight_min", "cost", "cost_per_passenger", "diversions", "weather_lost"];

// One key runs along the charts and another gives the lines. The reader holds each of the rest at one value.
class SweepView {
  constructor({ keys, settings }) {
    Object.assign(this, { keys, settings, held: keys.map(() => 0), charts: [], controls: el("div", { class: "controls wide" }) });
    this.values = keys.map((_, key) => [...new Set(settings.map(({ values }) => values[key]))]);
    this.varied = range(keys.length).filter((key) => this.values[key].length > 1);
    this.runAlong(this.varied[0] ?? 0);
    if (this.varied.length > 1) byId("charts").append(this.controls);
  }

  runAlong(along) {
    this.along = along;
    this.lines = this.varied.findLast((key) => key !== along && this.values[key].length <= MOST_SERIES);
    this.fixed = this.varied.filter((key) => key !== along && key !== this.lines);
    const redraw = () => this.charts.forEach((chart) => chart.draw());
    const names = this.varied.map((key) => this.keys[key]);
    this.controls.replaceChildren(
      choice("On the x axis:", names, (index) => (this.runAlong(this.varied[index]), redraw()), this.varied.indexOf(along)),
      ...this.fixed.map((key) => choice(this.keys[key], this.values[key], (index) => ((this.held[key] = index), redraw()), this.held[key])),
    );
  }

  describe(measure, label) {
    const values = this.values[this.along];
    const isNumeric = values.every((value) => value.trim() && Number.isFinite(Number(value)));
    const lines = this.lines === undefined ? [null] : this.values[this.lines];
    const xOf = (value, line) => (isNumeric ? Number(value) : values.indexOf(value) + 0.06 * (line - (lines.length - 1) / 2));
    const shown = this.settings.filter((setting) => this.fixed.every((key) => setting.values[key] === this.values[key][this.held[key]]));
    const traces = lines.map((value, line) => {
      const points = shown
        .filter((setting) => value === null || setting.values[this.lines] === value)
        .map((setting) => ({ ...setting.means[measure], x: xOf(setting.values[this.along], line), name: setting.values[this.along] }))
        .sort((a, b) => a.x - b.x);
      const name = value === null ? "" : shortened(this.keys[this.lines] === "policy" ? value : `${this.keys[this.lines]} = ${value}`, 50);
      return meansTrace(points, name, seriesStyle(line), isNumeric);
    });
    const categories = { tickvals: range(values.length), ticktext: values.map((value) => plain(shortened(value))), range: [-0.5, values.length - 0.5] };
    const xaxis = titled(plain(this.keys[this.along]), isNumeric ? (values.length > MOST_TICKS ? {} : { tickvals: values.map(Number) }) : categories);
    return { traces, layout: { xaxis, yaxis: titled(label, { autorangeoptions: { minallowed: 0 } }) } };
  }
}

function meansTrace(points, name, style, joined) {
  const reach = (end) => points.map((point) => Math.abs((point[end] ?? point.mean) - point.mean));
  return {
    ...style,
    label: name,
    mode: joined ? "lines+markers" : "markers",
    x: points.map(({ x }) => x),
    y: points.map((point) => point.mean ?? null),
    error_y: { array: reach("high"), arrayminus: reach("low"), color: style.line.color, thickness: 1.2, width: 3 },
    customdata: points.map((point) => [plain(shortened(point.name)), point.runs]),
    hovertemplate: `${name && `${plain(name)}<br>`}At %{customdata[0]}: %{y:,.1f} (%{customdata[1]} runs)<extra></extra>`,
  };
}

async function showSweep() {
  const data = await loadData();
  const view = new SweepView(data);
  const hasIntervals = data.settings.some(({ means }) => means.mean_wait_min?.runs > 1);
  const note = hasIntervals && `Means over seeds, with ${Math.round(100 * data.confidence)}% confidence intervals.`;
  for (const measure of CHARTED.filter((each) => each in data.measures)) {
    const label = data.measures[measure];
    view.charts.push(new Chart({ id: measure, title: label.replace(" (min)", ""), note, describe: () => view.describe(measure, label) }));
  }
  await drawCharts();
}

showSweep().catch(showFailure);
