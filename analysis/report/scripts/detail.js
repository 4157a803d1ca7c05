// The panel beside the map: the day of the picked vehicle, request or vertiport.
import { ACTIVITIES } from "./activities.js";
import { el } from "./dom.js";
import { routeName, typeOf } from "./network.js";
import { counted, figure, sum } from "./numbers.js";

const LISTED = 12;

// `pick(what, step)` picks something else, and moves the map to `step` if one is given.
export function detailOf(day, picked, pick) {
  const link = (text, what, step) => el("button", { class: "link", type: "button", onclick: () => pick(what, step) }, text);
  const view = { day, link, time: (step) => link(day.clock.text(step), picked, step) };
  if (picked.request) return requestDetail(view, picked.request);
  if (picked.vehicle) return vehicleDetail(view, picked.vehicle);
  if (picked.vertiport !== undefined) return vertiportDetail(view, picked.vertiport);
  const hint = el("p", { class: "note" }, "Click a vehicle or a vertiport, or enter a number, to see its day.");
  return [hint, ...longestWaits(view, day.requests)];
}

function requestDetail({ day, link, time }, request) {
  const { clock } = day;
  const { flight, settled } = request;
  const booking = request.booked === null ? null : `Wanted to leave; booked ${clock.duration(request.made - request.booked)} ahead`;
  const events = [[time(request.made), booking ?? "Made", ""]];
  const party = request.party === null ? 1 : day.requests.filter((other) => other.party === request.party).length;
  if (flight) {
    const vehicle = link(`vehicle ${flight.vehicle}`, { vehicle: flight.vehicle }, flight.takeoff);
    events.push([time(settled), [`Took off from pad ${flight.takeoffPad} in `, vehicle], ""]);
  }
  if (request.outcome === "served") {
    events.push([time(flight.landing), `Landed on pad ${flight.landingPad}`, clock.duration(flight.landing - request.made)]);
  } else {
    const ending = { gave_up: "Gave up", unservable: `Unservable: ${request.reason}` }[request.outcome];
    events.push(ending ? [time(settled), ending, ""] : [time(day.lastStep), `Still ${request.outcome} at the end`, ""]);
  }
  const ahead = day.requests.filter(
    (other) => other.route === request.route && other.id < request.id && (other.settled ?? Infinity) > request.made,
  );
  return [
    el("h2", {}, `Request ${request.id}`),
    el("p", {}, routeName(day.system, request.route), party > 1 && `, in a party of ${party}`),
    el("p", { class: "note" }, `${ahead.length ? counted(ahead.length, "request") : "Nobody"} ahead of it for this route.`),
    el("h3", {}, `Waited ${clock.duration(request.wait)}${request.wait ? ", for" : ""}`),
    ...breakdown(clock, day.causeParts([request])),
    el("h3", {}, "Its day"),
    detailTable(events),
  ];
}

const place = (system, vertiport) => (vertiport === null ? "off any vertiport" : `at ${system.vertiports[vertiport].name}`);
const load = ({ passengers }) => (passengers ? `, ${counted(passengers, "passenger")}` : ", empty");
const diversion = (system, { route, site }) => (site === system.routes[route].destination ? "" : `; landed ${place(system, site)}`);

function vehicleDetail({ day, link, time }, vehicle) {
  const { clock, system } = day;
  const spans = day.spans[vehicle - 1].filter((span) => span.end > span.start);
  const flights = spans.flatMap((span) => (span.flight && !span.isDiversion ? span.flight : []));
  const parts = Object.entries(ACTIVITIES).map(([key, { label }]) => {
    const steps = sum(spans.filter((span) => span.activity === key).map((span) => span.end - span.start));
    return { key, label: key === "idle" ? "Idle, waiting for a slot" : label, steps };
  });
  const events = spans.map(({ start, end, activity, flight, vertiport, strandedBy, isDiversion }) => {
    if (isDiversion) return [start, el("b", {}, `Diverted: ${routeName(system, flight.onward)}`), clock.duration(end - start)];
    const requests = flight?.requests.flatMap((request) => [" ", link(`#${request.id}`, { request })]) ?? [];
    const what = flight
      ? [routeName(system, flight.route), requests.length ? "," : load(flight), ...requests, diversion(system, flight)]
      : el("span", { class: "note" }, `${ACTIVITIES[activity].label} ${place(system, strandedBy ? null : vertiport)}`);
    return [start, what, clock.duration(end - start)];
  });
  for (const { step, reason } of day.refusals.filter((refusal) => refusal.vehicle === vehicle)) {
    events.push([step, el("b", {}, `Slot refused: ${reason.replaceAll("_", " ")}`), ""]);
  }
  const carried = sum(flights.map((flight) => flight.requests.length));
  const { name, seats } = typeOf(system, vehicle);
  return [
    el("h2", {}, `Vehicle ${vehicle}`),
    ...(name ? [el("p", {}, `${name}, ${counted(seats, "seat")}`)] : []),
    el("p", {}, `${counted(flights.length, "flight")}, ${counted(carried, "passenger")}`),
    ...breakdown(clock, parts),
    el("h3", {}, "Its day"),
    detailTable(events.sort((a, b) => a[0] - b[0]).map(([step, ...rest]) => [time(step), ...rest])),
  ];
}

function vertiportDetail(view, index) {
  const { clock, system, requestsAt } = view.day;
  const [{ name, pads, stands, chargers, powerKw }, requests] = [system.vertiports[index], requestsAt[index]];
  const waited = sum(requests.map((request) => request.wait));
  const equipment = [counted(pads, "pad"), stands && counted(stands, "stand"), chargers !== null && counted(chargers, "charger"), powerKw && `${figure(powerKw)} kW`];
  return [
    el("h2", {}, name),
    el("p", {}, equipment.filter(Boolean).join(", ")),
    el("h3", {}, requests.length ? `${counted(requests.length, "request")} waited ${clock.duration(waited / requests.length)} on average, for` : "No requests"),
    ...breakdown(clock, view.day.causeParts(requests)),
    ...longestWaits(view, requests),
  ];
}

function longestWaits({ day, link }, requests) {
  const longest = [...requests].sort((a, b) => b.wait - a.wait).slice(0, LISTED);
  if (!longest[0]?.wait) return [];
  const row = (request) => [
    link(`#${request.id}`, { request }, request.made),
    routeName(day.system, request.route),
    day.clock.duration(request.wait),
  ];
  return [el("h3", {}, "Longest waits"), detailTable(longest.map(row))];
}

const swatch = (key, style = "", title = "") => el("i", { style: `background: var(--${key}); ${style}`, title });

export function shareBar(parts) {
  const total = sum(parts.map(({ steps }) => steps));
  const piece = ({ key, label, steps }) => steps > 0 && swatch(key, `flex-grow: ${(100 * steps) / total}`, label);
  return el("div", { class: "shares" }, parts.map(piece));
}

function breakdown(clock, parts) {
  const shown = parts.filter(({ steps }) => steps > 0).sort((a, b) => b.steps - a.steps);
  const total = sum(shown.map(({ steps }) => steps));
  if (!total) return [];
  const item = ({ key, label, steps }) =>
    el("li", {}, swatch(key), label, el("b", {}, clock.duration(steps)), el("small", {}, `${figure((100 * steps) / total)}%`));
  return [shareBar(shown), el("ul", { class: "causes" }, shown.map(item))];
}

const detailTable = (lines) => el("table", {}, lines.map((cells) => el("tr", {}, cells.map((cell) => el("td", {}, cell)))));
