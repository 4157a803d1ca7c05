// The names on the map: the vertiports', and those of the background's points where room is left.
import { setAttributes, svg } from "./dom.js";
import { textWidth } from "./labels.js";
import { boxesOverlap, isWithin, labelForms, LINE_EM, placeLabels } from "./placement.js";

const LANDMARK_PX = 11;
const MOST_LANDMARKS = 40;

export class MapLabels {
  constructor(names, landmarks) {
    Object.assign(this, { names, landmarks });
    this.texts = names.map((name) => svg("text", { class: "place" }, name));
    this.leaders = svg("path", { class: "leader" });
    this.landmarkLayer = svg("g", { class: "landmarks", "font-size": LANDMARK_PX });
  }

  // `places` and `room` are those of `placeLabels`, without the forms.
  draw(places, room, sizePx) {
    if (sizePx !== this.sizePx) Object.assign(this, { sizePx, forms: this.names.map((name) => labelForms(name, sizePx)) });
    const boxes = placeLabels(places.map((place, index) => ({ ...place, forms: this.forms[index] })), room);
    boxes.forEach((box, index) => {
      setAttributes(this.texts[index], { visibility: box ? "visible" : "hidden", "font-size": sizePx });
      if (!box) return;
      // The lines are flush on the side of their vertiport.
      const aside = box.x - places[index].at[0];
      const side = Math.abs(aside) > box.halfWidth ? Math.sign(aside) : 0;
      const x = box.x - side * (box.halfWidth - 2);
      const line = (text, row) => svg("tspan", { x, y: box.y - box.halfHeight + (row * LINE_EM + 0.92) * sizePx }, text);
      this.texts[index].setAttribute("text-anchor", ["end", "middle", "start"][side + 1]);
      this.texts[index].replaceChildren(...box.lines.map(line));
    });
    this.leaders.setAttribute("d", boxes.map((box) => (box?.leader ? `M${box.leader.join("L")}` : "")).join(""));
    const marks = places.map(({ at: [x, y] }) => ({ x, y, halfWidth: room.clearance, halfHeight: room.clearance }));
    this.drawLandmarks(room.view, [...boxes.filter(Boolean), ...marks, ...room.obstacles]);
  }

  drawLandmarks(view, taken) {
    const texts = [];
    for (const landmark of this.landmarks) {
      const [x, y] = view.toScreen(landmark.at);
      landmark.halfWidth ??= textWidth(landmark.name, LANDMARK_PX) / 2 + 2;
      const box = { x, y: y - LANDMARK_PX, halfWidth: landmark.halfWidth, halfHeight: 0.7 * LANDMARK_PX };
      if (!isWithin(box, view) || taken.some((other) => boxesOverlap(box, other))) continue;
      taken.push(box);
      if (texts.push(svg("text", { x, y: y - 7 }, landmark.name)) === MOST_LANDMARKS) break;
    }
    this.landmarkLayer.replaceChildren(...texts);
  }
}
