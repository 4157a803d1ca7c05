import { createLegend } from "./activities.js";
import { detailOf } from "./detail.js";
import { byId } from "./dom.js";
import { NetworkMap } from "./map.js";
import { grouped } from "./numbers.js";
import { Player } from "./player.js";

// The map with its player and its side panel. `picked` holds a `vehicle` number, a `request` or a `vertiport` index.
export class Stage {
  constructor(day) {
    Object.assign(this, { day, picked: {}, listeners: [] });
    const traffic = grouped(day.system.routes.length, day.flights, ({ route }) => route).map((flights) => flights.length);
    const map = new NetworkMap(byId("map"), day.system, day.backdrop, this.pick, traffic);
    const showCounts = createLegend(byId("legend"));
    this.player = new Player(day, (step) => {
      const frame = day.frameAt(step);
      map.draw(frame, this.pointedOut(step));
      showCounts(frame);
    });
    this.listenToPicker();
    this.pick({}, day.busiestStep());
  }

  pick = (picked, step = this.player.step) => {
    this.picked = picked;
    const fields = { "pick-vehicle": picked.vehicle, "pick-request": picked.request?.id };
    for (const [id, number] of Object.entries(fields)) byId(id).value = number ?? "";
    byId("detail").replaceChildren(...detailOf(this.day, picked, this.pickFromPanel));
    this.player.goTo(step);
    for (const listener of this.listeners) listener(picked);
  };

  // A time in the picked thing's own day only moves the map, so the list stays where it was scrolled to.
  pickFromPanel = (picked, step) => {
    if (picked === this.picked) return this.player.goTo(step);
    this.pick(picked, step);
    byId("detail").scrollTop = 0;
  };

  // For the charts below: pick, and bring the map into view.
  visit = (picked, step) => {
    this.pickFromPanel(picked, Math.round(step));
    byId("map").scrollIntoView({ behavior: "smooth", block: "center" });
  };

  pointedOut(step) {
    const { request } = this.picked;
    if (!request) return this.picked;
    const { origin, destination } = this.day.system.routes[request.route];
    const { flight, route } = request;
    if (!flight || step < flight.takeoff) return { route, vertiport: origin };
    return step < flight.landing ? { route, vehicle: flight.vehicle } : { route, vertiport: destination };
  }

  listenToPicker() {
    const { requests, system } = this.day;
    const [vehicleField, requestField] = [byId("pick-vehicle"), byId("pick-request")];
    vehicleField.max = system.vehicles;
    requestField.max = requests.at(-1)?.id ?? 0;
    vehicleField.addEventListener("input", () => {
      if (vehicleField.value && vehicleField.reportValidity()) this.pickFromPanel({ vehicle: vehicleField.valueAsNumber });
    });
    requestField.addEventListener("input", () => {
      const request = requests.find(({ id }) => id === requestField.valueAsNumber);
      if (request) this.pickFromPanel({ request }, request.made);
      else requestField.reportValidity();
    });
    byId("unpick").addEventListener("click", () => this.pickFromPanel({}));
  }
}
