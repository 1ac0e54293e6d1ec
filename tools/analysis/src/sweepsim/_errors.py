"""The error that is the user's to mend, as opposed to a bug."""


class InputError(Exception):
    """A file or an argument cannot be used. The message names it, the cause and the cure."""


def printable(text: object) -> str:
    """`text` on one line, with control characters and undecodable bytes spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))
