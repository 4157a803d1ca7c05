"""The `[map]` table: what a report draws behind the network."""
