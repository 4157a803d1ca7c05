"""The command that joins a run with JSBSim: `python -m vertisync.agents.jsbsim [--hub HUB]`."""

from vertisync.agents.flight.command import main

if __name__ == "__main__":
    main("jsbsim")
