import { ACTIVITIES, countActivities } from "./activities.js";
import { addHeading, Chart, titled } from "./chart.js";
import { colour } from "./dom.js";
import { routeName, typeOf } from "./network.js";
import { counted, least, mean, range } from "./numbers.js";
import { addTimeline } from "./timeline.js";

// A large fleet is sampled at fewer steps.
const MOST_LOOKUPS = 200_000;

const batteriesOf = ({ types, vehicleTypes }) => [...new Set(vehicleTypes)].flatMap((number) => types[number].battery ?? []);

export function addFleetCharts(day, stage) {
  addHeading("Fleet");
  const steps = day.clock.samples(Math.max(150, MOST_LOOKUPS / day.system.vehicles));
  const spansAt = steps.map((step) => range(day.system.vehicles).map((index) => day.spanAt(index + 1, step)));
  const sampled = { steps, spansAt, times: steps.map((step) => day.clock.text(step)) };
  addFleetUse(day, stage, sampled);
  if (batteriesOf(day.system).length) addCharge(day, stage, sampled);
  addVehicleTimeline(day, stage);
}

function addFleetUse({ clock, system }, stage, { steps, spansAt, times }) {
  const idleLast = [...Object.keys(ACTIVITIES).filter((activity) => activity !== "idle"), "idle"];
  const counts = spansAt.map(countActivities);
  const area = (activity) => ({
    label: ACTIVITIES[activity].label,
    x: steps,
    y: counts.map((count) => count[activity] ?? 0),
    stackgroup: "fleet",
    line: { width: 0, shape: "hv" },
    fillcolor: colour(ACTIVITIES[activity].colour ?? activity),
    customdata: times,
    hovertemplate: `%{customdata}<br>${ACTIVITIES[activity].label}: %{y}<extra></extra>`,
  });
  new Chart({
    id: "fleet",
    title: "What the fleet was doing",
    note: "A vehicle that charges during its turnaround counts as charging.",
    wide: !batteriesOf(system).length,
    clock,
    onClick: ({ x }) => stage.visit({}, x),
    describe: () => ({
      traces: idleLast.map(area).filter(({ y }) => y.some(Boolean)),
      layout: { yaxis: titled("Vehicles", { range: [0, system.vehicles] }) },
    }),
  });
}

function addCharge(day, stage, { steps, spansAt, times }) {
  const batteries = batteriesOf(day.system);
  const reserves = new Set(batteries.map(({ reserve, capacity }) => (100 * reserve) / capacity));
  const percentAt = (span, step) => {
    const { battery } = typeOf(day.system, span.vehicle);
    return battery && (100 * day.chargeAt(span, step)) / battery.capacity;
  };
  const percents = spansAt.map((spans, index) => spans.map((span) => percentAt(span, steps[index])));
  const known = percents.map((each) => each.filter((percent) => percent !== null));
  const line = (name, y, style) => ({
    label: name,
    x: steps,
    y,
    mode: "lines",
    line: style,
    customdata: times,
    hovertemplate: `%{customdata}<br>${name}: %{y:.0f}%<extra></extra>`,
  });
  const chart = new Chart({
    id: "charge",
    title: "State of charge",
    note: "Pick a vehicle to see its own.",
    clock: day.clock,
    describe() {
      const { vehicle } = stage.picked;
      const traces = [
        line("Fleet mean", known.map(mean), { color: colour("charging"), width: 2 }),
        line("Lowest", known.map(least), { color: colour("positioning"), width: 1 }),
        line(reserves.size > 1 ? "Lowest reserve" : "Reserve", steps.map(() => least([...reserves])), { color: colour("closed"), width: 1.5, dash: "dash" }),
      ];
      if (vehicle) traces.push(line(`Vehicle ${vehicle}`, percents.map((each) => each[vehicle - 1]), { color: colour("ink"), width: 2 }));
      const whole = batteries.length > 1 ? "its own battery" : `${batteries[0].capacity} kWh`;
      return { traces, layout: { yaxis: titled(`Charge (% of ${whole})`, { range: [0, 103] }) } };
    },
  });
  stage.listeners.push(() => chart.drawn && chart.draw());
}

function addVehicleTimeline({ clock, system, spans }, stage) {
  addTimeline({
    id: "vehicles",
    title: "Each vehicle's day",
    note: "Click a span to see it on the map. Drag to zoom, and double-click to go back.",
    clock,
    rowsLabel: "Vehicles",
    rows: spans.map((own, index) => ({
      name: [`Vehicle ${index + 1}`, typeOf(system, index + 1).name].filter(Boolean).join(" · "),
      spans: own.map((span) => ({ ...span, kind: span.activity })),
    })),
    kinds: ACTIVITIES,
    explain: ({ flight, activity, vertiport }) =>
      flight
        ? `${routeName(system, flight.route)}, ${flight.passengers ? counted(flight.passengers, "passenger") : "empty"}`
        : `${ACTIVITIES[activity].label.toLowerCase()} at ${system.vertiports[vertiport].name}`,
    onPick: ({ vehicle }, step) => stage.visit({ vehicle }, step),
  });
}
