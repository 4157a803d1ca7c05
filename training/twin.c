/* A quick twin of a run under the rolling policy, on which its weights are fitted.
 *
 * It keeps rules 1 to 6 and 8, chargers, notice, minimum loads, patience, delays with stand-by vehicles, and a closed
 * vertiport. It has no stands, site power, bookings, parties or types, and none of the policy's rules that overrule
 * a priority, such as deadlines. Vehicles live at the first step that can be announced, and passengers at the present
 * one. The features are those of planner/rolling/features.py, in the
 * same order; tests/training/ holds the two together.
 */
#include <math.h>
#include <stdint.h>
#include <string.h>

enum { PORT_FEATURES = 23, ROUTE_FEATURES = 22, RUN_FEATURES = 13, UNITS = 16, SECOND_UNITS = 8 };
enum { FEATURES = 2 * PORT_FEATURES + ROUTE_FEATURES + RUN_FEATURES };
enum { MOST_PORTS = 32, MOST_ROUTES = 1024, MOST_VEHICLES = 320, MOST_SETS = 4096, MOST_SLOTS = 512 };
enum { RING = 256, LONGEST_DELAY = 60, NEVER = 1 << 28 };

typedef float Eight __attribute__((vector_size(32), aligned(4), may_alias));

typedef struct {
  int ports, routes, vehicles, sets, requests, seats, duration, last_step, forecast_period;
  int separation, pad_takeoff, pad_landing, turnaround, notice, min_load, max_hold, patience;
  int recharge, closed_port, closed_from, closed_to;
  float leg, lost_steps, delay_chance, delay_steps, capacity, reserve, power, knee;
  const int *origin, *destination, *reverse, *flight_steps, *is_short, *first_claim, *claims, *first_request;
  const int *request_steps, *made_route, *made_step, *pads, *chargers, *start;
  const float *busy_steps, *energy, *needed_energy, *mean_energy, *nearness, *forecasts;
} City;

typedef struct {
  float first[FEATURES][UNITS], bias[UNITS], second[UNITS][SECOND_UNITS], second_bias[SECOND_UNITS];
  float direct[UNITS], last[SECOND_UNITS];
} Weights;

typedef struct {
  float wait_steps, squared_wait_steps, flight_steps, empty_steps;
  int recorded;
} Outcome;

/* `free` is when it can start an average flight, and `full` when its battery is, after `charging` steps. */
typedef struct { int port, landing, ready, charger, free, full, charging, was_delayed; float charge; } Stay;
typedef struct { int step, route, vehicle; Stay before; } Slot;
typedef struct { int waiting, boarding, free_seats, age; } Queue;
typedef struct { float ready, soon, total, next, debt, least_debt, passengers, flights, inbound, most, oldest; } Tally;

typedef struct {
  const City *city;
  const Weights *weights;
  const float *expected;
  float flight_cost, empty_cost, *record;
  int now, first, made, settled, slot_count, most_recorded, has_seen_delay;
  uint64_t random;
  Outcome outcome;
  Stay stays[MOST_VEHICLES];
  Slot slots[MOST_SLOTS];
  Queue queues[MOST_ROUTES + 1];
  Tally tallies[MOST_PORTS];
  int head[MOST_ROUTES], tail[MOST_ROUTES], announced[MOST_ROUTES], taken_until[MOST_ROUTES];
  int last_landing[MOST_PORTS];
  int8_t takeoffs[MOST_PORTS][RING], landings[MOST_PORTS][RING];
  int16_t held[MOST_SETS][RING / 2];
} Run;

static inline int least(int a, int b) { return a < b ? a : b; }
static inline int most(int a, int b) { return a > b ? a : b; }
static inline float leastf(float a, float b) { return a < b ? a : b; }
static inline float mostf(float a, float b) { return a > b ? a : b; }
#define AT(counts, step) (counts)[(step) & (RING - 1)]

static float uniform(Run *run) {
  run->random = run->random * 6364136223846793005u + 1442695040888963407u;
  return ((run->random >> 40) + 0.5f) / (1 << 24);
}

/* Batteries, as in core/battery.py. */

static float taper(const City *city) { return 0.8f / (city->capacity - city->knee); }

static float steps_from_empty(const City *city, float charge) {
  if (charge <= city->knee) return charge / city->power;
  return (city->knee - logf(1 - taper(city) * (charge - city->knee)) / taper(city)) / city->power;
}

static float charge_at(const City *city, const Stay *stay, int step) {
  if (step >= stay->full) return city->capacity;
  if (step <= stay->charger || !city->power) return stay->charge;
  float given = city->power * (steps_from_empty(city, stay->charge) + step - stay->charger);
  return given <= city->knee ? given : city->knee + (1 - expf(-taper(city) * (given - city->knee))) / taper(city);
}

static int steps_to_reach(const City *city, float charge, float wanted) {
  wanted = leastf(wanted, city->capacity);
  if (charge >= wanted - 1e-3f) return 0;
  return city->power ? ceilf(steps_from_empty(city, wanted) - steps_from_empty(city, charge) - 1e-4f) : city->recharge;
}

static void plug_in(const City *city, Stay *stay, int step) {
  int steps = steps_to_reach(city, stay->charge, city->reserve + city->mean_energy[stay->port]);
  stay->charger = step;
  stay->full = least(NEVER, step + stay->charging);
  stay->free = steps ? most(stay->ready, step + steps) : stay->ready;
}

/* First come, first served. */
static void share_chargers(Run *run, int port) {
  const City *city = run->city;
  int count = city->chargers[port], queued = 0, free_steps[MOST_VEHICLES];
  Stay *queue[MOST_VEHICLES];
  if (!count || count >= city->vehicles) return;
  for (Stay *stay = run->stays; stay < run->stays + city->vehicles; stay++) {
    if (stay->port != port || stay->full <= run->first) continue;
    int place = queued++;
    for (; place && queue[place - 1]->landing > stay->landing; place--) queue[place] = queue[place - 1];
    queue[place] = stay;
  }
  for (int charger = 0; charger < count; charger++) free_steps[charger] = run->first;
  for (int place = 0; place < queued; place++) {
    int charger = 0;
    for (int other = 1; other < count; other++) if (free_steps[other] < free_steps[charger]) charger = other;
    Stay *stay = queue[place];
    if (stay->charger >= run->first) plug_in(city, stay, most(stay->landing, free_steps[charger]));
    free_steps[charger] = stay->full;
  }
}

/* Pads and airspace, as in core/pads.py and core/timetable.py. */

static int has_pad(const Run *run, int port, int step, int is_landing) {
  const City *city = run->city;
  const int8_t *takeoffs = run->takeoffs[port], *landings = run->landings[port];
  int k = city->separation, pads = city->pads[port];
  if (city->pad_takeoff) {
    for (int at = step; at < step + (is_landing ? city->pad_landing : city->pad_takeoff); at++) {
      int used = 0;
      for (int back = 0; back < city->pad_takeoff; back++) used += AT(takeoffs, at - back);
      for (int back = 0; back < city->pad_landing; back++) used += AT(landings, at - back);
      if (used >= pads) return 0;
    }
    return 1;
  }
  /* Sums from the first step that can share a window with this one. */
  int left[64] = {0}, landed[64] = {0}, worst = -NEVER;
  for (int at = 0; at < 2 * k; at++) {
    left[at + 1] = left[at] + AT(takeoffs, step - k + 1 + at);
    landed[at + 1] = landed[at] + AT(landings, step - k + 1 + at);
  }
  for (int at = 0; at < k; at++) {
    int window = left[at + k] - landed[at], split = is_landing ? at + k : at;
    worst = most(worst, is_landing ? landed[split] - left[split] : window);
    if (worst + (is_landing ? window : landed[split] - left[split]) >= pads) return 0;
  }
  return 1;
}

static int open_from(const Run *run, int route) {
  const City *city = run->city;
  int step = run->first, port = city->closed_port;
  if (run->now < city->closed_from || (city->origin[route] != port && city->destination[route] != port)) return step;
  return most(step, city->closed_to - (city->origin[route] == port ? 0 : city->flight_steps[route]));
}

static int is_free(const Run *run, int route, int step) {
  const City *city = run->city;
  for (int claim = city->first_claim[route]; claim < city->first_claim[route + 1]; claim++) {
    int at = step + city->claims[2 * claim + 1];
    if (run->held[city->claims[2 * claim]][at % (RING / 2)] == at) return 0;
  }
  return has_pad(run, city->origin[route], step, 0) &&
         has_pad(run, city->destination[route], step + city->flight_steps[route], 1);
}

static int able_step(const Run *run, int route) {
  const City *city = run->city;
  int first = NEVER;
  for (const Stay *stay = run->stays; stay < run->stays + city->vehicles && first > run->first; stay++) {
    if (stay->port != city->origin[route] || stay->ready >= first) continue;
    int steps = steps_to_reach(city, stay->charge, city->reserve + city->needed_energy[route]);
    first = least(first, steps ? most(stay->ready, stay->charger + steps) : stay->ready);
  }
  return first;
}

/* The steps until a route's first possible takeoff; -1 if that is more than a leg away. */
static int delay_of(Run *run, int route) {
  int last = run->first + least(run->city->leg, LONGEST_DELAY);
  int step = most(open_from(run, route), run->taken_until[route]);
  while (step <= last && !is_free(run, route, step)) step++;
  run->taken_until[route] = step;
  int able = step <= last && run->queues[route].boarding ? able_step(run, route) : step;
  if (able > step)
    for (step = able; step <= last && !is_free(run, route, step);) step++;
  return step <= last ? step - run->first : -1;
}

static void reserve(Run *run, int route, int step, int sign) {
  const City *city = run->city;
  for (int claim = city->first_claim[route]; claim < city->first_claim[route + 1]; claim++) {
    int at = step + city->claims[2 * claim + 1];
    run->held[city->claims[2 * claim]][at % (RING / 2)] = sign > 0 ? at : 0;
  }
  AT(run->takeoffs[city->origin[route]], step) += sign;
  AT(run->landings[city->destination[route]], step + city->flight_steps[route]) += sign;
}

/* Vehicles. */

/* Of those that can leave at a step the best charged, then the last to be ready; -1 if there is none. */
static int vehicle_for(const Run *run, int route, int step) {
  const City *city = run->city;
  int best = -1;
  float best_charge = city->reserve + city->needed_energy[route] - 1e-3f;
  for (int vehicle = 0; vehicle < city->vehicles; vehicle++) {
    const Stay *stay = &run->stays[vehicle];
    if (stay->port != city->origin[route] || stay->ready > step) continue;
    float charge = charge_at(city, stay, step);
    if (charge > best_charge || (best >= 0 && charge == best_charge && stay->ready > run->stays[best].ready))
      best = vehicle, best_charge = charge;
  }
  return best;
}

static void send(Run *run, int vehicle, int route, int step) {
  const City *city = run->city;
  Stay *stay = &run->stays[vehicle];
  stay->charge = charge_at(city, stay, step) - city->energy[route];
  stay->port = city->destination[route];
  stay->landing = step + city->flight_steps[route];
  stay->ready = stay->landing + city->turnaround;
  stay->charging = steps_to_reach(city, stay->charge, city->capacity);
  stay->was_delayed = 0;
  plug_in(city, stay, city->chargers[stay->port] ? stay->landing : NEVER);
  share_chargers(run, city->origin[route]);
  share_chargers(run, stay->port);
}

static void book(Run *run, int vehicle, int route, int step) {
  const City *city = run->city;
  int place = run->slot_count++;
  for (; place && run->slots[place - 1].step > step; place--) run->slots[place] = run->slots[place - 1];
  run->slots[place] = (Slot){step, route, vehicle, run->stays[vehicle]};
  reserve(run, route, step, 1);
  run->announced[route] += city->seats;
  send(run, vehicle, route, step);
  int port = city->destination[route];
  run->last_landing[port] = most(run->last_landing[port], run->stays[vehicle].landing);
}

/* Puts the vehicle back where it stands, and drops the slot and the vehicle's later ones. */
static void cancel(Run *run, int index, int ready) {
  Slot cancelled = run->slots[index];
  int kept = index;
  for (int later = index; later < run->slot_count; later++) {
    Slot slot = run->slots[later];
    if (slot.vehicle != cancelled.vehicle) { run->slots[kept++] = slot; continue; }
    reserve(run, slot.route, slot.step, -1);
    run->announced[slot.route] -= run->city->seats;
  }
  run->slot_count = kept;
  memset(run->taken_until, 0, sizeof run->taken_until);
  Stay *stay = &run->stays[cancelled.vehicle];
  int port = stay->port;
  *stay = cancelled.before;
  stay->was_delayed |= ready > run->now;
  stay->ready = most(stay->ready, ready);
  stay->free = most(stay->free, ready);
  share_chargers(run, port);
  share_chargers(run, stay->port);
}

/* Passengers. */

static int is_held(const City *city, int passengers, int oldest_step, int step) {
  return passengers < city->min_load && step < least(oldest_step + city->max_hold, city->duration);
}

static void settle(Run *run, int route, float wait_steps) {
  run->head[route]++;
  run->settled++;
  run->outcome.wait_steps += wait_steps;
  run->outcome.squared_wait_steps += wait_steps * wait_steps;
}

static void take_off(Run *run, int route) {
  const City *city = run->city;
  int boarding = least(city->seats, run->tail[route] - run->head[route]);
  if (boarding && is_held(city, boarding, city->request_steps[run->head[route]], run->now)) boarding = 0;
  run->outcome.flight_steps += city->flight_steps[route];
  if (!boarding) run->outcome.empty_steps += city->flight_steps[route];
  while (boarding--) settle(run, route, run->now - city->request_steps[run->head[route]]);
}

static int is_delayed(Run *run, const Stay *stay) {
  return run->city->delay_chance && !stay->was_delayed && uniform(run) < run->city->delay_chance;
}

static int delay_end(Run *run) { return run->now + ceilf(logf(uniform(run)) / logf(1 - 1 / run->city->delay_steps)); }

static void fly_slots(Run *run) {
  while (run->slot_count && run->slots[0].step == run->now) {
    Slot slot = run->slots[0];
    if (!is_delayed(run, &slot.before)) {
      run->announced[slot.route] -= run->city->seats;
      memmove(run->slots, run->slots + 1, --run->slot_count * sizeof(Slot));
      take_off(run, slot.route);
      continue;
    }
    cancel(run, 0, delay_end(run));
    int standby = run->has_seen_delay ? vehicle_for(run, slot.route, run->now) : -1;
    run->has_seen_delay = 1;
    if (standby < 0) continue;
    Stay *stay = &run->stays[standby];
    if (is_delayed(run, stay)) {
      stay->was_delayed = 1;
      stay->free = stay->ready = delay_end(run);
    } else {
      reserve(run, slot.route, run->now, 1);
      send(run, standby, slot.route, run->now);
      take_off(run, slot.route);
    }
  }
}

static void move_world(Run *run) {
  const City *city = run->city;
  for (int port = 0; port < city->ports; port++)
    AT(run->takeoffs[port], run->now - 96) = AT(run->landings[port], run->now - 96) = 0;
  for (int index = run->slot_count; run->now == city->closed_from && index--;)
    if (open_from(run, run->slots[index].route) > run->first) cancel(run, index, 0);
  fly_slots(run);
  while (run->made < city->requests && city->made_step[run->made] <= run->now) run->tail[city->made_route[run->made++]]++;
  for (int route = 0; city->patience < NEVER && route < city->routes; route++)
    while (run->head[route] < run->tail[route] && city->request_steps[run->head[route]] + city->patience <= run->now)
      settle(run, route, city->lost_steps);
}

/* The policy. */

static void look_at_queue(Run *run, int route) {
  const City *city = run->city;
  Queue *queue = &run->queues[route];
  int head = run->head[route] + run->announced[route], tail = run->tail[route];
  *queue = (Queue){0, 0, most(0, head - tail), 0};
  while (head < tail && city->request_steps[head] + city->patience < run->first) head++;
  if (head >= tail || open_from(run, route) > run->first + city->leg) return;
  queue->waiting = tail - head;
  queue->age = run->first - city->request_steps[head];
  queue->boarding = least(queue->waiting, city->seats);
  if (is_held(city, queue->boarding, city->request_steps[head], run->first)) queue->boarding = 0;
}

static void count_vehicles(Run *run) {
  const City *city = run->city;
  for (int port = 0; port < city->ports; port++) run->tallies[port] = (Tally){.next = 2, .least_debt = NEVER};
  for (const Stay *stay = run->stays; stay < run->stays + city->vehicles; stay++) {
    Tally *tally = &run->tallies[stay->port];
    float legs = most(0, stay->free - run->first) / city->leg;
    int debt = stay->full == NEVER ? stay->charging : most(0, stay->full - most(run->first, stay->ready));
    tally->ready += legs == 0;
    tally->soon += mostf(0, 1 - legs);
    tally->total += legs <= 2.5f;
    tally->next = legs ? leastf(tally->next, legs) : tally->next;
    tally->debt += least(debt, stay->charging);
    if (stay->ready <= run->first) tally->least_debt = leastf(tally->least_debt, least(debt, stay->charging));
  }
}

static void count_passengers(Run *run) {
  const City *city = run->city;
  for (int route = 0; route < city->routes; route++) {
    const Queue *queue = &run->queues[route];
    if (!queue->waiting) continue;
    Tally *tally = &run->tallies[city->origin[route]];
    tally->passengers += queue->waiting;
    tally->flights += (queue->waiting + city->seats - 1) / city->seats;
    tally->most = mostf(tally->most, queue->waiting);
    tally->oldest = mostf(tally->oldest, queue->age);
    run->tallies[city->destination[route]].inbound += queue->waiting;
  }
}

static inline void squash(float *values, int count) {
  for (int index = 0; index < count; index++) values[index] /= 1 + fabsf(values[index]);
}

static inline void add_rows(float *restrict sums, const float *values, const float (*rows)[UNITS], int count) {
  /* Two sums, so that no addition waits for the one before. */
  Eight even[2] = {{0}}, odd[2] = {{0}};
#pragma GCC unroll 32
  for (int row = 0; row < count; row++)
    for (int half = 0; half < 2; half++) (row % 2 ? odd : even)[half] += values[row] * ((const Eight *)rows[row])[half];
  for (int half = 0; half < 2; half++) ((Eight *)sums)[half] += even[half] + odd[half];
}

static void describe_ports(const Run *run, float features[][PORT_FEATURES]) {
  const City *city = run->city;
  const float *requests = run->expected + 2 * city->routes, *flights = requests + city->ports;
  const float *arrivals = flights + city->ports;
  float spare[MOST_PORTS], need[MOST_PORTS], seats = city->seats, leg = city->leg;
  float visit = city->pad_takeoff ? city->pad_takeoff + city->pad_landing : city->separation;
  for (int port = 0; port < city->ports; port++) {
    const Tally *tally = &run->tallies[port];
    spare[port] = tally->total - tally->flights - flights[port];
    need[port] = (tally->passengers + requests[port] / 2) / ((1 + tally->total) * (1 + tally->total));
  }
  for (int port = 0; port < city->ports; port++) {
    const Tally *tally = &run->tallies[port];
    float near_spare = 0, near_flights = 0, near_need = 0, spread = sqrtf(1 + flights[port]);
    for (int other = 0; other < city->ports; other++) {
      float nearness = city->nearness[port * city->ports + other];
      near_spare += nearness * spare[other];
      near_flights += nearness * (1 + flights[other]);
      near_need = mostf(near_need, nearness * need[other]);
    }
    int movements = 0, next_landing = 0, reach = leg / 2;
    for (int step = run->first - reach; step < run->first + reach; step++)
      movements += AT(run->takeoffs[port], step) + AT(run->landings[port], step);
    while (next_landing < 2 * city->separation && !AT(run->landings[port], run->first + next_landing)) next_landing++;
    float pad_legs = visit / city->pads[port] / leg, loads = tally->passengers / seats;
    float coming = arrivals[port] + tally->inbound / seats;
    const float values[PORT_FEATURES] = {
        tally->ready / 2,
        tally->total / 3,
        (tally->ready - tally->flights) / 2,
        (tally->soon - tally->flights - flights[port] / 2) / spread / 2,
        spare[port] / spread / 2,
        (tally->total - loads - 2 * requests[port] / seats + coming) / spread / 2,
        2 * tally->next,
        requests[port] / 3,
        (flights[port] - arrivals[port]) / spread,
        loads,
        tally->flights / 2,
        tally->most / seats,
        tally->oldest / leg / 2,
        need[port],
        near_spare / sqrtf(near_flights) / 2,
        2 * near_need,
        4 * pad_legs,
        movements * pad_legs,
        mostf(requests[port] / seats + loads, coming) * pad_legs,
        (float)next_landing / city->separation,
        tally->debt / leg / mostf(1, city->chargers[port] ? leastf(city->chargers[port], tally->total) : tally->total),
        tally->least_debt < NEVER ? tally->least_debt / leg : 0,
        !city->chargers[port],
    };
    memcpy(features[port], values, sizeof values);
  }
  squash(features[0], city->ports * PORT_FEATURES);
}

static void describe_run(const Run *run, float *features) {
  const City *city = run->city;
  const float *overall = run->expected + 2 * city->routes + 3 * city->ports;
  float ready = 0, passengers = 0, debt = 0, vehicles = city->vehicles;
  for (const Tally *tally = run->tallies; tally < run->tallies + city->ports; tally++)
    ready += tally->ready, passengers += tally->passengers, debt += tally->debt;
  const float values[RUN_FEATURES] = {
      4 * ready / vehicles,
      passengers / vehicles,
      debt / vehicles / city->leg,
      overall[0],
      overall[1],
      overall[2] / 30,
      leastf(2, most(0, city->duration - run->first) / city->leg),
      run->flight_cost,
      2.0f / city->seats,
      2.0f * (city->min_load - 1) / city->seats,
      2 * city->notice / city->leg,
      city->patience < NEVER ? city->leg / city->patience : 0,
      vehicles / city->ports / 3,
  };
  memcpy(features, values, sizeof values);
  squash(features, RUN_FEATURES);
}

static void describe_route(const Run *run, int route, int delay, float *features) {
  const City *city = run->city;
  const Queue *queue = &run->queues[route];
  float requests = run->expected[route], seats = city->seats, leg = city->leg, boarding = queue->boarding;
  float load = leastf(seats, mostf(0, queue->waiting + requests * (city->notice - 1 + delay) / leg - queue->free_seats));
  float cost = (queue->boarding ? run->flight_cost : run->empty_cost) * city->flight_steps[route] / leg;
  float gap = run->first + delay + city->flight_steps[route] - run->last_landing[city->destination[route]];
  float age = queue->boarding ? queue->age : 0;
  const float values[ROUTE_FEATURES] = {
      boarding > 0,
      boarding == seats,
      boarding / 2,
      2 * boarding / seats,
      2 * load / seats,
      (queue->waiting - boarding) / seats,
      2 * (boarding - leastf(seats, run->tallies[city->origin[route]].most)) / seats,
      queue->waiting > 0 && !queue->boarding,
      queue->free_seats / seats,
      run->queues[city->reverse[route]].waiting / seats,
      age / leg,
      city->patience < NEVER ? 2 * age / city->patience : 0,
      requests / 2,
      boarding * (boarding + 1) / (requests + 0.05f) / 4,
      load * (load + 1) / (requests + 0.05f) / 2 - cost,
      2 * cost,
      city->busy_steps[route] / leg - 1,
      2 * run->expected[city->routes + route],
      gap / city->separation / 2,
      2 * fabsf(gap / city->separation - 1),
      delay > 0,
      3 * delay / leg,
  };
  memcpy(features, values, sizeof values);
  squash(features, ROUTE_FEATURES);
}

static float priority(const Weights *weights, float *sums) {
  float total = sums[0];
  Eight second[2] = {*(const Eight *)weights->second_bias, {0}};
  for (int unit = 0; unit < UNITS; unit++) sums[unit] = mostf(0, sums[unit]);
#pragma GCC unroll 16
  for (int unit = 0; unit < UNITS; unit++) second[unit % 2] += sums[unit] * *(const Eight *)weights->second[unit];
  Eight both = second[0] + second[1], terms = {0};
  for (int next = 0; next < SECOND_UNITS; next++) both[next] = mostf(0, both[next]);
  for (int half = 0; half < 2; half++) terms += ((Eight *)sums)[half] * ((const Eight *)weights->direct)[half];
  terms += both * *(const Eight *)weights->last;
  for (int next = 0; next < SECOND_UNITS; next++) total += terms[next];
  return total;
}

static inline int is_possible(const Run *run, int route) {
  const Tally *origin = &run->tallies[run->city->origin[route]];
  const Queue *queue = &run->queues[route];
  const Tally *end = &run->tallies[run->city->destination[route]];
  if (origin->least_debt < NEVER) return run->city->is_short[route] || queue->waiting || (end->passengers && !end->total);
  return origin->soon && queue->boarding == run->city->seats;
}

/* Gives each takeoff that is wanted its priority and its delay, and the others a priority of 0 or less. */
static void rank_takeoffs(Run *run, float *priorities, int *delays) {
  const City *city = run->city;
  const float(*rows)[UNITS] = run->weights->first;
  float ports[MOST_PORTS][PORT_FEATURES], whole[RUN_FEATURES], own[ROUTE_FEATURES], common[UNITS];
  float leaving[MOST_PORTS][UNITS], arriving[MOST_PORTS][UNITS] = {{0}};
  describe_ports(run, ports);
  describe_run(run, whole);
  memcpy(common, run->weights->bias, sizeof common);
  add_rows(common, whole, rows + FEATURES - RUN_FEATURES, RUN_FEATURES);
  for (int port = 0; port < city->ports; port++) {
    memcpy(leaving[port], common, sizeof common);
    if (run->tallies[port].soon || run->tallies[port].least_debt < NEVER)
      add_rows(leaving[port], ports[port], rows + ROUTE_FEATURES, PORT_FEATURES);
    add_rows(arriving[port], ports[port], rows + ROUTE_FEATURES + PORT_FEATURES, PORT_FEATURES);
  }
  for (int route = 0; route < city->routes; route++) {
    int origin = city->origin[route], destination = city->destination[route];
    priorities[route] = 0;
    if (!is_possible(run, route)) continue;
    for (int delay = 0;; delay = delays[route]) {
      float sums[UNITS];
      for (int unit = 0; unit < UNITS; unit++) sums[unit] = leaving[origin][unit] + arriving[destination][unit];
      describe_route(run, route, delay, own);
      add_rows(sums, own, rows, ROUTE_FEATURES);
      priorities[route] = priority(run->weights, sums);
      if (delay || priorities[route] <= 0 || !(delays[route] = delay_of(run, route))) break;
      if (delays[route] < 0) { priorities[route] = 0; break; }
    }
    if (run->outcome.recorded < run->most_recorded) {
      float *row = run->record + FEATURES * run->outcome.recorded++;
      memcpy(row, own, sizeof own);
      memcpy(row + ROUTE_FEATURES, ports[origin], sizeof ports[0]);
      memcpy(row + ROUTE_FEATURES + PORT_FEATURES, ports[destination], sizeof ports[0]);
      memcpy(row + FEATURES - RUN_FEATURES, whole, sizeof whole);
    }
  }
}

/* Books the best takeoffs that share no vertiport. Says whether any that do were wanted. */
static int book_best(Run *run) {
  float priorities[MOST_ROUTES];
  int delays[MOST_ROUTES];
  count_vehicles(run);
  count_passengers(run);
  int any = 0;
  for (int route = 0; route < run->city->routes && !any; route++) any = is_possible(run, route);
  if (!any) return 0;
  rank_takeoffs(run, priorities, delays);
  const City *city = run->city;
  int wanted[MOST_ROUTES], count = 0, are_left = 0;
  uint64_t touched = 0;
  for (int route = 0; route < city->routes; route++) {
    if (priorities[route] <= 0) continue;
    int place = count++;
    for (; place && priorities[wanted[place - 1]] < priorities[route]; place--) wanted[place] = wanted[place - 1];
    wanted[place] = route;
  }
  for (int place = 0; place < count && run->slot_count < MOST_SLOTS; place++) {
    int route = wanted[place], step = run->first + delays[route], vehicle;
    uint64_t ends = (uint64_t)1 << city->origin[route] | (uint64_t)1 << city->destination[route];
    if (touched & ends || (touched && !is_free(run, route, step))) are_left = 1;
    else if ((vehicle = vehicle_for(run, route, step)) >= 0) {
      book(run, vehicle, route, step);
      look_at_queue(run, route);
      touched |= ends;
    }
  }
  return are_left;
}

static void decide(Run *run) {
  const City *city = run->city;
  int uncovered = 0, period = least(run->now, city->duration + city->forecast_period - 1) / city->forecast_period;
  run->expected = city->forecasts + period * (2 * city->routes + 3 * city->ports + 3);
  for (int route = 0; route < city->routes; route++) look_at_queue(run, route), uncovered += run->queues[route].waiting;
  if (uncovered || run->now < city->duration) while (book_best(run)) {}
}

/* One run. Up to `most_recorded` rows of features go to `record`. Whoever still waits at the last step is lost. */
Outcome simulate(const City *city, const Weights *weights, float flight_cost, float empty_cost, uint64_t seed,
                 float *record, int most_recorded) {
  Run run;
  memset(&run, 0, (char *)run.held[city->sets] - (char *)&run);
  run.city = city, run.weights = weights, run.flight_cost = flight_cost, run.empty_cost = empty_cost;
  run.random = seed, run.record = record, run.most_recorded = most_recorded;
  for (int vehicle = 0; vehicle < city->vehicles; vehicle++)
    run.stays[vehicle] = (Stay){.port = city->start[vehicle], .charge = city->capacity};
  for (int route = 0; route < city->routes; route++) run.head[route] = run.tail[route] = city->first_request[route];
  for (int port = 0; port < city->ports; port++) run.last_landing[port] = -NEVER;
  for (; run.now <= city->last_step && (run.now < city->duration || run.settled < city->requests); run.now++) {
    run.first = run.now + city->notice;
    move_world(&run);
    decide(&run);
  }
  for (int route = 0; route < city->routes; route++)
    while (run.head[route] < run.tail[route])
      settle(&run, route, run.now + city->lost_steps - city->request_steps[run.head[route]]);
  return run.outcome;
}
