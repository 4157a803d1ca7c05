"""The network, the fleet and the operating rules. No I/O."""
