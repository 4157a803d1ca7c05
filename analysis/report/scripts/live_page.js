import { ACTIVITIES, createLegend } from "./activities.js";
import { Clock } from "./clock.js";
import { byId, el } from "./dom.js";
import { shortened } from "./labels.js";
import { NetworkMap } from "./map.js";
import { closureName, inForce, routeName } from "./network.js";
import { clamp, counted, figure, sum } from "./numbers.js";

const POLL_MS = 100;
const LISTED_QUEUES = 10;

// Shows the latest frame, and lets the vehicles in flight glide on until the next one comes.
class LiveView {
  constructor({ system, policy }) {
    Object.assign(this, { system, policy, clock: new Clock(system.clock), picked: {}, frame: null, stepMs: Infinity });
    byId("name").textContent = system.name || "Unnamed scenario";
    document.title = `${byId("name").textContent} · VertiSync live`;
    this.map = new NetworkMap(byId("map"), system, (picked) => ((this.picked = picked), this.describe()));
    this.showCounts = createLegend(byId("legend"));
  }

  show(frame) {
    if (frame.step === this.frame?.step) return;
    const now = performance.now();
    if (this.frame) this.stepMs = (now - this.cameAt) / (frame.step - this.frame.step);
    else requestAnimationFrame(this.glide);
    Object.assign(this, { frame, cameAt: now });
    const tiles = {
      time: this.clock.text(frame.step),
      waiting: figure(sum(frame.queues)),
      longest: this.clock.duration(frame.longestWait),
      boarded: figure(frame.boarded),
      dropped: figure(frame.droppedOut),
    };
    for (const [id, text] of Object.entries(tiles)) byId(id).textContent = text;
    byId("status").textContent = `Running under policy ${this.policy}`;
    this.showCounts(frame);
    this.describe();
  }

  glide = () => {
    const ahead = clamp((performance.now() - this.cameAt) / this.stepMs, 0, 1);
    const vehicles = this.frame.vehicles.map((vehicle) => (vehicle.route === undefined ? vehicle : { ...vehicle, progress: vehicle.progress + ahead }));
    // Nothing moves once the vehicles have caught up with a frame that is late, or the last.
    const scene = [this.frame, this.picked, ahead];
    if (scene.some((part, index) => part !== this.drawn?.[index])) this.map.draw({ ...this.frame, vehicles }, this.picked);
    this.drawn = scene;
    requestAnimationFrame(this.glide);
  };

  describe() {
    const { system, frame, picked } = this;
    if (!frame) return;
    const vehicle = frame.vehicles.find(({ id }) => id === picked.vehicle);
    const lines = [];
    if (vehicle) {
      const place = vehicle.route === undefined ? system.vertiports[vehicle.vertiport].name : routeName(system, vehicle.route);
      lines.push(el("h2", {}, `Vehicle ${vehicle.id}`), el("p", {}, `${ACTIVITIES[vehicle.activity].label}: ${place}`));
    } else if (picked.vertiport !== undefined) {
      lines.push(el("h2", {}, system.vertiports[picked.vertiport].name), el("p", {}, `${counted(frame.queues[picked.vertiport], "request")} waiting`));
    } else {
      lines.push(el("p", { class: "note" }, "Click a vehicle or a vertiport."), ...longestQueues(system, frame));
    }
    const closures = frame.closures.filter((closure) => inForce(closure, frame.step));
    byId("detail").replaceChildren(...lines, ...closures.map((closure) => el("h3", {}, closureName(system, closure))));
  }
}

function longestQueues({ vertiports }, { queues }) {
  const longest = [...queues.entries()].filter(([, count]) => count).sort((a, b) => b[1] - a[1]).slice(0, LISTED_QUEUES);
  const row = ([vertiport, count]) => el("tr", {}, el("td", {}, shortened(vertiports[vertiport].name, 34)), el("td", {}, figure(count)));
  return longest.length ? [el("h3", {}, "Longest queues"), el("table", {}, longest.map(row))] : [];
}

async function follow() {
  const ask = (path) => fetch(path).then((response) => response.json());
  let view = null;
  try {
    for (;;) {
      const { frame, end } = await ask("frame");
      if (frame) {
        view ??= new LiveView(await ask("system"));
        view.show(frame);
        document.body.dataset.ready = "true";
      }
      if (end) return end.status === "done" ? "The run is over." : `The run did not finish: ${end.reason || end.status}`;
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  } catch (error) {
    // This is how fetch says that the server has gone.
    if (error instanceof TypeError && /fetch|load|network/i.test(error.message)) return "The live view has stopped.";
    throw error;
  }
}

follow().then((end) => (byId("status").textContent = end));
