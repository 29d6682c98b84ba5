"""Names come from users' files, and may hold line breaks or a terminal's control codes."""


def printable(text: str) -> str:
    """`text` on one line, with each character that has no glyph escaped as Python does it."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)


def aligned(rows: list[list[str]]) -> list[str]:
    """The lines of a table, with its first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
        for name, *cells in rows
    ]
