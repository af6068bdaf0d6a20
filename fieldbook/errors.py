"""Errors that are the user's to mend. Each message names the place and the cure."""


class InputError(ValueError):
    """A file, option or request is wrong. Commands exit 2; the service answers 422."""

    def __init__(self, message: str, field: str | None = None) -> None:
        """`field` is the key of a request or form that the message belongs beside."""
        super().__init__(message if field is None else f"{field}: {message}")
        self.fields = {} if field is None else {field: message}


class Refused(Exception):
    """The request is well formed, but the test's state or rules forbid it. The service answers 409."""


class NotFound(LookupError):
    """No stored thing has this name. The service answers 404."""


class Questioned(Refused):
    """An entry looks like a slip. It is taken once its sender confirms it."""


class Forbidden(Exception):
    """The caller is known, but this is not theirs to change. The service answers 403."""
