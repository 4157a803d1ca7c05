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

export function closureName({ vertiports, links }, { vertiport, pads, link, vehicle }) {
  if (vehicle !== null) return `Vehicle ${vehicle} out of service`;
  if (link !== null) return `Link ${links[link]?.id} closed`;
  const what = pads.length ? `: pad${pads.length > 1 ? "s" : ""} ${pads.join(", ")}` : "";
  return `${vertiports[vertiport]?.name}${what} closed`;
}
