"""The error for a user's mistake, and any error in words for the user."""

from firmware_sim.errors import InputError

__all__ = ["InputError", "explain"]


def explain(error: BaseException) -> str:
    """An error in words for the user."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return error.strerror + (f" ({error.filename})" if error.filename else "")
    return f"unexpected {type(error).__name__}: {error}"
