"""The errors that bad input raises."""

Lost = list[tuple[int, int | None]]  # ranges of bytes; an open end is None
MOST_NAMED = 5  # faults or pages, in one message


class TilesatError(ValueError):
    """Bad or damaged input. The message names the cause and is fit to show to a user."""


class UsageError(TilesatError):
    """Options that turn out not to suit the collection. The command takes it for wrong usage."""


class DamageError(TilesatError):
    """A matrix that does not decode cleanly.

    After a salvage, `lost` lists the byte ranges (start, stop) of the output that cannot be trusted;
    a stop of None means that the payload's end is lost too. With no salvage, `lost` is None.
    """

    def __init__(self, message: str, lost: Lost | None = None) -> None:
        super().__init__(message)
        self.lost = lost


def printable(text: str) -> str:
    """Escape the characters that a terminal or a file format would obey instead of showing."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(value: object, most: int = 60) -> str:
    """A piece of the user's input, shortened for a message."""
    text = repr(value)
    return text if len(text) <= most else text[: most - 3] + "..."


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
