import { ACTIVITIES, dress } from "./activities.js";
import { el, setAttributes, svg } from "./dom.js";
import { placeLabels, shortened } from "./labels.js";
import { layOut } from "./layout.js";
import { inForce, routeName, stretches } from "./network.js";
import { ascending, clamp, counted, grouped, interpolate, least, most, range } from "./numbers.js";
import { PARKING_PX, parkingSpots, VERTIPORT_PX } from "./parking.js";
import { Viewport } from "./viewport.js";

const LANE_PX = 3.5;
const ACTIVITY_ORDER = Object.keys(ACTIVITIES);

const polyline = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;

// Draws frames: `{step, queues, closures, vehicles}`. A vehicle has an `activity`, and either a `vertiport` or a
// `route` with the `progress` in steps along it. `track` holds `[progress, lat, lon]` from a flight simulator.
export class NetworkMap {
  // `traffic` is the number of flights on each route, which sets the width of its corridor.
  constructor(container, system, onPick, traffic = []) {
    Object.assign(this, { system, layout: layOut(system), frame: null, picked: {}, traffic });
    const pick = (what) => (event) => (event.stopPropagation(), onPick(what));
    this.corridors = system.routes.map((_, index) => {
      const flights = traffic.length ? `: ${counted(traffic[index], "flight")}` : "";
      return svg("path", { class: "corridor" }, svg("title", {}, routeName(system, index) + flights));
    });
    this.halos = system.vertiports.map(() => svg("circle", { class: "halo" }));
    this.vertiports = system.vertiports.map(({ name, pads }, vertiport) => {
      const parts = [svg("circle"), svg("text"), svg("title", {}, `${name}, ${counted(pads, "pad")}`)];
      return svg("g", { class: "vertiport", onclick: pick({ vertiport }) }, parts);
    });
    this.labels = system.vertiports.map(({ name }) => svg("text", { class: "place", "text-anchor": "middle" }, shortened(name)));
    this.vehicles = range(system.vehicles).map((index) => {
      const vehicle = index + 1;
      const attributes = { class: "vehicle", "data-vehicle": vehicle, onclick: pick({ vehicle }) };
      return svg("path", attributes, svg("title", {}, `Vehicle ${vehicle}`));
    });
    [this.barred, this.trail] = ["barred", "trail"].map((name) => svg("path", { class: name }));
    this.ring = svg("circle", { class: "ring" });
    // The corridors lie in a layer of their own, so that they are not painted again whenever a vehicle moves.
    const still = svg("svg", { "stroke-opacity": clamp(5 / Math.sqrt(system.routes.length), 0.14, 0.65) }, this.corridors);
    const moving = [this.halos, this.barred, this.trail, this.vehicles, this.vertiports, this.labels, this.ring];
    const about = { class: "surface", role: "img", "aria-label": "Map of vertiports, corridors and vehicles", onclick: pick({}) };
    const surface = el("div", about, still, svg("svg", { class: "moving" }, moving.flat()));
    this.scale = el("div", { class: this.layout.project ? "scale ruler" : "scale" }, "Schematic, spaced by flight time");
    container.append(surface, this.scale);
    const points = [...this.layout.places, ...this.layout.paths.flat()];
    this.viewport = new Viewport(container, surface, points, () => this.drawNetwork());
    this.viewport.update();
  }

  drawNetwork() {
    const { toScreen } = this.viewport;
    this.places = this.layout.places.map(toScreen);
    this.paths = this.layout.paths.map((path, route) =>
      inLane(path.map(toScreen)).map((point, index) => [(index * this.system.routes[route].steps) / (path.length - 1), ...point]),
    );
    this.size = clamp(typicalGap(this.places) / 60, 0.5, 1);
    this.parking = [];
    const busiest = most(this.traffic);
    this.corridors.forEach((corridor, index) => {
      const width = busiest ? 1 + 4.5 * (this.traffic[index] / busiest) : 2.5;
      setAttributes(corridor, { d: this.outline(index), "stroke-width": width * this.size });
    });
    const rings = this.size < 0.7 ? 1 : clamp(Math.ceil(this.system.vehicles / this.places.length / 10), 1, 3);
    const clearance = this.size * (VERTIPORT_PX + rings * PARKING_PX + 4);
    const middles = placeLabels(this.places, this.bearings(), this.labels.map((label) => label.textContent), clearance, this.viewport);
    this.places.forEach(([x, y], index) => {
      setAttributes(this.halos[index], { cx: x, cy: y });
      this.vertiports[index].setAttribute("transform", `translate(${x} ${y}) scale(${this.size})`);
      this.vertiports[index].firstChild.setAttribute("r", VERTIPORT_PX);
      const [labelX, labelY] = middles[index] ?? [0, 0];
      setAttributes(this.labels[index], { x: labelX, y: labelY + 4, visibility: middles[index] ? "visible" : "hidden" });
    });
    if (this.layout.project) this.drawRuler();
    if (this.frame) this.draw(this.frame);
  }

  bearings() {
    const bearings = this.places.map(() => []);
    this.system.routes.forEach(({ origin, destination, steps }, route) => {
      for (const [vertiport, share] of [[origin, 0.25], [destination, 0.75]]) {
        const [dx, dy] = interpolate(this.paths[route], share * steps).map((value, axis) => value - this.places[vertiport][axis]);
        bearings[vertiport].push([dx, dy].map((value) => value / Math.hypot(dx, dy)));
      }
    });
    return bearings;
  }

  // `picked` may name a `vehicle`, a `vertiport` and a `route` to point out.
  draw(frame, picked = this.picked) {
    Object.assign(this, { frame, picked });
    const closures = frame.closures.filter((closure) => inForce(closure, frame.step));
    this.drawVertiports(frame.queues, closures);
    this.barred.setAttribute("d", closures.flatMap(({ link }) => (link === null ? [] : this.linkOutlines(link))).join(""));
    const spots = this.spots(frame.vehicles);
    for (const { id, activity } of frame.vehicles) {
      const [mark, [x, y, degrees]] = [this.vehicles[id - 1], spots.get(id)];
      if (mark.dataset.activity !== activity) dress(mark, activity);
      const size = degrees === undefined ? this.size : Math.max(this.size, 0.65);
      const transform = `translate(${x.toFixed(1)} ${y.toFixed(1)}) rotate(${degrees ?? 0}) scale(${size})`;
      if (mark.getAttribute("transform") !== transform) mark.setAttribute("transform", transform);
    }
    const route = picked.route ?? frame.vehicles.find(({ id }) => id === picked.vehicle)?.route;
    this.trail.setAttribute("d", route === undefined ? "" : this.outline(route));
    const [cx, cy] = spots.get(picked.vehicle) ?? this.places[picked.vertiport] ?? [-99, -99];
    setAttributes(this.ring, { cx, cy, r: picked.vehicle ? 11 : VERTIPORT_PX * this.size + 3 });
  }

  drawVertiports(queues, closures) {
    this.vertiports.forEach((mark, index) => {
      mark.children[1].textContent = queues[index] > 999 ? `${Math.floor(queues[index] / 1000)}k` : queues[index] || "";
      mark.classList.toggle("queued", queues[index] > 0);
      mark.classList.toggle("closed", closures.some((closure) => closure.vertiport === index));
      const radius = queues[index] && Math.min(VERTIPORT_PX + 5 * Math.sqrt(queues[index]), 70);
      this.halos[index].setAttribute("r", radius * this.size);
    });
  }

  // By vehicle: its place on the screen and, in flight, its heading.
  spots(vehicles) {
    const spots = new Map();
    for (const vehicle of vehicles) if (vehicle.route !== undefined) spots.set(vehicle.id, this.inFlight(vehicle));
    grouped(this.places.length, vehicles, (vehicle) => vehicle.vertiport).forEach((parked, index) => {
      parked.sort((a, b) => ACTIVITY_ORDER.indexOf(a.activity) - ACTIVITY_ORDER.indexOf(b.activity));
      if (parked.length > (this.parking[index]?.length ?? 0)) {
        this.parking[index] = parkingSpots(this.places, index, this.size, 2 * parked.length);
      }
      parked.forEach(({ id }, rank) => spots.set(id, this.parking[index][rank]));
    });
    return spots;
  }

  inFlight({ route, progress, track }) {
    const { project } = this.layout;
    const at = (step) =>
      track && project ? this.viewport.toScreen(project(interpolate(track, step))) : interpolate(this.paths[route], step);
    const [[x0, y0], [x1, y1]] = [-0.5, 0.5].map((lead) => (track?.length > 1 ? at(progress + lead) : interpolate(this.paths[route], progress + lead)));
    return [...at(progress), Math.round((Math.atan2(y1 - y0, x1 - x0) * 180) / Math.PI)];
  }

  outline(route) {
    return polyline(this.paths[route].map((point) => point.slice(1)));
  }

  linkOutlines(closed) {
    return this.system.routes.flatMap((route, index) =>
      stretches(this.system, route)
        .filter(({ link }) => link === closed)
        .map(({ first, last }) => {
          const steps = [first - 0.5, ...range(last - first + 1).map((sector) => first + sector), last + 0.5];
          return polyline(steps.map((step) => interpolate(this.paths[index], step)));
        }),
    );
  }

  drawRuler() {
    const roughKm = 110 / this.viewport.scale;
    const power = 10 ** Math.floor(Math.log10(roughKm));
    const km = power * [5, 2, 1].find((digit) => digit * power <= roughKm * 1.001);
    this.scale.textContent = km < 1 ? `${Number((km * 1000).toPrecision(1))} m` : `${km} km`;
    this.scale.style.width = `${km * this.viewport.scale}px`;
  }
}

// A straight route is drawn a little to its right, or it would hide the way back.
function inLane(points) {
  const [[x0, y0], [x1, y1]] = [points[0], points.at(-1)];
  const length = Math.hypot(x1 - x0, y1 - y0) || 1;
  const [rightX, rightY] = [(y0 - y1) / length, (x1 - x0) / length];
  const isStraight = points.every(([x, y]) => Math.abs((x - x0) * rightX + (y - y0) * rightY) < length / 1000);
  return isStraight ? points.map(([x, y]) => [x + rightX * LANE_PX, y + rightY * LANE_PX]) : points;
}

// The median distance to the nearest neighbour.
function typicalGap(places) {
  const gap = ([x, y], index) => least(places.map(([u, v], other) => (other === index ? Infinity : Math.hypot(x - u, y - v))));
  return places.map(gap).sort(ascending)[places.length >> 1];
}
