"""A finished figure as SVG and PDF, with its text kept as typed and in a font that has its characters."""

import io
import math
import re
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import matplotlib
from matplotlib import ticker
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from liveload.files import write_file
from liveload.reports.output.fonts import set_fonts

_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "path",
    "svg.hashsalt": "liveload",
    "pdf.fonttype": 42,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": "standard",
    "text.parse_math": False,
    "text.usetex": False,
}
_UNDATED = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Drawn(NamedTuple):
    svg: bytes
    pdf: bytes
    warnings: list[str]


Drawing: TypeAlias = Callable[[Figure], Future[Drawn]]


@contextmanager
def background_drawing() -> Iterator[Drawing]:
    """Yield a function that draws a figure in another thread, which runs while compiled simulations do.

    A figure is drawn once, however often it is asked for.

    Matplotlib's settings and the warning filters are global, so they are set here, once, by the caller's thread.
    """
    pool = ThreadPoolExecutor(1)
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        # `prepare` reports missing glyphs once, and a crowded figure is still worth having.
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        try:
            yield cache(lambda figure: pool.submit(_draw, figure))
        finally:
            pool.shutdown(cancel_futures=True)


def _draw(figure: Figure) -> Drawn:
    remarks = prepare(figure)
    return Drawn(_render(figure, "svg"), _render(figure, "pdf"), remarks)


def save_figure(figure: Figure, path: Path) -> list[str]:
    """Write one figure in the format of its file's ending. Returns warnings about missing fonts."""
    with background_drawing():
        remarks = prepare(figure)
        write_file(path, _render(figure, path.suffix[1:].lower()))
    return remarks


def prepare(figure: Figure) -> list[str]:
    """Settle a figure's text and layout, once for all formats. Returns warnings about missing fonts."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), ticker.LogFormatter):
                _label_log_axis(axis)
    missing = set_fonts(_literal_texts(figure))
    FigureCanvasAgg(figure)
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)  # With any engine left, each format would be drawn twice.
    if not missing:
        return []
    return [
        f"No installed font has the characters {''.join(sorted(missing))[:20]}, so the figures show boxes in "
        "their place. Install a font such as Noto Sans CJK or IPAexGothic and run again."
    ]


def _render(figure: Figure, form: str) -> bytes:
    """The file's content for a prepared figure; the same figure gives the same bytes."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=form, dpi=200, metadata=_UNDATED.get(form))
    # An SVG repeats each label in a comment, where XML allows no control character.
    return re.sub(rb"[\x00-\x08\x0b-\x1f]", b"", buffer.getvalue()) if form == "svg" else buffer.getvalue()


def _label_log_axis(axis: Any) -> None:
    """Label a logarithmic axis without mathtext, and without the minor ticks that make drawing slow."""
    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high / low) if low > 0 else math.inf
    if axis.get_scale() == "log":
        axis.set_minor_locator(ticker.NullLocator())
        if decades < 2.5 and isinstance(axis.get_major_locator(), ticker.LogLocator):
            axis.set_major_locator(
                ticker.LogLocator(subs=(1, 2, 5)) if decades > 0.8 else ticker.MaxNLocator(5)
            )
    as_decimals = low > 5e-4 and high < 2e5
    axis.set_major_formatter(ticker.FuncFormatter(lambda x, _: f"{x:g}" if as_decimals else _power_of_ten(x)))
    axis.set_minor_formatter(ticker.NullFormatter())


def _power_of_ten(value: float) -> str:
    if value in (0, 1):
        return f"{value:g}"
    mantissa, exponent = f"{value:.3e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):g}×"
    return f"{factor}10{str(int(exponent)).translate(SUPERSCRIPTS)}"


def _literal_texts(figure: Figure) -> list[Text]:
    for axes in figure.axes:
        axes.get_xticklabels(), axes.get_yticklabels()  # Ticks get their text only when asked for.
    texts = figure.findobj(Text)
    for text in texts:
        text.set_parse_math(False)
        text.set_usetex(False)
    return texts
