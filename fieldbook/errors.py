"""Errors that are the user's to mend. Each message names the place and the cure."""


class InputError(ValueError):
    """A file, option or request is wrong. Commands exit 2; the service answers 422."""


class Refused(Exception):
    """The request is well formed, but the test's state or rules forbid it. The service answers 409."""


class NotFound(LookupError):
    """No stored thing has this name. The service answers 404."""
