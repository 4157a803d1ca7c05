import { byId, el, setAttributes, svg } from "./dom.js";
import { closedPeriods } from "./network.js";
import { clamp, most } from "./numbers.js";

const SPEEDS = [10, 30, 60, 120, 300, 600, 1800];
const KEY_STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

// Play, speed and the time slider. `onStep` gets the step to show, which lies between whole steps during play.
export class Player {
  constructor(day, onStep) {
    Object.assign(this, { day, onStep, step: 0, animation: null });
    const [slider, speed] = [byId("slider"), byId("speed")];
    byId("player").hidden = !day.lastStep;
    slider.max = day.lastStep;
    slider.addEventListener("input", () => this.goTo(Math.round(slider.valueAsNumber)));
    slider.addEventListener("keydown", (event) => {
      if (!KEY_STEPS[event.key]) return;
      event.preventDefault();
      this.goTo(Math.round(this.step) + KEY_STEPS[event.key]);
    });
    speed.append(...SPEEDS.map((times) => el("option", { value: times }, `${times}×`)));
    speed.value = 120;
    byId("play").addEventListener("click", () => (this.animation ? this.pause() : this.play()));
    drawProfile(day);
  }

  goTo(step) {
    this.step = clamp(step, 0, this.day.lastStep);
    const text = this.day.clock.text(Math.floor(this.step));
    byId("slider").value = this.step;
    byId("slider").setAttribute("aria-valuetext", text);
    byId("time").value = text;
    this.onStep(this.step);
  }

  play() {
    if (this.step >= this.day.lastStep) this.goTo(0);
    byId("play").textContent = "Pause";
    let before = null;
    const advance = (now) => {
      // A hidden tab gets no frames, and should not leap ahead when it is shown again.
      const elapsedS = Math.min((now - (before ?? now)) / 1000, 0.5);
      before = now;
      this.goTo(this.step + (elapsedS * byId("speed").value) / this.day.clock.stepS);
      if (this.step < this.day.lastStep) this.animation = requestAnimationFrame(advance);
      else this.pause();
    };
    this.animation = requestAnimationFrame(advance);
  }

  pause() {
    cancelAnimationFrame(this.animation);
    this.animation = null;
    byId("play").textContent = "Play";
  }
}

// Behind the slider: the people waiting, and the closures.
function drawProfile({ clock, lastStep, waiting, closures }) {
  const steps = clock.samples();
  const height = most(steps.map(waiting), 1);
  const outline = steps.map((step) => `L${step} ${height - waiting(step)}`).join("");
  const bands = closedPeriods(closures)
    .filter(({ start }) => start < lastStep)
    .map(({ start, end }) => svg("rect", { x: start, width: Math.max(0, Math.min(end ?? lastStep, lastStep) - start), height }));
  setAttributes(byId("profile"), { viewBox: `0 0 ${lastStep || 1} ${height}` });
  byId("profile").append(...bands, svg("path", { d: `M0 ${height}${outline}V${height}Z` }));
}
