import { Chart, drawCharts, labelledRows, plain, titled } from "./chart.js";
import { Clock } from "./clock.js";
import { queueOf } from "./day.js";
import { colour } from "./dom.js";
import { shortened } from "./labels.js";
import { ascending, mean, most, range, sum } from "./numbers.js";
import { servedByPeriod } from "./service_charts.js";
import { loadData, rows, showFailure } from "./unpack.js";
import { seriesStyle } from "./series.js";

const QUANTILES = 400;

async function showComparison() {
  const data = await loadData();
  const runs = data.runs.map(({ summary, requests }) => ({ summary, name: plain(shortened(summary.policy)), requests: rows(requests) }));
  const clock = new Clock(data.clock, most(runs.map(({ summary }) => summary.last_step)));
  if (runs.some(({ requests }) => requests.length)) {
    addCauses(clock, runs, data);
    addTradeOff(runs, data.foresight);
    addCurves(clock, runs);
    addWaitShares(clock, runs);
  }
  await drawCharts();
}

function addCauses(clock, runs, { causes }) {
  const bars = ({ key, label }, index) => ({
    type: "bar",
    orientation: "h",
    label,
    y: range(runs.length),
    x: runs.map(({ requests }) => clock.minutes(mean(requests.map(({ waited }) => waited[index])))),
    marker: { color: colour(key) },
    hovertemplate: `${label}: %{x:.1f} min<extra></extra>`,
  });
  new Chart({
    id: "causes",
    title: "What requests waited for",
    note: "All requests, served or not.",
    describe: () => ({
      traces: causes.map(bars).filter(({ x }) => sum(x) > 0),
      layout: { barmode: "stack", bargap: 0.35, xaxis: titled("Wait per request (min)"), ...labelledRows(runs.map(({ summary }) => summary.policy)) },
    }),
  });
}

function addTradeOff(runs, foresight) {
  const traces = runs.map(({ name, summary }, index) => ({
    label: summary.policy,
    x: [summary.empty_flight_min],
    y: [summary.mean_wait_min],
    mode: "markers",
    cliponaxis: false,
    marker: { ...seriesStyle(index).marker, size: 13 },
    hovertemplate: `${name}: %{y:.1f} min of waiting, %{x:,.0f} min flown empty<extra></extra>`,
  }));
  const widest = 1.1 * most(runs.map(({ summary }) => summary.empty_flight_min), 1);
  const bound = { label: "Foresight bound", x: [0, widest], y: [foresight, foresight], mode: "lines", hoverinfo: "skip" };
  if (foresight !== null) traces.push({ ...bound, line: { color: colour("muted"), dash: "dot", width: 1.5 } });
  new Chart({
    id: "trade-off",
    title: "Waiting against empty flying",
    note: "Lower and further left is better.",
    describe: () => ({
      traces,
      layout: { xaxis: titled("Empty flying (min)", { range: [0, widest] }), yaxis: titled("Mean wait (min)") },
    }),
  });
}

const curvePerPolicy = (runs, pointsOf, hover) =>
  runs.map((run, index) => ({
    ...pointsOf(run),
    label: run.summary.policy,
    mode: "lines",
    line: seriesStyle(index).line,
    hovertemplate: `${run.name}<br>${hover}<extra></extra>`,
  }));

function addCurves(clock, runs) {
  const travel = ({ requests }) => ({
    x: clock.periods.map(({ middle }) => middle),
    y: servedByPeriod(clock, requests).map((served) => (served.length ? clock.minutes(mean(served.map(({ made, landing }) => landing - made))) : null)),
    customdata: clock.periods.map(({ text }) => text),
  });
  new Chart({
    id: "travel",
    title: `Travel time per ${clock.periodText}`,
    note: "From request to landing, by when the request was made. Served requests only.",
    wide: true,
    clock,
    describe: () => ({
      traces: curvePerPolicy(runs, travel, "%{customdata}: %{y:.1f} min").map((trace, index) => ({ ...trace, ...seriesStyle(index), mode: "lines+markers" })),
      layout: { yaxis: titled("Mean travel time (min)") },
    }),
  });
  const queue = ({ requests, summary }) => {
    const steps = clock.samples().filter((step) => step <= summary.last_step);
    return { x: steps, y: steps.map(queueOf(requests)), customdata: steps.map((step) => clock.text(step)) };
  };
  new Chart({
    id: "queues",
    title: "Queues",
    note: "At all vertiports together.",
    clock,
    describe: () => ({
      traces: curvePerPolicy(runs, queue, "%{customdata}: %{y} waiting"),
      layout: { yaxis: titled("People waiting") },
    }),
  });
}

function addWaitShares(clock, runs) {
  const shares = ({ requests }) => {
    const waits = requests.filter(({ outcome }) => outcome === "served").map(({ made, settled }) => settled - made).sort(ascending);
    const counts = waits.length ? range(QUANTILES).map((index) => Math.ceil(((index + 1) * waits.length) / QUANTILES)) : [];
    return { x: counts.map((count) => clock.minutes(waits[count - 1])), y: counts.map((count) => (100 * count) / requests.length) };
  };
  new Chart({
    id: "waits",
    title: "How many had taken off after a given wait",
    note: "A curve ends at the longest wait, and below 100% if some never flew.",
    describe: () => ({
      traces: curvePerPolicy(runs, shares, "%{y:.0f}% within %{x:.1f} min"),
      layout: { xaxis: titled("Wait (min)", { rangemode: "tozero" }), yaxis: titled("Requests (%)", { range: [0, 102] }) },
    }),
  });
}

showComparison().catch(showFailure);
