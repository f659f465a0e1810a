"""What the plots of matches and sweeps share."""

import io
import zlib
from pathlib import Path

from matplotlib.figure import Figure

from qmcts._errors import printable, unknown
from qmcts.arena._results import writing

# Okabe and Ito's colours, which colour-blind readers can tell apart. Quantum selectors are round.
_STYLES = {
    "adaptive": ("#0072B2", "o"),
    "bestarm": ("#CC79A7", "o"),
    "naive": ("#56B4E9", "o"),
    "sieve": ("#332288", "o"),
    "track": ("#D55E00", "s"),
    "lucb": ("#E69F00", "^"),
    "elimination": ("#009E73", "v"),
    "uniform": ("#8C6D31", "D"),
    "halving": ("#6A3D9A", "P"),
    "paired": ("#999933", "X"),
    "betting": ("#882255", "*"),
    "classical bound": ("black", "."),
    "quantum bound": ("#888888", "."),
}
_SPARE_COLOURS, _SPARE_MARKERS = ("#661100", "#117733", "#999933", "#AA4499", "#44AA99"), "X*<>"
_DPI = 90  # legible on a screen, and small as a file


class Plot(Figure):
    """A figure that a notebook shows, though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=_DPI)
        return image.getvalue()

    def _saved(self, path: Path | None) -> "Plot":
        if path is not None:
            kinds = self.canvas.get_supported_filetypes()
            if path.suffix and path.suffix[1:].lower() not in kinds:
                raise unknown("kind of picture", path.suffix[1:], kinds)
            with writing(path):
                self.savefig(path, dpi=_DPI)
        return self


def style(name: str) -> tuple[str, str]:
    """A colour and a marker."""
    pick = zlib.crc32(name.encode())
    spare = _SPARE_COLOURS[pick % len(_SPARE_COLOURS)], _SPARE_MARKERS[pick % len(_SPARE_MARKERS)]
    return _STYLES.get(name, spare)


def plain_label(name: str) -> str:
    """matplotlib reads $ as mathematics, and hides a label that starts with _."""
    return (" " if name.startswith("_") else "") + printable(name).replace("$", r"\$")
