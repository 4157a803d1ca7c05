import { figure, range } from "./numbers.js";

const PERIOD_S = 600;
const MOST_PERIODS = 500;
const MOST_SAMPLES = 1500;

// Turns steps into clock times. As in the result tables, hours go on past 24.
export class Clock {
  constructor({ start_s, step_s, utc_offsets = [] }, lastStep = 0) {
    Object.assign(this, { startS: start_s, stepS: step_s, utcOffsets: utc_offsets, lastStep });
    // Periods are 10 minutes, or a multiple where the run is very long, and begin at round times.
    const multiple = Math.max(1, Math.ceil((lastStep * step_s) / PERIOD_S / MOST_PERIODS), Math.ceil(step_s / PERIOD_S));
    this.periodS = PERIOD_S * multiple;
    this.periodText = `${this.periodS / 60} minutes`;
    const first = Math.floor(start_s / this.periodS);
    this.periods = range(this.periodOf(lastStep) + 1).map((index) => {
      const [start, end] = [index, index + 1].map((edge) => this.stepAt((first + edge) * this.periodS));
      return { start, end, middle: (start + end) / 2, text: `${this.short(start)} to ${this.short(end)}` };
    });
  }

  seconds = (step) => this.startS + step * this.stepS;
  stepAt = (seconds) => (seconds - this.startS) / this.stepS;
  minutes = (steps) => (steps * this.stepS) / 60;
  duration = (steps) => `${figure(this.minutes(steps), 1)} min`;
  offsetS = (step) => this.utcOffsets.findLast(([first]) => first <= Math.max(0, step))?.[1] ?? 0;
  short = (step) => this.text(step).slice(0, -3);

  text(step) {
    const seconds = Math.round(this.seconds(step) + this.offsetS(step) - this.offsetS(0));
    const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
    return parts.map((part) => String(part).padStart(2, "0")).join(":");
  }

  periodOf(step) {
    return Math.floor(this.seconds(step) / this.periodS) - Math.floor(this.startS / this.periodS);
  }

  // Every step, or evenly spread ones where a chart could not show them all.
  samples(most = MOST_SAMPLES) {
    const stride = Math.ceil((this.lastStep + 1) / Math.min(most, MOST_SAMPLES));
    return range(Math.ceil(this.lastStep / stride) + 1).map((index) => Math.min(index * stride, this.lastStep));
  }
}
