"""The routes under /api/v1, one module to a subject."""
