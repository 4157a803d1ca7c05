# One run, with the hub, the world and the planner in a container each. No port is published.
# FLIGHT=jsbsim docker compose --profile flight up adds a flight simulator.
name: vertisync

x-part: &part
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true

x-after-keys: &after-keys
  <<: *part
  depends_on:
    keys:
      condition: service_completed_successfully

services:
  keys:
    <<: *part
    command: [sh, -c, "test -f keys/hub.key || vertisync keys keys"]
    volumes: ["keys:/data/keys"]

  hub:
    <<: *after-keys
    command: [sh, -c, "exec vertisync hub --listen tcp://0.0.0.0:5747 --keys keys ${FLIGHT:+--with-flight}"]
    volumes: ["keys:/data/keys:ro", "results:/data/results"]

  world:
    <<: *after-keys
    command: [vertisync, world, "${SCENARIO:-la-morning}", --hub, "tcp://hub:5747", --keys, keys]
    volumes: ["keys:/data/keys:ro"]

  planner:
    <<: *after-keys
    command: [vertisync, planner, --policy, "${POLICY:-vertisync-rolling}", --hub, "tcp://hub:5747", --keys, keys]
    volumes: ["keys:/data/keys:ro"]
    # The hub waits 15 s for another. The limit ends the tries once a run has failed for good.
    restart: on-failure:3

  flight:
    <<: *after-keys
    profiles: [flight]
    build:
      context: ..
      dockerfile: docker/Dockerfile
      args:
        EXTRA: "${FLIGHT:-jsbsim}"
    command: [python, -m, "vertisync.agents.${FLIGHT:-jsbsim}", --hub, "tcp://hub:5747", --keys, keys]
    volumes: ["keys:/data/keys:ro"]
    restart: on-failure:3

volumes:
  keys:
  results:
