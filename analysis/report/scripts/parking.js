export const VERTIPORT_PX = 12;
export const PARKING_PX = 9.5;

// A vertiport that is hemmed in on all sides must park its vehicles somewhere, so outer rings may overlap others.
const POLITE_RINGS = 4;

// `count` places for parked vehicles: in rings, clockwise from the top, and nearer to their vertiport than to any other.
export function parkingSpots(places, index, size, count) {
  const [x, y] = places[index];
  const reach = 2 * size * (VERTIPORT_PX + (POLITE_RINGS + 1) * PARKING_PX);
  const neighbours = places.filter(([u, v], other) => other !== index && Math.hypot(u - x, v - y) < reach);
  const spots = [];
  for (let ring = 0; spots.length < count; ring++) {
    const radius = size * (VERTIPORT_PX + (ring + 0.65) * PARKING_PX);
    const room = Math.floor((2 * Math.PI * radius) / (size * PARKING_PX));
    for (let place = 0; place < room; place++) {
      const angle = (2 * Math.PI * place) / room;
      const spot = [x + radius * Math.sin(angle), y - radius * Math.cos(angle)];
      const intrudes = ([u, v]) => Math.hypot(u - spot[0], v - spot[1]) < radius - 0.01;
      if (ring >= POLITE_RINGS || !neighbours.some(intrudes)) spots.push(spot);
    }
  }
  return spots;
}
