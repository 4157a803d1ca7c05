import { el, setAttributes, svg } from "./dom.js";

const ARROW = "M7 0L-5.5 5L-2.8 0L-5.5-5Z";
// As large as a hollow arrow with its outline.
const BIG_ARROW = "M9.5 0L-7 6.8L-3.8 0L-7-6.8Z";
const DISC = "M-3.6 0a3.6 3.6 0 1 0 7.2 0a3.6 3.6 0 1 0-7.2 0";
const DIAMOND = "M0-4.8L4.8 0L0 4.8L-4.8 0Z";
const SQUARE = "M-3.3-3.3h6.6v6.6h-6.6Z";

// Shapes differ as well as colours. The first five are always in the legend.
// `colour` names a paler one for the charts, against which flights stand out.
export const ACTIVITIES = {
  carrying: { label: "Carrying", shape: BIG_ARROW },
  empty: { label: "Flying empty", shape: ARROW, hollow: true },
  charging: { label: "Charging", shape: DIAMOND, colour: "charging_area" },
  turnaround: { label: "Turning around", shape: SQUARE },
  idle: { label: "Idle", shape: DISC, colour: "idle_area" },
  awaiting_charger: { label: "Needs a charger", shape: DIAMOND, hollow: true },
  flying: { label: "Load unknown", shape: ARROW },
  holding: { label: "Holding to land", shape: DISC, hollow: true },
  on_pad: { label: "Blocking a pad", shape: SQUARE, hollow: true },
  delayed: { label: "Delayed", shape: "M0-5L4.8 3.8H-4.8Z" },
  out_of_service: { label: "Out of service", shape: "M-3-3L3 3M3-3L-3 3", hollow: true },
};

export function dress(path, activity) {
  const { shape, hollow } = ACTIVITIES[activity];
  setAttributes(path, {
    d: shape,
    fill: hollow ? "white" : `var(--${activity})`,
    stroke: hollow ? `var(--${activity})` : activity === "idle" ? "var(--turnaround)" : "white",
    "stroke-width": hollow ? 1.8 : 0.7,
    "stroke-linejoin": "round",
    "data-activity": activity,
  });
  return path;
}

export function countActivities(items) {
  const counts = {};
  for (const { activity } of items) counts[activity] = (counts[activity] ?? 0) + 1;
  return counts;
}

// Fills the list, and returns a function that shows a frame's counts in it.
export function createLegend(list) {
  const entry = (mark, label) => el("li", {}, svg("svg", { viewBox: "-8 -8 18 16" }, mark), label, el("b"));
  const entries = new Map(
    Object.entries(ACTIVITIES).map(([activity, { label }]) => [activity, entry(dress(svg("path"), activity), label)]),
  );
  const waiting = entry(svg("circle", { r: 6.5, fill: "var(--queue)" }), "People waiting");
  const items = [...entries.values()];
  items.slice(5).forEach((item) => (item.hidden = true));
  list.append(...items.slice(0, 5), waiting, ...items.slice(5));
  return (frame) => {
    const counts = countActivities(frame.vehicles);
    for (const [activity, item] of entries) {
      item.lastChild.textContent = counts[activity] ?? 0;
      if (counts[activity]) item.hidden = false;
    }
    waiting.lastChild.textContent = frame.queues.reduce((total, count) => total + count, 0);
  };
}
