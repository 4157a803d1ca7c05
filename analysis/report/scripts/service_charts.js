import { addHeading, Chart, labelledRows, plain, titled } from "./chart.js";
import { queueOf } from "./day.js";
import { colour } from "./dom.js";
import { shortened } from "./labels.js";
import { closedPeriods, routeName } from "./network.js";
import { grouped, mean, most, range, sum } from "./numbers.js";
import { MOST_SERIES, seriesStyle } from "./series.js";
import { addVertiportTable } from "./vertiport_table.js";

const LISTED_ROUTES = 12;

export function addServiceCharts(day, stage) {
  if (!day.requests.length) return;
  addHeading("Passengers");
  // In a plan every request is made at once.
  if (day.requests.some(({ made }) => made)) addTravelTime(day, stage);
  else addTravelTimeByRoute(day);
  addQueues(day, stage);
  addVertiportTable(day, stage);
}

// The served requests of each period, by the time they were made.
export const servedByPeriod = (clock, requests) =>
  grouped(clock.periods.length, requests.filter(({ outcome }) => outcome === "served"), ({ made }) => clock.periodOf(made));

const closureBands = ({ closures, lastStep }) =>
  closedPeriods(closures)
    .map(({ start, end }) => ({
      type: "rect",
      x0: start,
      x1: Math.max(start, end ?? lastStep),
      yref: "paper",
      y0: 0,
      y1: 1,
      layer: "below",
      fillcolor: colour("closed"),
      opacity: 0.06,
      line: { width: 0 },
    }));

const travelParts = ({ causes }) => [
  { key: "flight", label: "Flying", stepsOf: (request) => request.landing - request.settled },
  ...causes.map((cause, index) => ({ ...cause, stepsOf: (request) => request.waited[index] })),
];

function addTravelTimeByRoute(day) {
  const { clock, system } = day;
  const served = day.requests.filter(({ outcome }) => outcome === "served");
  const travel = (requests) => mean(requests.map(({ made, landing }) => landing - made));
  const routes = grouped(system.routes.length, served, ({ route }) => route).filter((requests) => requests.length);
  const shown = routes.sort((a, b) => travel(b) - travel(a)).slice(0, LISTED_ROUTES);
  const bars = ({ key, label, stepsOf }) => ({
    type: "bar",
    orientation: "h",
    label,
    y: range(shown.length),
    x: shown.map((requests) => clock.minutes(mean(requests.map(stepsOf)))),
    marker: { color: colour(key) },
    customdata: shown.map((requests) => requests.length),
    hovertemplate: `%{customdata} served<br>${label}: %{x:.1f} min<extra></extra>`,
  });
  const names = shown.map(([{ route }]) => routeName(system, route));
  new Chart({
    id: "travel",
    title: "Travel time by route",
    note: `The mean for the served requests${routes.length > shown.length ? `, on the ${shown.length} slowest of ${routes.length} routes` : ""}.`,
    describe: () => ({
      traces: travelParts(day).map(bars).filter(({ x }) => sum(x) > 0),
      layout: { height: 280, barmode: "stack", xaxis: titled("Mean travel time (min)"), ...labelledRows(names) },
    }),
  });
}

function addTravelTime(day, stage) {
  const { clock } = day;
  const served = servedByPeriod(clock, day.requests);
  const meanMinutes = (stepsOf) => served.map((requests) => (requests.length ? clock.minutes(mean(requests.map(stepsOf))) : null));
  const travel = meanMinutes((request) => request.landing - request.made);
  const bars = ({ key, label, stepsOf }) => ({
    type: "bar",
    label,
    x: clock.periods.map(({ middle }) => middle),
    y: meanMinutes(stepsOf),
    width: (clock.periods.length > 80 ? 1 : 0.88) * (clock.periodS / clock.stepS),
    marker: { color: colour(key) },
    customdata: clock.periods.map(({ text }, index) => [text, travel[index], served[index].length]),
    hovertemplate: `%{customdata[0]}: %{customdata[2]} served<br>${label}: %{y:.1f} of %{customdata[1]:.1f} min<extra></extra>`,
  });
  new Chart({
    id: "travel",
    title: `Travel time per ${clock.periodText}`,
    note: "The mean for the served requests made in each period, split into flying and waiting.",
    clock,
    onClick: ({ x }) => stage.visit({}, x),
    describe: () => ({
      traces: travelParts(day).map(bars).filter(({ y }) => sum(y) > 0),
      layout: { height: 280, barmode: "stack", yaxis: titled("Mean travel time (min)"), shapes: closureBands(day) },
    }),
  });
}

function addQueues(day, stage) {
  const { clock, system } = day;
  const steps = clock.samples();
  const origins = day.requestsAt
    .map((requests, index) => ({ name: system.vertiports[index].name, requests, waited: sum(requests.map(({ wait }) => wait)) }))
    .filter(({ requests }) => requests.length)
    .sort((a, b) => b.waited - a.waited);
  const others = origins.length > MOST_SERIES ? origins.splice(MOST_SERIES - 2) : [];
  if (others.length) origins.push({ name: `${others.length} others`, requests: others.flatMap(({ requests }) => requests), colour: colour("idle") });
  const area = (origin, index) => ({
    label: shortened(origin.name),
    x: steps,
    y: steps.map(queueOf(origin.requests)),
    stackgroup: "queues",
    line: { width: 0, shape: "hv" },
    fillcolor: origin.colour ?? seriesStyle(index).line.color,
    customdata: steps.map((step) => clock.text(step)),
    hovertemplate: `%{customdata}: %{y} waiting at ${plain(shortened(origin.name))}<extra></extra>`,
  });
  const peak = most(day.requests.map(({ made }) => day.waiting(made)));
  new Chart({
    id: "queues",
    title: "Queues",
    note: `People waiting, stacked by vertiport; at most ${peak} at once.${closureBands(day).length ? " Closures are shaded." : ""}`,
    clock,
    onClick: ({ x }) => stage.visit({}, x),
    describe: () => ({
      traces: origins.map(area),
      layout: { height: 280, yaxis: titled("People waiting"), shapes: closureBands(day) },
    }),
  });
}
