"""Matplotlib figures that need no pyplot, and so no display and no global state."""

import io

from matplotlib import colormaps
from matplotlib.figure import Figure

Colour = tuple[float, float, float, float]

# The strong hues first, then their pale twins. The greys are left out, as they mean "the rest".
COLOURS: list[Colour] = [
    colormaps["tab20"](index) for index in (*range(0, 20, 2), *range(1, 20, 2)) if index // 2 != 7
]


class Picture(Figure):
    """A figure that shows itself in a notebook, and gives its bytes in any format."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def as_bytes(self, file_format: str) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format=file_format, dpi=110)
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.as_bytes("png")


def plain(name: object, longest: int = 40) -> str:
    """A name as a label: cut short, and not to be read by matplotlib as mathematics."""
    text = str(name)
    return (text if len(text) <= longest else f"{text[:longest]}...").replace("$", r"\$")
