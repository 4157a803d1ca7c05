// What a vertiport needed against what it has: stands, and power.
import { addHeading, Chart, titled } from "./chart.js";
import { choice, colour } from "./dom.js";
import { shortened } from "./labels.js";
import { figure, mean, most } from "./numbers.js";

export function addGroundCharts(day, stage) {
  if (!day.flights.length) return;
  const hasPower = day.ground.powerKw.some((curve) => curve?.some(Boolean));
  addHeading(hasPower ? "Stands and power" : "Stands");
  addUseChart(day, stage, {
    id: "stands",
    title: "Vehicles on the ground",
    note: "A vehicle holds a stand from its landing to its takeoff.",
    wide: !hasPower,
    curves: day.ground.parked,
    limitOf: ({ stands }) => stands,
    words: { use: "On the ground", limit: "Stands", axis: "Vehicles", unit: "" },
    fill: "positioning",
  });
  if (!hasPower) return;
  addUseChart(day, stage, {
    id: "power",
    title: "Charging power",
    note: "What a vertiport's chargers drew together.",
    curves: day.ground.powerKw,
    limitOf: ({ powerKw }) => powerKw,
    words: { use: "Drawn", limit: "Site limit", axis: "Power (kW)", unit: " kW" },
    fill: "charging_area",
  });
}

// "5 of 6", or "5" where there is no limit.
export const peakText = (curve, limit) => (curve ? figure(most(curve)) + (limit === null ? "" : ` of ${figure(limit)}`) : "–");

// One vertiport at a time. It opens on the one that was nearest to its limit, or else on the one with the highest peak.
function addUseChart({ clock, system, ground, lastStep }, stage, { curves, limitOf, words, fill, note, ...frame }) {
  const sites = system.vertiports
    .map((port, vertiport) => ({ vertiport, name: port.name, curve: curves[vertiport], limit: limitOf(port) }))
    .filter(({ curve }) => curve)
    .map((site) => ({ ...site, peak: most(site.curve), tightness: site.limit ? mean(site.curve) / site.limit : 0 }))
    .sort((a, b) => b.tightness - a.tightness || b.peak - a.peak);
  const steps = sites[0].curve.map((_, index) => index * ground.stride);
  const times = steps.map((step) => clock.text(step));
  let shown = sites[0];
  const chart = new Chart({
    ...frame,
    note: note + (ground.stride > 1 ? ` Each point is the most in ${clock.duration(ground.stride)}.` : ""),
    clock,
    onClick: ({ x }) => stage.visit({ vertiport: shown.vertiport }, x),
    describe() {
      const use = {
        label: words.use,
        x: steps,
        y: shown.curve,
        mode: "lines",
        fill: "tozeroy",
        fillcolor: colour(fill),
        line: { width: 0, shape: "hv" },
        customdata: times,
        hovertemplate: `%{customdata}<br>${words.use}: %{y:,.0f}${words.unit}<extra></extra>`,
      };
      const limit = {
        label: words.limit,
        x: [0, lastStep],
        y: [shown.limit, shown.limit],
        mode: "lines",
        line: { color: colour("closed"), width: 1.5, dash: "dash" },
        hoverinfo: "skip",
      };
      const top = Math.max(1, shown.peak, shown.limit ?? 0);
      const yaxis = titled(words.axis, { range: [0, 1.08 * top], dtick: top < 6 ? 1 : null });
      return { traces: shown.limit === null ? [use] : [use, limit], layout: { yaxis } };
    },
  });
  const texts = sites.map(({ name, curve, limit }) => `${shortened(name)}: up to ${peakText(curve, limit)}${words.unit}`);
  chart.controls.append(choice("At", texts, (index) => ((shown = sites[index]), chart.draw())));
}
