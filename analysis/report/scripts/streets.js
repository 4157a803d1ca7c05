// The street map from a tile server. Nothing is asked of the server until its button is pressed.
import { el } from "./dom.js";
import { clamp, range } from "./numbers.js";

const TILE_PX = 256;
const DEEPEST_LEVEL = 19;

// `world` is the square of the web Mercator projection on the map's plane: its top left `corner` and its `side`.
export class StreetMap {
  constructor({ address, origin, credit, terms }, world, onToggle) {
    Object.assign(this, { address, world, host: origin.split("://")[1], tiles: new Map(), wanted: new Set(), isOn: false });
    this.layer = el("div", { class: "streets" });
    this.credit = el(terms ? "a" : "span", terms && { href: terms, target: "_blank", rel: "noopener" }, credit);
    this.notice = el("p", { class: "map-notice", role: "status" });
    this.credit.hidden = this.notice.hidden = true;
    const about = { type: "button", "aria-pressed": false, title: `Loads map tiles from ${this.host}` };
    this.button = el("button", { ...about, onclick: () => (this.toggle(), onToggle(this.isOn)) }, "Street map");
  }

  toggle() {
    this.isOn = !this.isOn;
    this.button.setAttribute("aria-pressed", this.isOn);
    this.credit.hidden = !this.isOn;
    this.follow(this.viewport);
  }

  follow(viewport) {
    this.viewport = viewport;
    const [corner, worldPx] = [viewport.toScreen(this.world.corner), this.world.side * viewport.scale];
    const level = clamp(Math.round(Math.log2(worldPx / TILE_PX)), 0, DEEPEST_LEVEL);
    const [columns, rows] = [viewport.width, viewport.height].map((size, axis) => {
      const [first, last] = [0, size].map((px) => Math.floor(((px - corner[axis]) / worldPx) * 2 ** level));
      return this.isOn ? range(last - first + 1).map((index) => first + index) : [];
    });
    const onEarth = rows.filter((row) => row >= 0 && row < 2 ** level);
    this.wanted = new Set(onEarth.flatMap((row) => columns.map((column) => this.tile(level, column, row))));
    for (const tile of this.tiles.values()) {
      // Whole pixels, or seams would show.
      const edge = (count, axis) => Math.round(corner[axis] + (count * worldPx) / 2 ** tile.level);
      const [left, top, right, bottom] = [edge(tile.column, 0), edge(tile.row, 1), edge(tile.column + 1, 0), edge(tile.row + 1, 1)];
      tile.image.style.cssText = `left: ${left}px; top: ${top}px; width: ${right - left}px; height: ${bottom - top}px`;
    }
    this.tidy();
  }

  tile(level, column, row) {
    const [key, count] = [`${level} ${column} ${row}`, 2 ** level];
    if (!this.tiles.has(key)) {
      const parts = { z: level, x: ((column % count) + count) % count, y: row, "-y": count - 1 - row };
      const src = this.address.replace(/\{(z|x|-?y)\}/g, (_, part) => parts[part]);
      const settle = (state) => () => ((image.dataset.state = state), this.tidy());
      const image = el("img", { alt: "", "data-state": "loading", onload: settle("loaded"), onerror: settle("failed"), src });
      this.tiles.set(key, { level, column, row, image });
      this.layer.append(image);
    }
    return this.tiles.get(key);
  }

  // The tiles of the view before stay underneath until the new ones have come.
  tidy() {
    const states = [...this.wanted].map(({ image }) => image.dataset.state);
    for (const [key, tile] of this.tiles) {
      if (this.wanted.has(tile) || (states.includes("loading") && tile.image.dataset.state === "loaded")) continue;
      tile.image.remove();
      this.tiles.delete(key);
    }
    this.notice.hidden = !states.includes("failed");
    const what = states.includes("loaded") ? "Part of the street map" : "The street map";
    const text = this.notice.hidden ? "" : `${what} could not be loaded from ${this.host}.`;
    if (this.notice.textContent !== text) this.notice.textContent = text;
  }
}
