"""The `vertisync-rolling` policy."""
