// Where things lie on the plane, before zooming. Units are kilometres, or steps of flight in a schematic.
import { clamp, mean, most, range, sum } from "./numbers.js";

const KM_PER_DEGREE = 111.2;
const SCHEMATIC_BEND = 0.09;
const ARC_PIECES = 24;

// Each route's `path` has points at even times from takeoff to landing.
export function layOut({ vertiports, routes }) {
  if (vertiports.some((port) => port.lat === null || port.lon === null)) {
    const places = widest(spreadByFlightTime(vertiports.length, routes));
    const flownBackwards = new Set(routes.flatMap(({ links }) => links.flatMap(([link, backwards]) => (backwards ? [link] : []))));
    // Two arcs would hide that the two directions share their sectors.
    const bend = ({ links }) => (links.some(([link]) => flownBackwards.has(link)) ? 0 : SCHEMATIC_BEND);
    const paths = routes.map((route) => arc(places[route.origin], places[route.destination], bend(route)));
    return { places, paths, project: null };
  }
  const [lat0, lon0] = [clamp(mean(vertiports.map((port) => port.lat)), -89.99, 89.99), vertiports[0].lon];
  const eastKm = KM_PER_DEGREE * Math.cos((lat0 * Math.PI) / 180);
  const project = ([lat, lon]) => [(((lon - lon0 + 540) % 360) - 180) * eastKm, (mercator(lat0) - mercator(lat)) * eastKm];
  const world = { corner: [(-180 - lon0) * eastKm, (mercator(lat0) - 180) * eastKm], side: 360 * eastKm };
  const places = vertiports.map((port) => project([port.lat, port.lon]));
  const paths = routes.map(({ track, origin, destination, steps }) =>
    track.length === steps + 1 ? track.map(project) : arc(places[origin], places[destination], 0),
  );
  return { places, paths, project, world };
}

// The projection of street maps' tiles: how far north a latitude is drawn, in degrees of longitude.
const mercator = (lat) => (Math.asinh(Math.tan((clamp(lat, -89.99, 89.99) * Math.PI) / 180)) * 180) / Math.PI;

// Bent to the right, so that the two directions between a pair lie apart.
function arc([x0, y0], [x1, y1], bend) {
  const pieces = bend ? ARC_PIECES : 1;
  return range(pieces + 1).map((index) => {
    const share = index / pieces;
    const aside = 4 * bend * share * (1 - share);
    return [x0 + share * (x1 - x0) - aside * (y1 - y0), y0 + share * (y1 - y0) + aside * (x1 - x0)];
  });
}

// Stress minimisation: pull each pair towards the time between them, ever more gently.
function spreadByFlightTime(count, routes) {
  const apart = shortestTimes(count, routes);
  const longest = most(apart.map((row) => most(row)), 1);
  const places = range(count).map((index) => [Math.cos(index * 2.4) * longest, Math.sin(index * 2.4) * longest]);
  const rounds = count > 200 ? 20 : 80;
  for (let round = 0; round < rounds; round++) {
    const pull = longest ** 2 * (0.2 / longest ** 2) ** (round / (rounds - 1));
    for (let i = 0; i < count; i++) {
      for (let j = 0; j < i; j++) {
        const [dx, dy] = [places[i][0] - places[j][0], places[i][1] - places[j][1]];
        const distance = Math.hypot(dx, dy) || 1;
        const move = (Math.min(1, pull / apart[i][j] ** 2) * (distance - apart[i][j])) / (2 * distance);
        places[i] = [places[i][0] - move * dx, places[i][1] - move * dy];
        places[j] = [places[j][0] + move * dx, places[j][1] + move * dy];
      }
    }
  }
  return places;
}

function shortestTimes(count, routes) {
  const unconnected = sum(routes.map((route) => route.steps)) + 1;
  const apart = range(count).map((i) => new Float64Array(count).fill(unconnected).fill(0, i, i + 1));
  for (const { origin, destination, steps } of routes) {
    apart[origin][destination] = apart[destination][origin] = Math.min(steps, apart[origin][destination]);
  }
  apart.forEach((via, k) => {
    for (const row of apart) for (let j = 0; j < count; j++) row[j] = Math.min(row[j], row[k] + via[j]);
  });
  return apart;
}

// Turned so that the long side lies across the page.
function widest(places) {
  const [x0, y0] = [0, 1].map((axis) => mean(places.map((place) => place[axis])));
  const centred = places.map(([x, y]) => [x - x0, y - y0]);
  const angle = Math.atan2(sum(centred.map(([x, y]) => 2 * x * y)), sum(centred.map(([x, y]) => x * x - y * y))) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return centred.map(([x, y]) => [x * cos + y * sin, y * cos - x * sin]);
}
