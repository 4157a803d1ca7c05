"""The command that joins a run with BlueSky: `python -m vertisync.agents.bluesky [--hub HUB]`."""

from vertisync.agents.flight.command import main

if __name__ == "__main__":
    main("bluesky")
