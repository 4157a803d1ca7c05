// Names and facts of the network that the map, the charts and the details share.

export const routeName = ({ vertiports, routes }, index) =>
  `${vertiports[routes[index].origin].name} → ${vertiports[routes[index].destination].name}`;

export const typeOf = ({ types, vehicleTypes }, vehicle) => types[vehicleTypes[vehicle - 1]];

// The links of a route, each with the steps after takeoff at which a flight is in its first and its last sector.
export function stretches({ links }, route) {
  let next = 1;
  return route.links.map(([link, backwards]) => {
    const first = next;
    next += links[link].sectors;
    return { link, backwards, first, last: next - 1 };
  });
}

export const inForce = (closure, step) => closure.start <= step && step < (closure.end ?? Infinity);

// The periods to shade in a chart. The wind closes many routes at once, so its closures are joined.
export function closedPeriods(closures) {
  const joined = [];
  for (const { start, end } of closures.filter(({ route }) => route !== null).sort((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    if (!last || start > (last.end ?? Infinity)) joined.push({ start, end });
    else if (last.end !== null) last.end = end === null ? null : Math.max(last.end, end);
  }
  return [...closures.filter(({ vehicle, route }) => vehicle === null && route === null), ...joined];
}

export function closureName(system, { vertiport, pads, link, vehicle, route, weather }) {
  if (vehicle !== null) return `Vehicle ${vehicle} out of service`;
  if (link !== null) return `Link ${system.links[link]?.id} closed`;
  if (route !== null) return `${routeName(system, route)} closed by wind`;
  const what = pads.length ? `: pad${pads.length > 1 ? "s" : ""} ${pads.join(", ")}` : "";
  return `${system.vertiports[vertiport]?.name}${what} closed${weather ? " by weather" : ""}`;
}
