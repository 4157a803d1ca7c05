import { addHeading, Chart, titled } from "./chart.js";
import { colour } from "./dom.js";
import { counted, figure, sum } from "./numbers.js";

const MOST_DECISIONS = 1500;

export function addPlannerCharts(day) {
  if (!day.decisions.length) return;
  addHeading("Planner");
  if (day.cycles.length) addCycles(day);
  addSolveTimes(day);
}

function addCycles({ clock, cycles }) {
  const bars = (status, label, key) => {
    const shown = cycles.filter((cycle) => cycle.status === status);
    return {
      type: "bar",
      label,
      x: shown.map(({ start }) => start),
      y: shown.map(({ requests }) => requests),
      width: shown.map(({ start, end }) => Math.max(1, end - start)),
      offset: 0,
      marker: { color: colour(key), line: { color: "white", width: cycles.length < 100 ? 1 : 0 } },
      customdata: shown.map(({ start, end }) => `${clock.text(start)} to ${clock.text(end)}`),
      hovertemplate: "%{customdata}: %{y} requests<extra></extra>",
    };
  };
  new Chart({
    id: "cycles",
    title: "Cycles",
    note: `${counted(cycles.length, "cycle")}, each as wide as it was planned to last.`,
    clock,
    describe: () => ({
      traces: [
        bars("optimal", "Proven least flight time", "carrying"),
        bars("feasible", "Not proven", "empty"),
        bars("rounded", "Rounded from the linear program's optimum", "carrying"),
      ].filter(({ x }) => x.length),
      layout: { barmode: "overlay", yaxis: titled("Requests in the cycle") },
    }),
  });
}

function addSolveTimes({ clock, cycles, decisions }) {
  // Of neighbours that would share a pixel, the slowest stands for all.
  const stride = Math.ceil(decisions.length / MOST_DECISIONS);
  const shown = [];
  decisions.forEach((decision, index) => {
    const place = Math.floor(index / stride);
    if (!shown[place] || decision.ms > shown[place].ms) shown[place] = decision;
  });
  const line = {
    x: shown.map(({ step }) => step),
    y: shown.map(({ ms }) => ms),
    mode: "lines",
    fill: "tozeroy",
    line: { color: colour("carrying"), width: 1, shape: "hvh" },
    customdata: shown.map(({ step }) => clock.text(step)),
    hovertemplate: "%{customdata}: %{y} ms<extra></extra>",
  };
  new Chart({
    id: "solve",
    title: "Solve times",
    note: `The planner decides once in each step, and took ${figure(sum(decisions.map(({ ms }) => ms)) / 1000, 2)} s in all.`,
    wide: !cycles.length,
    clock,
    describe: () => ({ traces: [line], layout: { yaxis: titled("Time to decide (ms)") } }),
  });
}
