"""The error that bad input raises."""


class InputError(ValueError):
    """The data or the settings cannot be used. The message names the cause."""
