// What lies behind the network: the scenario's own shapes, and the zones that its routes avoid.
import { setAttributes, svg } from "./dom.js";
import { figure } from "./numbers.js";

const POLYLINE_PER_DEGREE = 1e5;
const SHAPES_FROM_BELOW = ["areas", "lines", "points"];

// The shapes are drawn once, in kilometres, and then only moved and scaled.
export class Backdrop {
  constructor({ shapes, zones }, project) {
    const outline = (positions) => `M${positions.map((position) => project(position).map((km) => km.toFixed(3))).join("L")}`;
    const drawn = SHAPES_FROM_BELOW.flatMap((kind) => shapes.filter((shape) => shape.kind === kind)).map(({ kind, name, colour, paths }) => {
      // A point is a line of no length with round ends, which keeps its size at any zoom.
      const d = paths.map((path) => outline(decodePolyline(path)) + { areas: "Z", lines: "", points: "h0" }[kind]).join("");
      return svg("path", { class: kind, d, style: colour ? `color: ${colour}` : "" }, name && svg("title", {}, name));
    });
    const avoided = zones.map((zone) =>
      svg("path", { class: "zone", d: zone.rings.map((ring) => `${outline(ring)}Z`).join("") }, svg("title", {}, zoneName(zone))),
    );
    this.plane = svg("g", {}, drawn, avoided);
    this.layer = svg("svg", { class: "backdrop" }, this.plane);
    this.landmarks = shapes
      .filter(({ kind, name }) => kind === "points" && name)
      .flatMap(({ name, paths }) => paths.map((path) => ({ name, at: project(decodePolyline(path)[0]) })));
  }

  follow({ toScreen, scale }) {
    setAttributes(this.plane, { transform: `translate(${toScreen([0, 0])}) scale(${scale})` });
  }
}

function zoneName({ name, floor_m: floor, ceiling_m: ceiling }) {
  const heights = ceiling ? `, from ${figure(floor ?? 0)} to ${figure(ceiling)} m` : floor ? `, above ${figure(floor)} m` : "";
  return `${name || "Zone"}: avoided${heights}`;
}

// From an encoded polyline, with five decimals, to `[lat, lon]`.
function decodePolyline(text) {
  const changes = text.match(/[_-~]*[?-^]/g).map((characters) => {
    const bits = [...characters].reduceRight((total, character) => 32 * total + ((character.charCodeAt(0) - 63) % 32), 0);
    return bits % 2 ? -(bits + 1) / 2 : bits / 2;
  });
  const positions = [];
  for (let [index, lat, lon] = [0, 0, 0]; index < changes.length; index += 2) {
    [lat, lon] = [lat + changes[index], lon + changes[index + 1]];
    positions.push([lat / POLYLINE_PER_DEGREE, lon / POLYLINE_PER_DEGREE]);
  }
  return positions;
}
