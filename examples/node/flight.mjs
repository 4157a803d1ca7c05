// A flight simulator for VertiSync: every vehicle follows its route and any revised times, slowed by the wind.
//
//   npm install --prefix examples/node
//   vertisync run --external flight --set wind.speed_mps=5 --out results/windy &
//   node examples/node/flight.mjs results/windy

import { existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { decode, encode } from "@msgpack/msgpack";
import { Dealer } from "zeromq";

const CRUISE_MPS = 60;

async function findHub(where) {
  if (where.startsWith("tcp://")) return { address: where, token: process.env.VERTISYNC_TOKEN ?? "" };
  while (!existsSync(`${where}/hub.json`)) await sleep(100);
  return JSON.parse(readFileSync(`${where}/hub.json`, "utf8"));
}

// The furthest that revised times allow, so many seconds after takeoff.
function allowedAt(times, seconds) {
  const later = times.findIndex(([at]) => at > seconds);
  if (later < 0) return times.at(-1)[1];
  const [[startS, start], [endS, end]] = times.slice(later - 1);
  return start + ((end - start) * (seconds - startS)) / (endS - startS);
}

// Moves a flight on to the next step, as if all the wind were headwind. Fields at their default are not sent.
function fly(system, vehicle, flight, step) {
  const { route, progress: before, times } = flight;
  const pace = Math.max(0.25, 1 - (system.wind?.speed_mps ?? 0) / CRUISE_MPS);
  let steps = step + 1 - flight.takeoffStep;
  const allowed = times ? allowedAt(times, steps * system.clock.step_s) : route.flight_steps;
  const progress = (flight.progress = Math.max(before, Math.min(before + pace, allowed)));
  const landed = progress > route.flight_steps - 1e-6;
  if (landed) steps -= 1 - (progress - before) / pace;
  const leg = Math.min(Math.floor(progress), route.flight_steps - 1);
  const along = (start, axis) => start + (progress - leg) * (route.track[leg + 1][axis] - start);
  const [lat, lon, alt_m] = route.track?.[leg].map(along) ?? [null, null, null];
  const energy_kwh = ((route.energy_kwh ?? 0) * steps) / route.flight_steps;
  return { vehicle, landed, energy_kwh, delay_s: (steps - progress) * system.clock.step_s, lat, lon, alt_m };
}

function quit(reason) {
  if (reason) console.error(reason);
  process.exit(reason ? 1 : 0);
}

const { address, token } = await findHub(process.argv[2] ?? process.env.VERTISYNC_HUB ?? "tcp://127.0.0.1:5747");
const socket = new Dealer();
// The hub's last message may still be unread when it disconnects.
socket.events.on("disconnect", () => setTimeout(quit, 2000, "the hub has gone"));
socket.connect(address);
await socket.send(encode({ type: "hello", protocol: 1, role: "flight", name: "headwind", token }));

let system;
const airborne = new Map();
for await (const [frame] of socket) {
  const message = decode(frame);
  if (message.type === "error") quit(`${message.code}: ${message.text}`);
  if (message.type === "end") quit(message.status === "done" ? "" : message.reason);
  if (message.type === "setup") system = message.system;
  if (message.type !== "state" || message.done) continue;

  // Landings come first: a vehicle may leave again in the step it lands.
  for (const { vehicle } of message.landings ?? []) airborne.delete(vehicle);
  for (const { vehicle, origin, destination } of message.takeoffs ?? []) {
    const route = system.network.routes.find((each) => each.origin === origin && each.destination === destination);
    airborne.set(vehicle, { route, takeoffStep: message.step, progress: 0 });
  }
  for (const { vehicle, times } of message.revisions ?? []) airborne.get(vehicle).times = times;
  const tracks = [...airborne].map(([vehicle, flight]) => fly(system, vehicle, flight, message.step));
  await socket.send(encode({ type: "tracks", step: message.step, tracks }));
}
