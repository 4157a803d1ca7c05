import { addHeading, Chart, labelledRows, plain } from "./chart.js";
import { choice } from "./dom.js";
import { shortened } from "./labels.js";
import { routeName, stretches } from "./network.js";
import { clamp, counted, most, range, sum } from "./numbers.js";
import { addTimeline } from "./timeline.js";

const PAD_KINDS = {
  on_pad: { label: "Blocked" },
  closed: { label: "Closed", colour: "delayed" },
  takeoff: { label: "Takeoff", colour: "carrying", half: -1 },
  landing: { label: "Landing", colour: "empty", half: 1 },
};
const USE_COLOURS = [[0, "#f7fafc"], [0.15, "#c6dbef"], [0.45, "#4292c6"], [1, "#08254f"]];

export function addNetworkCharts(day, stage) {
  if (!day.flights.length) return;
  addHeading("Pads and airspace");
  addPadTimeline(day, stage);
  addSectorUse(day);
}

function addPadTimeline({ clock, system, flights, closures, lastStep }, stage) {
  const pads = system.vertiports.map(({ name, pads: count }) =>
    range(count).map((index) => ({ name: `${name} · ${index + 1}`, spans: [] })),
  );
  for (const { vertiport, pads: closed, start, end } of closures) {
    pads[vertiport]?.forEach(({ spans }, index) => {
      if (!closed.length || closed.includes(index + 1)) spans.push({ kind: "closed", start, end: Math.max(start, end ?? lastStep) });
    });
  }
  const [takeoff, landing] = system.padTimes ?? [system.separation, system.separation];
  const lengths = { takeoff, landing };
  for (const flight of flights) {
    const { origin } = system.routes[flight.route];
    const movement = (kind, start) => ({ kind, start, end: start + lengths[kind], flight });
    pads[origin][flight.takeoffPad - 1]?.spans.push(movement("takeoff", flight.takeoff));
    pads[flight.site]?.[flight.landingPad - 1]?.spans.push(movement("landing", flight.landing));
    if (flight.padWait) pads[flight.site][flight.landingPad - 1].spans.push({ ...movement("on_pad", flight.landing), end: flight.landing + flight.padWait });
  }
  const used = pads.flat().filter(({ spans }) => spans.length);
  const unused = pads.flat().length - used.length;
  const rule = system.padTimes
    ? `A takeoff has its pad to itself for ${clock.duration(takeoff)}, and a landing for ${clock.duration(landing)}.`
    : `A movement holds its pad for ${clock.duration(system.separation)}, though a landing may follow a takeoff at once.`;
  addTimeline({
    id: "pads",
    title: "Each pad's day",
    note: rule + (unused ? ` Never used, and left out: ${counted(unused, "pad")}.` : ""),
    clock,
    rowsLabel: "Pads",
    rows: used,
    kinds: PAD_KINDS,
    explain: ({ kind, flight }) => (flight ? `${kind === "on_pad" ? "wait for a stand" : kind} of vehicle ${flight.vehicle}, ${routeName(system, flight.route)}` : "closed"),
    onPick: ({ flight, start }) => stage.visit(flight ? { vehicle: flight.vehicle } : {}, start),
  });
}

// For each link, the steps at which flights entered it, and whether backwards.
function linkEntries({ system, flights }) {
  const entries = system.links.map(() => []);
  const chains = system.routes.map((route) => stretches(system, route));
  const diversions = flights.filter(({ onward }) => onward !== null).map(({ onward, diverted }) => ({ route: onward, takeoff: diverted }));
  for (const { route, takeoff } of [...flights, ...diversions]) {
    for (const { link, first, backwards } of chains[route]) entries[link].push({ step: takeoff + first, backwards });
  }
  return entries;
}

function addSectorUse(day) {
  const { clock, system, lastStep } = day;
  const entries = linkEntries(day);
  const stepsIn = clock.periods.map(() => 0);
  for (let step = 0; step <= lastStep; step++) stepsIn[clock.periodOf(step)]++;
  const sectorUse = (link, sector) => {
    const counts = clock.periods.map(() => 0);
    for (const { step, backwards } of entries[link]) {
      const there = step + (backwards ? system.links[link].sectors - 1 - sector : sector);
      if (there <= lastStep) counts[clock.periodOf(there)]++;
    }
    return counts.map((count, period) => (100 * count) / (stepsIn[period] || 1));
  };
  const sectorsOf = (link) => range(system.links[link].sectors).map((sector) => ({ name: `Sector ${sector + 1}`, use: sectorUse(link, sector) }));
  const busiestSectors = (link) => {
    const sectors = sectorsOf(link);
    return { name: system.links[link].id, use: clock.periods.map((_, period) => most(sectors.map(({ use }) => use[period]))) };
  };
  const busiestFirst = range(system.links.length).sort((a, b) => entries[b].length - entries[a].length);
  let opened = null;
  const chart = new Chart({
    id: "sectors",
    title: "Use of each sector",
    note: `The share of steps in which a sector held a vehicle, per ${clock.periodText}, on the routes' own times. A link's row shows its busiest sector.`,
    wide: true,
    clock,
    describe() {
      const shown = opened === null ? shownLinks().map(busiestSectors) : sectorsOf(opened);
      const heatmap = {
        type: "heatmap",
        x: [clock.periods[0].start, ...clock.periods.map(({ end }) => end)],
        z: shown.map(({ use }) => use),
        text: shown.map(({ name }) => clock.periods.map(({ text }) => `${plain(shortened(name))}, ${text}`)),
        hovertemplate: "%{text}: %{z:.0f}% of steps<extra></extra>",
        zmin: 0,
        zmax: 100,
        colorscale: USE_COLOURS,
        ygap: 1,
        colorbar: { thickness: 10, outlinewidth: 0, ticksuffix: "%", lenmode: "pixels", len: 130, y: 1, yanchor: "top", ypad: 0 },
      };
      const height = clamp(shown.length * clamp(Math.floor(400 / shown.length), 11, 22) + 60, 190, 1200);
      const { yaxis, margin } = labelledRows(shown.map(({ name }) => name));
      return { traces: [heatmap], layout: { height, yaxis, margin: { ...margin, r: 70 }, xaxis: { showgrid: false } } };
    },
  });
  const shownLinks = chart.paged(busiestFirst, "Busiest links");
  const sectorCount = sum(system.links.map(({ sectors }) => sectors));
  const texts = busiestFirst.map((link) => `${shortened(system.links[link].id)}: ${counted(entries[link].length, "flight")}`);
  const open = (index) => ((opened = index ? busiestFirst[index - 1] : null), chart.draw());
  chart.controls.append(choice("Show", [`all links (${counted(sectorCount, "sector")})`, ...texts], open));
}
