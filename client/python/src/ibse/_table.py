"""Tables, as text for a terminal and as HTML for a notebook."""

import html
from collections.abc import Mapping, Sequence

import numpy as np

Rows = Sequence[Mapping[str, object]]

_MOST_ROWS = 40


def brief(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.9g}"
    if isinstance(value, np.ndarray) and value.size > 6:
        return f"array of {' x '.join(map(str, value.shape))}"
    if isinstance(value, np.ndarray | tuple):
        return f"[{', '.join(map(brief, np.atleast_1d(value)))}]"
    return "" if value is None else str(value)


def _cells(rows: Rows) -> list[list[str]]:
    """The heading, then the rows. Empty columns and the middle of a long table are left out."""
    half = _MOST_ROWS // 2
    long = len(rows) > _MOST_ROWS
    shown = [*rows[:half], *rows[-half:]] if long else rows
    columns = [*dict.fromkeys(key for row in shown for key in row if row[key] is not None)]
    cells = [[brief(row.get(key)) for key in columns] for row in shown]
    if long:
        cells.insert(half, ["..."] * len(columns))
    return [columns, *cells]


def text_table(rows: Rows) -> str:
    cells = _cells(rows)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)


def html_table(rows: Rows) -> str:
    def line(tag: str, cells: list[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    heading, *lines = _cells(rows)
    body = "".join(line("td", cells) for cells in lines)
    return f"<table><thead>{line('th', heading)}</thead><tbody>{body}</tbody></table>"


def text_report(title: str, tables: Sequence[Rows], warnings: Sequence[str] = ()) -> str:
    parts = [title, *(text_table(rows) for rows in tables if rows)]
    return "\n".join([*parts, *(f"warning: {warning}" for warning in warnings)])


def html_report(title: str, tables: Sequence[Rows], warnings: Sequence[str] = ()) -> str:
    parts = [f"<p><b>{html.escape(title)}</b></p>", *(html_table(rows) for rows in tables if rows)]
    parts += [f"<p><b>Warning:</b> {html.escape(warning)}</p>" for warning in warnings]
    return f"<div>{''.join(parts)}</div>"
