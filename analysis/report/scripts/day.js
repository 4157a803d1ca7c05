import { Clock } from "./clock.js";
import { typeOf } from "./network.js";
import { ascending, clamp, countUpTo, grouped, interpolate, most, range, sum } from "./numbers.js";
import { rows } from "./unpack.js";

// A function from a step to the number of these requests that wait then.
export function queueOf(requests) {
  const made = requests.map((request) => request.made).sort(ascending);
  const settled = requests.map((request) => request.settled ?? Infinity).sort(ascending);
  return (step) => countUpTo(made, step) - countUpTo(settled, step);
}

// In time order, each with its end, and with one span for an activity on the ground that goes on.
function joinedUp(spans, lastStep) {
  const joined = [];
  for (const span of spans.sort((a, b) => a.start - b.start)) {
    const last = joined.at(-1);
    const { chargerFrom, chargerTo } = span;
    if (!span.flight && last?.activity === span.activity) Object.assign(last, { chargerFrom, chargerTo });
    else joined.push(span);
  }
  joined.forEach((span, index) => {
    const before = joined[index - 1];
    span.end = joined[index + 1]?.start ?? lastStep;
    span.strandedBy = before?.flight?.site === null ? before : before?.strandedBy;
  });
  return joined;
}

// A recorded run or a plan. Each vehicle's `spans` follow one another without gaps, flights included.
export class Day {
  constructor(data) {
    const { system, backdrop, lastStep, causes, closures, ground } = data;
    Object.assign(this, { system, backdrop, lastStep, causes, closures, ground, clock: new Clock(system.clock, lastStep) });
    for (const name of ["requests", "flights", "refusals", "cycles", "decisions", "losses"]) this[name] = rows(data[name]);
    this.throttled = new Map(rows(data.throttled).map(({ vehicle, start, kwh }) => [`${vehicle} ${start}`, kwh]));
    this.requestsAt = grouped(system.vertiports.length, this.requests, ({ route }) => system.routes[route].origin);
    this.queues = this.requestsAt.map(queueOf);
    this.waiting = queueOf(this.requests);
    const flightOf = new Map(this.flights.map((flight) => [`${flight.vehicle} ${flight.takeoff}`, flight]));
    for (const flight of this.flights) flight.requests = [];
    for (const request of this.requests) {
      request.flight = flightOf.get(`${request.vehicle} ${request.settled}`);
      request.flight?.requests.push(request);
      request.wait = (request.settled ?? lastStep) - request.made;
    }
    const flying = this.flights.flatMap((flight) => {
      const span = { vehicle: flight.vehicle, start: flight.takeoff, activity: flight.passengers ? "carrying" : "empty", flight };
      return flight.onward === null ? span : [span, { ...span, start: flight.diverted, isDiversion: true }];
    });
    const byVehicle = grouped(system.vehicles, [...rows(data.spans), ...flying], ({ vehicle }) => vehicle - 1);
    this.spans = byVehicle.map((spans) => joinedUp(spans, lastStep));
    this.spanStarts = this.spans.map((spans) => spans.map(({ start }) => start));
  }

  // The mean steps that these requests waited for each cause.
  causeParts(requests) {
    return this.causes.map((cause, index) => ({ ...cause, steps: sum(requests.map(({ waited }) => waited[index])) / requests.length }));
  }

  spanAt(vehicle, step) {
    return this.spans[vehicle - 1][countUpTo(this.spanStarts[vehicle - 1], step) - 1];
  }

  frameAt(step) {
    const vehicles = range(this.system.vehicles).flatMap((index) => {
      const span = this.spanAt(index + 1, step);
      return span ? { id: index + 1, activity: span.activity, ...this.whereabouts(span, step) } : [];
    });
    return { step, vehicles, closures: this.closures, queues: this.queues.map((queue) => queue(step)) };
  }

  whereabouts({ flight, vertiport, start, end, strandedBy, isDiversion }, step) {
    if (strandedBy?.flight.track) return this.whereabouts(strandedBy, strandedBy.end);
    if (!flight) return { vertiport };
    if (isDiversion) return { route: flight.onward, progress: Math.min(step - start, this.system.routes[flight.onward].steps) };
    const { steps, origin } = this.system.routes[flight.route];
    const progress = step - start;
    if (flight.track) {
      const { lat, lon } = this.system.vertiports[origin];
      return { route: flight.route, progress, track: [[0, lat, lon], ...flight.track] };
    }
    const arrival = flight.landingPad === null && flight.onward === null ? flight.landing : end;
    return { route: flight.route, progress: (progress * steps) / Math.max(1, arrival - start) };
  }

  // In kWh; null without a battery.
  chargeAt(span, step) {
    const { battery } = typeOf(this.system, span.vehicle);
    if (!battery) return null;
    if (span.activity === "holding") return this.chargeAt(this.spanAt(span.vehicle, span.start - 0.5), step);
    if (span.flight) {
      const { takeoff, landing, takeoffKwh, landingKwh } = span.flight;
      const share = clamp((step - takeoff) / (landing - takeoff), 0, 1);
      return takeoffKwh + share * ((landingKwh ?? takeoffKwh) - takeoffKwh);
    }
    step = Math.min(step, span.chargerTo ?? step);
    if (step < span.chargerFrom) return span.kwh;
    if (!battery.curve) return step >= span.chargerFrom + battery.steps ? battery.capacity : span.kwh;
    const charges = [span.kwh, ...(this.throttled.get(`${span.vehicle} ${span.chargerFrom}`) ?? [])];
    const [steps, heldBack] = [step - span.chargerFrom, charges.length - 1];
    if (steps < heldBack) return charges[Math.floor(steps)];
    battery.stepsToCharge ??= battery.curve.map(([taken, kwh]) => [kwh, taken]);
    return interpolate(battery.curve, interpolate(battery.stepsToCharge, charges.at(-1))[0] + steps - heldBack)[0];
  }

  // The step with the most going on, which is where the map opens.
  busiestStep() {
    const steps = this.clock.samples();
    // Near its ends, a flight is hidden under the vertiport's mark.
    const inTheOpen = ({ takeoff, landing }) => ({ made: (3 * takeoff + landing) / 4, settled: (takeoff + 3 * landing) / 4 });
    const inTheAir = (flights) => queueOf(flights.map(inTheOpen));
    const [flying, carrying] = [this.flights, this.flights.filter(({ passengers }) => passengers)].map(inTheAir);
    const bustle = steps.map((step) => (1 + flying(step)) * (1 + carrying(step)) * Math.sqrt(1 + this.waiting(step)));
    return steps[bustle.indexOf(most(bustle))];
  }
}
