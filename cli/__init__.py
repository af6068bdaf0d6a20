"""The `piertest` command: parse, call, print."""
