export const range = (count) => Array.from({ length: Math.max(0, count) }, (_, index) => index);
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const mean = (values) => (values.length ? sum(values) / values.length : null);
export const most = (values, floor = 0) => values.reduce((a, b) => Math.max(a, b), floor);
export const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
export const ascending = (a, b) => a - b;

const FORMATS = range(3).map((digits) => new Intl.NumberFormat("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits }));

export const figure = (value, digits = 0) => FORMATS[digits].format(value);

export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

// How many items of a sorted list have a key of at most `limit`.
export function countUpTo(items, limit, key = (item) => item) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

// The value at `x` on the line through points `[x, ...values]`, which are sorted by x. It is level beyond them.
export function interpolate(points, x) {
  const next = countUpTo(points, x, (point) => point[0]);
  const [from, to] = [points[Math.max(0, next - 1)], points[Math.min(next, points.length - 1)]];
  const share = to === from ? 0 : (x - from[0]) / (to[0] - from[0]);
  return from.slice(1).map((value, index) => value + share * (to[index + 1] - value));
}

// `count` lists, with each item in the one that `indexOf` gives.
export function grouped(count, items, indexOf) {
  const groups = range(count).map(() => []);
  for (const item of items) groups[indexOf(item)]?.push(item);
  return groups;
}
