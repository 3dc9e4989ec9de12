"""The one error that all three packages raise for a user's mistake."""


class InputError(ValueError):
    """A file, port or setting cannot be used. The message names the cause and the remedy."""
