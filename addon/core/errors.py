"""The one exception that carries every refusal, and the one warning."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class GlcamError(Exception):
    """Bad input or a refusal. The message is one line: the cause, then the way out."""


class GlcamWarning(UserWarning):
    """The result stands, but there is something the user should know about it."""


def warn(message: str) -> None:
    warnings.warn(message, GlcamWarning, stacklevel=2)


@contextmanager
def collect_warnings(messages: list[str]) -> Iterator[None]:
    """Append each distinct glcam warning raised inside the block to `messages`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GlcamWarning)
        try:
            yield
        finally:
            ours = (str(each.message) for each in caught if each.category is GlcamWarning)
            messages[:] = dict.fromkeys([*messages, *ours])
