import { el } from "./dom.js";
import { clamp, least, most } from "./numbers.js";

const DRAG_FROM_PX = 4;

// Fits `points` into the container, and lets the reader drag and zoom. `onChange` follows every change.
export class Viewport {
  constructor(container, surface, points, onChange) {
    const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
    this.low = [least(xs), least(ys)];
    this.high = [most(xs, -Infinity), most(ys, -Infinity)];
    Object.assign(this, { container, onChange });
    this.reset();
    const button = (text, title, act) =>
      el("button", { type: "button", title, "aria-label": title, onclick: () => (act(), this.update()) }, text);
    container.append(
      el(
        "div",
        { class: "zoom" },
        button("+", "Zoom in", () => this.zoomBy(1.6)),
        button("−", "Zoom out", () => this.zoomBy(1 / 1.6)),
        button("⌂", "Show everything", () => this.reset()),
      ),
    );
    this.listen(surface);
    new ResizeObserver(() => this.update()).observe(container);
  }

  toScreen = ([x, y]) => [
    this.width / 2 + (x - this.centre[0]) * this.scale,
    this.height / 2 + (y - this.centre[1]) * this.scale,
  ];

  reset() {
    this.zoom = 1;
    this.centre = this.low.map((low, axis) => (low + this.high[axis]) / 2);
  }

  // The point `dx`, `dy` pixels from the middle stays where it is.
  zoomBy(factor, dx = 0, dy = 0) {
    const zoom = clamp(this.zoom * factor, 0.5, 60);
    const shift = (1 - this.zoom / zoom) / this.scale;
    this.centre = [this.centre[0] + dx * shift, this.centre[1] + dy * shift];
    this.zoom = zoom;
  }

  update() {
    [this.width, this.height] = [this.container.clientWidth, this.container.clientHeight];
    const room = [this.width - Math.min(200, this.width * 0.2), this.height - 100];
    const fit = least(room.map((pixels, axis) => Math.max(pixels, 50) / (this.high[axis] - this.low[axis] || 1e-3)));
    this.scale = fit * this.zoom;
    this.onChange();
  }

  listen(surface) {
    let grip = null;
    surface.addEventListener("pointerdown", (event) => (grip = { x: event.clientX, y: event.clientY, centre: this.centre }));
    surface.addEventListener("pointermove", (event) => {
      if (!grip || !event.buttons) return (grip = null);
      const [dx, dy] = [event.clientX - grip.x, event.clientY - grip.y];
      if (!surface.hasPointerCapture(event.pointerId) && Math.hypot(dx, dy) < DRAG_FROM_PX) return;
      // Capturing also keeps the end of a drag from counting as a click on a vehicle.
      surface.setPointerCapture(event.pointerId);
      this.centre = [grip.centre[0] - dx / this.scale, grip.centre[1] - dy / this.scale];
      this.update();
    });
    // A plain wheel scrolls the page; a pinch on a touchpad arrives with Ctrl.
    const zoomAtPointer = (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      const box = surface.getBoundingClientRect();
      const [dx, dy] = [event.clientX - box.left - this.width / 2, event.clientY - box.top - this.height / 2];
      this.zoomBy(Math.exp(-clamp(event.deltaY, -40, 40) / 100), dx, dy);
      this.update();
    };
    surface.addEventListener("wheel", zoomAtPointer, { passive: false });
  }
}
