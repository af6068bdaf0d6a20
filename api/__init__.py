"""The HTTP service: routes, the live stream and access control."""
