import { ACTIVITIES, createLegend } from "./activities.js";
import { Clock } from "./clock.js";
import { byId, el } from "./dom.js";
import { NetworkMap } from "./map.js";
import { closureName, inForce, routeName } from "./network.js";
import { clamp, counted, figure, sum } from "./numbers.js";

const POLL_MS = 100;
const LISTED_QUEUES = 10;

// Shows the latest frame, and lets the vehicles in flight glide on until the next one comes.
class LiveView {
  constructor({ system, backdrop, policy }) {
    Object.assign(this, { system, policy, clock: new Clock(system.clock), picked: {}, frame: null, stepMs: Infinity });
    byId("name").textContent = system.name || "Unnamed scenario";
    document.title = `${byId("name").textContent} · VertiSync live`;
    const onPick = (picked) => ((this.picked = picked), this.describe());
    this.map = new NetworkMap(byId("map"), system, backdrop, onPick, system.routes.map(() => 0));
    this.showCounts = createLegend(byId("legend"));
    byId("pause").addEventListener("click", () => {
      this.pausedAt = this.pausedAt ? null : performance.now();
      this.hear(this.latest, this.isLast);
    });
  }

  // An observer cannot hold a run, so a pause holds only the picture.
  hear(frame, isLast) {
    Object.assign(this, { latest: frame, isLast });
    const run = isLast ? "has ended" : `goes on, and is at ${this.clock.text(frame.step)}`;
    byId("player").hidden = isLast && !this.pausedAt;
    byId("pause").textContent = this.pausedAt ? "Resume" : "Pause";
    byId("pause-note").textContent = this.pausedAt ? `Paused. The run ${run}.` : "Holds the picture, not the run.";
    if (!this.pausedAt) this.show(frame);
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
    if (sum(frame.traffic) !== sum(this.map.corridors.traffic)) this.map.setTraffic(frame.traffic);
    this.showCounts(frame);
    this.describe();
  }

  glide = () => {
    const ahead = clamp(((this.pausedAt ?? performance.now()) - this.cameAt) / this.stepMs, 0, 1);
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
  const row = ([vertiport, count]) => el("tr", {}, el("td", {}, vertiports[vertiport].name), el("td", {}, figure(count)));
  return longest.length ? [el("h3", {}, "Longest queues"), el("table", {}, longest.map(row))] : [];
}

const ask = (path) => fetch(path).then((response) => response.text()).then((text) => text && JSON.parse(text));

// This is how fetch says that the server has gone.
function unlessGone(error) {
  if (!(error instanceof TypeError && /fetch|load|network/i.test(error.message))) throw error;
  return null;
}

const endText = ({ status, reason }) => (status === "done" ? "The run is over." : `The run did not finish: ${reason || status}`);

// What the server says, in turn. The outcome has the last frame too, since a hidden tab asks too seldom to see it.
class Following {
  async start() {
    this.poll().catch(unlessGone);
    const outcome = await this.awaitOutcome();
    this.isOver = true;
    if (outcome) await this.take(outcome.last).catch(unlessGone);
    if (outcome?.report) offerReport(outcome.report);
    if (!this.end) byId("status").textContent = "The live view has stopped.";
  }

  async poll() {
    while (!this.isOver && !this.end) {
      const news = await ask("frame");
      if (!this.isOver) await this.take(news);
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
  }

  // The server holds the request, and now and then answers it with nothing.
  async awaitOutcome() {
    for (;;) {
      const outcome = await ask("outcome").catch(unlessGone);
      if (outcome !== "") return outcome;
    }
  }

  async take({ frame, end }) {
    this.end ??= end;
    if (end) byId("status").textContent = endText(end);
    if (!frame) return;
    const view = await (this.view ??= ask("system").then((about) => new LiveView(about)));
    if (!this.end) byId("status").textContent = `Running under policy ${view.policy}`;
    view.hear(frame, Boolean(this.end));
    document.body.dataset.ready = "true";
  }
}

// The server ends with its run, and a browser follows no link from it to a file. So the page keeps the report itself.
function offerReport({ page, path }) {
  byId("report").href = URL.createObjectURL(new Blob([page], { type: "text/html" }));
  byId("report-path").textContent = path;
  byId("ending").hidden = false;
}

new Following().start();
