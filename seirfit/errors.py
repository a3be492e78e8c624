"""The one error that users see, and help in wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class SeirfitError(Exception):
    """A fault that the user can mend; the message names its cause and the fix."""


def suggest(
    name: str, valid: Iterable[str], most_listed: int = 20, aliases: Iterable[str] = ()
) -> str:
    """A sentence that offers the valid name nearest to `name`, or lists a short choice.

    `aliases` are valid too, but are not worth listing.
    """
    by_folded = {option.casefold(): option for option in valid}
    every = {alias.casefold(): alias for alias in aliases} | by_folded
    if nearest := get_close_matches(name.casefold(), every, n=1):
        return f"Did you mean '{every[nearest[0]]}'?"
    if 0 < len(by_folded) <= most_listed:
        return f"Choose from: {', '.join(by_folded.values())}."
    return "No valid name is close to it."


def describe(error: Exception) -> str:
    """The cause in one line, without Python's error numbers."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename2 or error.filename}: {error.strerror}."
    if isinstance(error, SeirfitError | OSError):
        return str(error)
    return f"unexpected {type(error).__name__}: {error}"
