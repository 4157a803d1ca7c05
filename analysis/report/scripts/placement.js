// Where the names on the map go: whole, beside their places, and clear of each other.
import { textWidth, wrapped } from "./labels.js";
import { clamp, most, range } from "./numbers.js";

const LABEL_SIDES = range(16).map((index) => [Math.cos((index * Math.PI) / 8), Math.sin((index * Math.PI) / 8)]);
// How much further out than its place's edge a label may stand, with a line to it.
const LEADER_PX = [0, 12, 26, 44, 66];
const LABEL_WIDTHS_EM = [16, 9, 5];
const LABEL_ROUNDS = 8;
// With more places than this on the screen, a second look takes too long and finds little room.
const PLACES_WORTH_CARE = 80;

export const LINE_EM = 1.15;

export const boxesOverlap = (a, b) => Math.abs(a.x - b.x) < a.halfWidth + b.halfWidth && Math.abs(a.y - b.y) < a.halfHeight + b.halfHeight;

export const isWithin = (box, { width, height }) =>
  Math.abs(box.x - width / 2) + box.halfWidth <= width / 2 && Math.abs(box.y - height / 2) + box.halfHeight <= height / 2;

const nearestIn = (box, [x, y]) => [clamp(x, box.x - box.halfWidth, box.x + box.halfWidth), clamp(y, box.y - box.halfHeight, box.y + box.halfHeight)];

function gapTo(box, [x, y]) {
  const [dx, dy] = [Math.max(0, Math.abs(x - box.x) - box.halfWidth), Math.max(0, Math.abs(y - box.y) - box.halfHeight)];
  return Math.sqrt(dx * dx + dy * dy);
}

// The ways to set a name, on one line and on several.
export function labelForms(text, sizePx) {
  const widthOf = (line) => textWidth(line.trim(), sizePx, 600);
  return LABEL_WIDTHS_EM.map((em) => wrapped(text, em * sizePx, widthOf, LABEL_WIDTHS_EM[0] * sizePx))
    .filter((lines, index, all) => lines.length !== all[index - 1]?.length)
    .map((lines) => ({ lines, halfWidth: most(lines.map(widthOf)) / 2 + 2, halfHeight: (lines.length * LINE_EM * sizePx) / 2 }));
}

// For each place its label's box with its `lines`, or null where there is no room. A label that could be taken for
// another place's has a `leader`, the line to its own. A place is `{at, forms, bearings, weight}`: `bearings` are the
// unit vectors along which corridors leave it, and those with more `weight` choose first.
export function placeLabels(places, { clearance, radius, view, obstacles }) {
  const onScreen = places.filter(({ at: [x, y] }) => isWithin({ x, y, halfWidth: 0, halfHeight: 0 }, view));
  const hasTime = onScreen.length <= PLACES_WORTH_CARE;
  const room = { clearance, radius, view, obstacles, leads: hasTime ? LEADER_PX : [0] };
  const choices = new Map(onScreen.map((place) => [place, labelChoices(place, onScreen, room)]));
  let [order, best] = [onScreen.sort((a, b) => b.weight - a.weight), null];
  for (let round = 0; round < (hasTime ? LABEL_ROUNDS : 1); round++) {
    const chosen = chooseInTurn(order, choices);
    const costOf = (place) => chosen.get(place)?.cost ?? 100;
    const cost = order.reduce((total, place) => total + costOf(place), 0);
    if (!best || cost < best.cost) best = { cost, chosen };
    // Those that lost most to others choose first in the next round.
    const lost = (place) => costOf(place) - (choices.get(place)[0]?.cost ?? 100) > 3;
    if (!order.some(lost)) break;
    order = [...order.filter(lost), ...order.filter((place) => !lost(place))];
  }
  return places.map((place) => best.chosen.get(place) ?? null);
}

function chooseInTurn(order, choices) {
  const [chosen, taken] = [new Map(), []];
  const crosses = (a, b) => a.dots.some((dot) => gapTo(b, dot) < 1);
  for (const place of order) {
    const box = choices.get(place).find((each) => !taken.some((other) => boxesOverlap(each, other) || crosses(each, other) || crosses(other, each)));
    if (!box) continue;
    chosen.set(place, box);
    taken.push(box);
  }
  return chosen;
}

// The boxes that cover no place, the best first.
function labelChoices({ at, forms, bearings }, places, { clearance, radius, view, obstacles, leads }) {
  const reach = 2 * (forms[0].halfWidth + clearance + leads.at(-1));
  const others = places.map((place) => place.at).filter((other) => other !== at && Math.hypot(other[0] - at[0], other[1] - at[1]) < reach);
  const choices = [];
  for (const [dx, dy] of LABEL_SIDES) {
    const crossed = bearings.filter(([u, v]) => dx * u + dy * v > 0.75).length / (bearings.length || 1);
    for (const lead of leads) {
      forms.forEach((form, rank) => {
        const [x, y] = [[dx, form.halfWidth], [dy, form.halfHeight]].map(([way, half], axis) => at[axis] + way * (clearance + lead) + clamp(2 * way, -1, 1) * half);
        const box = { x, y, halfWidth: form.halfWidth, halfHeight: form.halfHeight, lines: form.lines, leader: null, dots: [], cost: 0 };
        if (!isWithin(box, view) || obstacles.some((obstacle) => boxesOverlap(box, obstacle))) return;
        const nearest = others.reduce((gap, other) => Math.min(gap, gapTo(box, other)), Infinity);
        if (nearest < radius + 2) return;
        if (lead || nearest < 1.4 * gapTo(box, at)) Object.assign(box, leaderTo(box, at, radius));
        if (box.dots.some(([u, v]) => others.some((other) => Math.abs(other[0] - u) < radius + 2 && Math.abs(other[1] - v) < radius + 2))) return;
        // A wide label that only its corner ties to its place looks far from it.
        const askew = (Math.abs(dx * dy) * form.halfWidth) / 10;
        box.cost = 2 * crossed + askew + 0.7 * rank + lead / 6 + (box.leader ? 3 : 0) + (nearest < clearance ? 4 : 0);
        choices.push(box);
      });
    }
  }
  return choices.sort((a, b) => a.cost - b.cost);
}

// From the edge of a place's mark to its label. `dots` lie along it.
function leaderTo(box, at, radius) {
  const [end, length] = [nearestIn(box, at), gapTo(box, at)];
  const along = (px) => at.map((start, axis) => start + ((end[axis] - start) * px) / length);
  return { leader: [along(radius), end], dots: range(Math.ceil((length - radius) / 6)).map((index) => along(length - 6 * index)) };
}
