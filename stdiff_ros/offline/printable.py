"""Names come from users' files, and may hold line breaks or a terminal's control codes."""


def printable(text: str) -> str:
    """`text` on one line, with each character that has no glyph escaped as Python does it."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
