"""The functions that `vertisync` exports, a module each, and the `Result` that they give."""
