import { ACTIVITIES, dress } from "./activities.js";
import { Backdrop } from "./backdrop.js";
import { Corridors } from "./corridors.js";
import { el, setAttributes, svg } from "./dom.js";
import { layOut } from "./layout.js";
import { MapLabels } from "./map_labels.js";
import { inForce, stretches } from "./network.js";
import { ascending, clamp, counted, grouped, interpolate, least, range, sum } from "./numbers.js";
import { PARKING_PX, parkingSpots, VERTIPORT_PX } from "./parking.js";
import { StreetMap } from "./streets.js";
import { Viewport } from "./viewport.js";

const LANE_PX = 3.5;
const PAD_PX = 5;
// Pads are drawn from this scale on, at which they stand clear of their vertiport's mark.
const PADS_FROM_PX_PER_KM = 300;
const FEW_VERTIPORTS = 15;
const ACTIVITY_ORDER = Object.keys(ACTIVITIES);

const polyline = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;

// Draws frames: `{step, queues, closures, vehicles}`. A vehicle has an `activity`, and either a `vertiport` or a
// `route` with the `progress` in steps along it. `track` holds `[progress, lat, lon]` from a flight simulator.
export class NetworkMap {
  // `traffic` is the number of flights on each route.
  constructor(container, system, backdrop, onPick, traffic) {
    Object.assign(this, { container, system, layout: layOut(system), frame: null, picked: {} });
    container.closest(".stage").classList.toggle("crowded", system.vertiports.length > FEW_VERTIPORTS);
    const pick = (what) => (event) => (event.stopPropagation(), onPick(what));
    this.corridors = new Corridors(system, (route) => this.outline(route), () => this.drawNetwork());
    this.corridors.count(traffic);
    this.addBackdrop(backdrop);
    this.halos = system.vertiports.map(() => svg("circle", { class: "halo" }));
    this.vertiports = system.vertiports.map((_, vertiport) => this.vertiportMark(vertiport, pick({ vertiport })));
    this.labels = new MapLabels(system.vertiports.map(({ name }) => name), this.backdrop?.landmarks ?? []);
    this.vehicles = range(system.vehicles).map((index) => {
      const vehicle = index + 1;
      const attributes = { class: "vehicle", "data-vehicle": vehicle, onclick: pick({ vehicle }) };
      return svg("path", attributes, svg("title", {}, `Vehicle ${vehicle}`));
    });
    [this.barred, this.trail, this.pads] = ["barred", "trail", "pads"].map((name) => svg("path", { class: name }));
    this.ring = svg("circle", { class: "ring" });
    const { landmarkLayer, leaders, texts } = this.labels;
    const moving = [landmarkLayer, this.halos, this.pads, this.barred, this.trail, this.vehicles, leaders, this.vertiports, texts, this.ring];
    // What stands still lies in layers of its own, so that it is not painted again whenever a vehicle moves.
    const layers = [this.streets?.layer, this.backdrop?.layer, this.corridors.layer, svg("svg", { class: "moving" }, moving.flat())];
    const about = { class: "surface", role: "group", "aria-label": "Map of vertiports, corridors and vehicles", onclick: pick({}) };
    const surface = el("div", about, layers);
    container.append(surface);
    this.addMargins(backdrop);
    const points = [...this.layout.places, ...this.layout.paths.flat()];
    this.viewport = new Viewport(container, surface, points, () => this.drawNetwork());
    this.viewport.update();
  }

  // A schematic lies nowhere, so it has none.
  addBackdrop(backdrop) {
    const { project, world } = this.layout;
    if (!project) return;
    this.backdrop = new Backdrop(backdrop, project);
    const onToggle = (isOn) => (this.container.classList.toggle("on-streets", isOn), this.drawNetwork());
    if (backdrop.tiles) this.streets = new StreetMap(backdrop.tiles, world, onToggle);
  }

  // The scale, the credits and the notices on the map, and its key and buttons below it.
  addMargins({ credit, zones }) {
    const { backdrop, corridors, streets } = this;
    this.scale = el("div", { class: backdrop ? "scale ruler" : "scale" }, "Schematic, spaced by flight time");
    this.readout = el("p", { class: "readout", hidden: "" });
    const credits = el("p", { class: "credits" }, backdrop && credit && el("span", {}, credit), streets?.credit);
    this.container.append(this.scale, credits, el("div", { class: "notices" }, streets?.notice, this.readout));
    const entry = (mark, text) => el("p", {}, svg("svg", { viewBox: "0 0 18 12" }, svg("path", mark)), text);
    const entries = [
      entry({ d: "M0 5.5L18 3V9L0 6.5Z", fill: "var(--corridor)" }, corridors.caption),
      backdrop && zones.length > 0 && entry({ class: "zone", d: "M1 1H17V11H1Z" }, "Avoided zone"),
    ];
    this.container.after(el("div", { class: "map-key" }, entries, el("div", {}, corridors.button, streets?.button)));
  }

  vertiportMark(vertiport, pick) {
    const point = (hovered) => () => ((this.hovered = hovered), this.frame && this.draw(this.frame));
    const onkeydown = (event) => ["Enter", " "].includes(event.key) && (event.preventDefault(), pick(event));
    const about = { class: "vertiport", role: "button", tabindex: 0, "aria-label": this.system.vertiports[vertiport].name };
    const mark = svg("g", { ...about, onclick: pick, onkeydown }, svg("circle", { r: VERTIPORT_PX }), svg("text"));
    setAttributes(mark, { onpointerenter: point(vertiport), onpointerleave: point(undefined), onblur: point(undefined) });
    // A click leaves the focus behind, which should not go on pointing.
    mark.addEventListener("focus", () => mark.matches(":focus-visible") && point(vertiport)());
    return mark;
  }

  // For a run that is still going on.
  setTraffic(traffic) {
    this.corridors.count(traffic);
    this.drawCorridors();
  }

  drawNetwork() {
    const { toScreen } = this.viewport;
    this.places = this.layout.places.map(toScreen);
    this.paths = this.layout.paths.map((path, route) =>
      inLane(path.map(toScreen)).map((point, index) => [(index * this.system.routes[route].steps) / (path.length - 1), ...point]),
    );
    this.size = clamp(typicalGap(this.places) / 60, 0.5, 1);
    this.parking = [];
    this.places.forEach(([x, y], index) => {
      setAttributes(this.halos[index], { cx: x, cy: y });
      this.vertiports[index].setAttribute("transform", `translate(${x} ${y}) scale(${this.size})`);
    });
    this.backdrop?.follow(this.viewport);
    this.streets?.follow(this.viewport);
    if (this.layout.project) this.drawRuler(), this.drawPads();
    this.drawCorridors();
    this.drawLabels();
    if (this.frame) this.draw(this.frame);
  }

  drawPads() {
    const { viewport, layout, system } = this;
    const places = viewport.scale < PADS_FROM_PX_PER_KM ? [] : system.vertiports.flatMap(({ padPlaces }) => padPlaces);
    const square = ([x, y]) => `M${x - PAD_PX} ${y - PAD_PX}h${2 * PAD_PX}v${2 * PAD_PX}h${-2 * PAD_PX}Z`;
    this.pads.setAttribute("d", places.map((place) => square(viewport.toScreen(layout.project(place)))).join(""));
  }

  drawCorridors() {
    const { corridors, singled, system } = this;
    corridors.draw(this.size, singled);
    this.labels.texts.forEach((text, index) => text.classList.toggle("singled", index === singled));
    this.readout.hidden = singled === undefined;
    if (this.readout.hidden) return;
    const [{ name, pads }, routes] = [system.vertiports[singled], corridors.routesOf(singled)];
    const flights = counted(sum(routes.map((route) => corridors.traffic[route])), "flight");
    this.readout.replaceChildren(el("b", {}, name), ` ${counted(pads, "pad")}, ${flights} on ${counted(routes.length, "corridor")}`);
  }

  drawLabels() {
    const places = this.places.map((at) => ({ at, bearings: [], weight: 0 }));
    this.system.routes.forEach(({ origin, destination, steps }, route) => {
      for (const [place, share] of [[places[origin], 0.25], [places[destination], 0.75]]) {
        place.weight += this.corridors.traffic[route];
        if (!this.corridors.shown.has(route)) continue;
        const [dx, dy] = interpolate(this.paths[route], share * steps).map((value, axis) => value - place.at[axis]);
        place.bearings.push([dx, dy].map((value) => value / Math.hypot(dx, dy)));
      }
    });
    const { left, top } = this.container.getBoundingClientRect();
    const obstacles = [...this.container.querySelectorAll(".zoom, .scale, .credits")].map((each) => {
      const { x, y, width, height } = each.getBoundingClientRect();
      return { x: x - left + width / 2, y: y - top + height / 2, halfWidth: width / 2, halfHeight: height / 2 };
    });
    const rings = this.size < 0.7 ? 1 : clamp(Math.ceil(this.system.vehicles / places.length / 10), 1, 3);
    const radius = this.size * VERTIPORT_PX;
    const clearance = radius + this.size * (rings * PARKING_PX + 2);
    this.labels.draw(places, { clearance, radius, view: this.viewport, obstacles }, this.size < 0.55 ? 10 : this.size < 0.9 ? 11 : 12);
  }

  // `picked` may name a `vehicle`, a `vertiport` and a `route` to point out.
  draw(frame, picked = this.picked) {
    Object.assign(this, { frame, picked });
    const singled = this.hovered ?? (picked.route === undefined ? picked.vertiport : undefined);
    if (singled !== this.singled) (this.singled = singled), this.drawCorridors();
    const closures = frame.closures.filter((closure) => inForce(closure, frame.step));
    this.drawVertiports(frame.queues, closures);
    const outlines = ({ link, route }) => (route !== null ? this.outline(route) : link === null ? [] : this.linkOutlines(link));
    this.barred.setAttribute("d", closures.flatMap(outlines).join(""));
    const spots = this.spots(frame.vehicles);
    for (const { id, activity, route } of frame.vehicles) {
      const [mark, [x, y, degrees]] = [this.vehicles[id - 1], spots.get(id)];
      if (mark.dataset.activity !== activity) dress(mark, activity);
      const { origin = singled, destination } = this.system.routes[route] ?? {};
      mark.classList.toggle("faint", singled !== undefined && origin !== singled && destination !== singled);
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
