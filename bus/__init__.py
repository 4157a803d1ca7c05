"""Messages, sockets, the hub and the recording."""
