import { addHeading, Chart, plain, titled } from "./chart.js";
import { colour } from "./dom.js";
import { shortened } from "./labels.js";
import { closureName, routeName } from "./network.js";
import { counted, grouped } from "./numbers.js";
import { addTimeline } from "./timeline.js";
import { seriesStyle } from "./series.js";

const CLOSURE_KINDS = {
  announced: { label: "Announced", colour: "idle" },
  closed: { label: "Closed" },
  weather: { label: "Closed by weather" },
  out_of_service: { label: "Out of service" },
};

export function addDisturbanceCharts(day, stage) {
  const timed = day.flights.filter(({ errorS }) => errorS !== null);
  const delays = day.spans.flat().filter(({ activity }) => activity === "delayed");
  if (!(day.closures.length || day.refusals.length || timed.length || day.losses.length)) return;
  addHeading("Disturbances");
  if (day.closures.length) addClosures(day, stage);
  if (delays.length) addDelays(day, stage, delays);
  if (day.refusals.length) addRefusals(day, !delays.length);
  if (timed.length || day.losses.length) addTimingErrors(day, stage, timed);
}

function addClosures({ clock, system, closures, lastStep }, stage) {
  const row = (closure) => {
    const { known, start, end, vehicle, weather } = closure;
    const spans = [
      { kind: "announced", start: known, end: start, vehicle },
      { kind: weather ? "weather" : vehicle === null ? "closed" : "out_of_service", start, end: end ?? lastStep, vehicle, forGood: end === null },
    ];
    return { name: closureName(system, closure), spans: spans.filter((span) => span.start < span.end) };
  };
  addTimeline({
    id: "closures",
    title: "Closures and outages",
    clock,
    rowsLabel: "Closures",
    rows: closures.map(row),
    kinds: CLOSURE_KINDS,
    explain: ({ kind, forGood }) => CLOSURE_KINDS[kind].label.toLowerCase() + (forGood ? " for good" : ""),
    onPick: ({ vehicle }, step) => stage.visit(vehicle === null ? {} : { vehicle }, step),
  });
}

function addDelays({ clock, system }, stage, delays) {
  const points = {
    x: delays.map(({ start }) => start),
    y: delays.map(({ start, end }) => clock.minutes(end - start)),
    mode: "markers",
    cliponaxis: false,
    marker: { color: colour("delayed"), symbol: "triangle-up", size: 9 },
    customdata: delays.map(({ vehicle, vertiport, start }) =>
      plain(`${clock.text(start)}, vehicle ${vehicle} at ${shortened(system.vertiports[vertiport].name)}`),
    ),
    hovertemplate: "%{customdata}: %{y:.1f} min<extra></extra>",
  };
  new Chart({
    id: "delays",
    title: "Departure delays",
    note: "Each mark is a vehicle that was held up at its takeoff time.",
    clock,
    onClick: ({ x, pointIndex }) => stage.visit({ vehicle: delays[pointIndex].vehicle }, x),
    describe: () => ({ traces: [points], layout: { yaxis: titled("Delay (min)") } }),
  });
}

function addRefusals({ clock, refusals }, wide) {
  const reasons = [...new Set(refusals.map(({ reason }) => reason))];
  const bars = (reason, index) => {
    const name = reason.replaceAll("_", " ");
    const own = refusals.filter((refusal) => refusal.reason === reason);
    return {
      type: "bar",
      label: name,
      x: clock.periods.map(({ middle }) => middle),
      y: grouped(clock.periods.length, own, ({ step }) => clock.periodOf(step)).map((each) => each.length),
      marker: { color: seriesStyle(index).marker.color },
      customdata: clock.periods.map(({ text }) => text),
      hovertemplate: `%{customdata}<br>${name}: %{y}<extra></extra>`,
    };
  };
  new Chart({
    id: "refusals",
    title: `Missed and refused slots per ${clock.periodText}`,
    note: `${counted(refusals.length, "slot")}, by the reason given.`,
    wide,
    clock,
    describe: () => ({ traces: reasons.map(bars), layout: { barmode: "stack", yaxis: titled("Slots") } }),
  });
}

function addTimingErrors({ clock, system, losses }, stage, flights) {
  const landings = {
    label: "Landing",
    x: flights.map(({ landing }) => landing),
    y: flights.map(({ errorS }) => errorS),
    mode: "markers",
    cliponaxis: false,
    marker: { color: colour("carrying"), size: 5, opacity: 0.7 },
    customdata: flights.map(({ landing, vehicle, route }) =>
      plain(`${clock.text(landing)}, vehicle ${vehicle}, ${shortened(routeName(system, route), 50)}`),
    ),
    hovertemplate: "%{customdata}: %{y:+.1f} s<extra></extra>",
  };
  const lost = {
    label: "Loss of separation",
    x: losses.map(({ step }) => step),
    y: losses.map(() => 0),
    mode: "markers",
    cliponaxis: false,
    marker: { color: colour("closed"), symbol: "x", size: 10 },
    customdata: losses.map(({ step, vehicles }) => `${clock.text(step)}: vehicles ${vehicles.join(" and ")}`),
    hovertemplate: "%{customdata} lost separation<extra></extra>",
  };
  new Chart({
    id: "timing",
    title: "Timing errors in the flight simulator",
    note: `How much later than planned each flight touched down; below zero is early. One step is ${clock.stepS} s.`,
    wide: true,
    clock,
    onClick: ({ x, curveNumber, pointIndex }) =>
      stage.visit({ vehicle: curveNumber ? losses[pointIndex].vehicles[0] : flights[pointIndex].vehicle }, x),
    describe: () => ({ traces: losses.length ? [landings, lost] : [landings], layout: { yaxis: titled("Late by (s)", { zeroline: true }) } }),
  });
}
