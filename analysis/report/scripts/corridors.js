// The corridors on the map: as wide as their traffic, and in a large network only the busiest or one vertiport's own.
import { el, setAttributes, svg } from "./dom.js";
import { routeName } from "./network.js";
import { counted, figure, most, sum } from "./numbers.js";

// A pair is the routes there and back. More than this many, or than so many for each vertiport, make a tangle.
const FEW_PAIRS = 28;
const PAIRS_PER_VERTIPORT = 1.4;

// `outlineOf(route)` gives a route's path on the screen. `onChoice` follows the button that shows them all.
export class Corridors {
  constructor(system, outlineOf, onChoice) {
    Object.assign(this, { system, outlineOf, showsAll: false });
    this.paths = system.routes.map((_, route) => svg("path", { class: "corridor", "data-route": route }, svg("title")));
    this.layer = svg("svg", { class: "corridors" }, this.paths);
    const pairs = new Map();
    system.routes.forEach(({ origin, destination }, route) => {
      const key = `${Math.min(origin, destination)} ${Math.max(origin, destination)}`;
      pairs.set(key, [...(pairs.get(key) ?? []), route]);
    });
    this.pairs = [...pairs.values()];
    this.mostPairs = Math.max(FEW_PAIRS, Math.round(PAIRS_PER_VERTIPORT * system.vertiports.length));
    const toggle = () => ((this.showsAll = !this.showsAll), this.count(this.traffic), onChoice());
    this.button = el("button", { type: "button", onclick: toggle }, "All corridors");
    this.button.hidden = this.pairs.length <= this.mostPairs;
    this.caption = el("span");
  }

  // `traffic` is the number of flights on each route. Of equally busy pairs, the shorter are shown.
  count(traffic) {
    const flights = (routes) => sum(routes.map((route) => traffic[route]));
    const steps = ([route]) => this.system.routes[route].steps;
    this.pairs.sort((a, b) => flights(b) - flights(a) || steps(a) - steps(b));
    const first = this.pairs.slice(0, this.mostPairs);
    const chosen = sum(traffic) ? first.filter(flights) : first;
    const shown = (this.showsAll || first.length === this.pairs.length ? this.pairs : chosen).flat();
    Object.assign(this, { traffic, busiest: most(traffic), shown: new Set(shown) });
    const [isAll, which] = [shown.length === traffic.length, `${figure(shown.length)} of ${figure(traffic.length)} corridors`];
    if (!this.busiest) this.caption.textContent = isAll ? "Corridors" : `The shortest ${which}`;
    else if (isAll) this.caption.textContent = `Corridors by their flights, up to ${figure(this.busiest)}`;
    else this.caption.textContent = `The busiest ${which}, with ${Math.floor((100 * flights(shown)) / sum(traffic))}% of the flights`;
    this.button.setAttribute("aria-pressed", this.showsAll);
  }

  // A vertiport's corridors that were flown or, if none was, all of them.
  routesOf(vertiport) {
    const own = this.system.routes.flatMap(({ origin, destination }, route) => (origin === vertiport || destination === vertiport ? [route] : []));
    return own.some((route) => this.traffic[route]) ? own.filter((route) => this.traffic[route]) : own;
  }

  // `size` is the map's scale for its marks. With a `vertiport`, its own corridors stand out.
  draw(size, vertiport) {
    const own = new Set(this.routesOf(vertiport));
    const crowding = Math.min(1, Math.sqrt((2 * this.mostPairs) / this.shown.size));
    this.layer.classList.toggle("singling", vertiport !== undefined);
    this.paths.forEach((path, route) => {
      const isDrawn = own.has(route) || this.shown.has(route);
      path.classList.toggle("own", own.has(route));
      path.setAttribute("display", isDrawn ? "inline" : "none");
      if (!isDrawn) return;
      const share = this.busiest ? this.traffic[route] / this.busiest : 0.25;
      const opacity = own.has(route) ? 0.4 + 0.45 * share : 0.22 * crowding + 0.5 * share;
      setAttributes(path, { d: this.outlineOf(route), "stroke-width": (0.9 + 4.6 * share) * size, "stroke-opacity": opacity });
      path.firstChild.textContent = `${routeName(this.system, route)}: ${counted(this.traffic[route], "flight")}`;
    });
  }
}
