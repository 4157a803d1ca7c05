"""The command that joins a run with BlueSky: `python -m vertisync.agents.bluesky [--hub HUB]`."""

from vertisync.agents.flight.bluesky.command import main

if __name__ == "__main__":
    main()
