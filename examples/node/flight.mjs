// A flight simulator for VertiSync: every vehicle follows its route, slowed by the scenario's wind.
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

// Where the vehicle is after so many steps, if all the wind is headwind. Fields at their default are not sent.
function fly(system, route, stepsFlown, vehicle) {
  const pace = Math.max(0.25, 1 - (system.wind?.speed_mps ?? 0) / CRUISE_MPS);
  const progress = Math.min(stepsFlown * pace, route.flight_steps);
  const [lat, lon, alt_m] = route.track?.[Math.floor(progress)] ?? [null, null, null];
  const energy_kwh = ((route.energy_kwh ?? 0) * progress) / route.flight_steps / pace;
  const delay_s = (progress / pace - progress) * system.clock.step_s;
  return { vehicle, landed: progress === route.flight_steps, energy_kwh, delay_s, lat, lon, alt_m };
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
    airborne.set(vehicle, { route, takeoffStep: message.step });
  }
  // The answer looks one step ahead.
  const next = message.step + 1;
  const tracks = [...airborne].map(([vehicle, leg]) => fly(system, leg.route, next - leg.takeoffStep, vehicle));
  await socket.send(encode({ type: "tracks", step: message.step, tracks }));
}
