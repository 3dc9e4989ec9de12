"""The error for a user's mistake, and any error in words for the user."""

import re
from traceback import walk_tb

from firmware_sim.errors import InputError

__all__ = ["InputError", "explain", "import_failure", "with_keywords"]

_OPTION = re.compile(
    r"(?<![\w-])--(sample-rate|channel|gain|baud|protocol|speed|record|duration|threshold"
    r"|detector|rate-low|rate-high)(?![\w.-])"
)


def explain(error: BaseException) -> str:
    """An error in words for the user."""
    if cause := import_failure(error):
        return (
            f"a library that ecg-monitor needs cannot be loaded ({type(cause).__name__}: {cause}); "
            "install ecg-monitor again, in a new virtual environment"
        )
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return error.strerror + (f" ({error.filename})" if error.filename else "")
    return f"unexpected {type(error).__name__}: {error}"


def import_failure(error: BaseException | None) -> BaseException | None:
    """The failed import behind an error, if there is one: a broken library can raise anything.

    An InputError made straight from an ImportError has already given its own remedy.
    """
    if error is None:
        return None
    if isinstance(error, InputError) and isinstance(error.__cause__, ImportError):
        return None
    importing = any(
        frame.f_code.co_name == "<module>" and frame.f_globals.get("__name__") != "__main__"
        for frame, _ in walk_tb(error.__traceback__)
    )
    if isinstance(error, ImportError) or importing:
        return error
    return import_failure(error.__cause__)


def with_keywords(error: BaseException) -> BaseException:
    """Reword an InputError for a Python caller: `--sample-rate` becomes `sample_rate`."""
    if isinstance(error, InputError):
        error.args = (_OPTION.sub(lambda flag: f"`{flag[1].replace('-', '_')}`", str(error)),)
    return error
