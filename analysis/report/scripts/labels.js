import { least, mean } from "./numbers.js";

const LINE_PX = 14;
const LONGEST_LABEL = 26;
const SIDES = [[0, -1], [0, 1], [1, 0], [-1, 0]];
const CORNERS = [[1, -1], [-1, -1], [1, 1], [-1, 1]];

// Cut in the middle, because names that begin alike tend to differ at the end.
export function shortened(text, length = LONGEST_LABEL) {
  const [letters, half] = [[...text], length >> 1];
  return letters.length > length ? [...letters.slice(0, half), "…", ...letters.slice(half + 1 - length)].join("") : text;
}

const measurer = document.createElement("canvas").getContext("2d");
const pageFont = getComputedStyle(document.body).fontFamily;

export function textWidth(text, sizePx, weight = 400) {
  measurer.font = `${weight} ${sizePx}px ${pageFont}`;
  return measurer.measureText(text).width;
}

// For each place, the middle of its label: beside it and off its corridors, or null where there is no room.
// `bearings` holds, for each place, the unit vectors along which corridors leave it.
export function placeLabels(places, bearings, texts, clearance, { width, height }) {
  const centre = [0, 1].map((axis) => mean(places.map((place) => place[axis])));
  const taken = places.map(([x, y]) => ({ x, y, halfWidth: clearance * 0.8, halfHeight: clearance * 0.8 }));
  const overlap = (a, b) =>
    Math.abs(a.x - b.x) < a.halfWidth + b.halfWidth && Math.abs(a.y - b.y) < a.halfHeight + b.halfHeight;
  return places.map(([x, y], index) => {
    const [halfWidth, halfHeight] = [textWidth(texts[index], 12, 600) / 2 + 2, LINE_PX / 2];
    const outwards = ([dx, dy]) => (dx * (x - centre[0]) + dy * (y - centre[1])) / (width + height);
    // A label above or below is wide, so corridors cross it from a wider angle.
    const crossings = ([dx, dy]) => bearings[index].filter(([u, v]) => (dx * u + dy * v) / Math.hypot(dx, dy) > (dx ? 0.85 : 0.3)).length;
    const cost = (direction) => crossings(direction) + (CORNERS.includes(direction) ? 0.5 : 0) - outwards(direction);
    const box = [...SIDES, ...CORNERS]
      .sort((a, b) => cost(a) - cost(b))
      .map(([dx, dy]) => {
        const gap = dx && dy ? clearance * 0.81 : clearance;
        const wanted = x + dx * (gap + halfWidth);
        const kept = dx || x < 0 || x > width ? wanted : Math.max(halfWidth, Math.min(width - halfWidth, wanted));
        return { x: kept, y: y + dy * (gap + halfHeight), halfWidth, halfHeight };
      })
      .find((each) => {
        const inside = least([each.x - halfWidth, width - each.x - halfWidth, each.y - halfHeight, height - each.y - halfHeight]);
        return inside >= 0 && !taken.some((other) => overlap(each, other));
      });
    if (box) taken.push(box);
    return box ? [box.x, box.y] : null;
  });
}
