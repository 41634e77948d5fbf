"""Text and HTML forms of the objects that users see in a console or a notebook."""

from collections.abc import Iterable, Mapping
from html import escape


class Summarised:
    """Gives `repr` and notebook HTML to a class that can list its key figures."""

    def _summary(self) -> tuple[str, dict[str, object]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        title, figures = self._summary()
        return f"<{title}: {', '.join(f'{key}={value}' for key, value in figures.items())}>"

    def _repr_html_(self) -> str:
        title, figures = self._summary()
        return html_table(title, ((key.replace("_", " "), text) for key, text in figures.items()))


def counted(count: int, noun: str) -> str:
    """The number with its noun.

    >>> counted(1, "step"), counted(1200, "step")
    ('1 step', '1,200 steps')
    """
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def text_table(cells: list[list[str]], labels: int = 1) -> str:
    """Rows of cells in aligned columns: the first `labels` to the left, the others to the right.

    >>> print(text_table([["domain", "tasks"], ["gripper", "20"]]), end="")
    domain   tasks
    gripper     20
    """
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        [*map(str.ljust, line[:labels], widths), *map(str.rjust, line[labels:], widths[labels:])]
        for line in cells
    )
    return "".join("  ".join(line).rstrip() + "\n" for line in lines)


def html_table(title: str, rows: Iterable[tuple[object, object]]) -> str:
    body = "".join(
        f'<tr><th>{escape(str(key))}</th><td style="text-align:left">{escape(str(value))}</td></tr>'
        for key, value in rows
    )
    return f'<table><caption style="text-align:left">{escape(title)}</caption>{body}</table>'


def violations_text(violated: Mapping[str, int]) -> str:
    """Each preference with how often it is violated.

    >>> violations_text({"tidy": 3, "view": 1})
    'tidy (3 times), view'
    """
    return ", ".join(
        f"{name} ({count} times)" if count > 1 else name for name, count in violated.items()
    )
