"""Getting one trustworthy reply to one request, over a serial port or a socket."""
