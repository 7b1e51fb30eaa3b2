"""Fonts that have the characters of a figure's text."""

import atexit
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from fontTools import subset
from matplotlib import font_manager
from matplotlib.text import Text

_FONT = "DejaVu Sans"  # Comes with Matplotlib.
_USUAL = frozenset(
    [*map(chr, [*range(0x20, 0x7F), *range(0xA0, 0x100), *range(0x3B1, 0x3CA)]), *"ΔΦΣ⁻⁰⁴⁵⁶⁷⁸⁹₀₁₂₃–−’“”…≤≥≈⅓"]
)
_CJK_FILES = (
    *("ipaexg", "ipag", "notosanscjk", "notosansjp", "sourcehansans", "yugoth", "meiryo", "msgothic"),
    *("ヒラキ", "ヒラギ", "hiragino", "takao", "vl-gothic"),
    *("msyh", "wqy", "droidsansfallback", "arial unicode"),
)
"""How the files of Japanese and Chinese fonts begin, in order of preference."""


def set_fonts(texts: Sequence[Text]) -> set[str]:
    """Give the texts fallback fonts if any needs them, and return the characters that no font can show."""
    used = {character for text in texts for character in text.get_text() if character.isprintable()}
    missing, families = used - _characters(font_manager.findfont(_FONT)), [_FONT]
    for path in _cjk_fonts() if missing else ():
        if missing & _characters(path):
            missing -= _characters(path)
            families.append(_register(path))
    for text in texts:
        text.set_fontfamily(families)
        if used <= _USUAL and text.get_fontweight() == text.get_fontstyle() == "normal":
            text.get_fontproperties().set_file(_small_font())
    return missing


@cache
def _small_font() -> Path:
    """A temporary file of the usual characters alone.

    Cutting the whole font down again for each PDF would take as long as all the rest of the drawing.
    """
    options = subset.Options(layout_features=[], legacy_kern=True, glyph_names=True, notdef_outline=True)
    options.drop_tables += ["GPOS", "GSUB", "GDEF", "MATH", "FFTM"]
    options.name_IDs = ["*"]
    font = subset.load_font(str(font_manager.findfont(_FONT)), options, dontLoadGlyphNames=False)
    cutter = subset.Subsetter(options)
    cutter.populate(text="".join(_USUAL))
    cutter.subset(font)
    folder = tempfile.mkdtemp(prefix="liveload-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder, "font.ttf")
    subset.save_font(font, str(path), options)
    font.close()
    return path


def _cjk_fonts() -> list[str]:
    """Looked for on the disk, since Matplotlib's own list misses fonts installed after it was made."""
    paths = sorted(font_manager.findSystemFonts(), key=lambda path: ("regular" not in path.lower(), path))
    return [path for start in _CJK_FILES for path in paths if Path(path).name.lower().startswith(start)]


@cache
def _characters(path: str) -> frozenset[str]:
    with suppress(OSError, RuntimeError):
        return frozenset(map(chr, font_manager.get_font(path).get_charmap()))
    return frozenset()


@cache
def _register(path: str) -> str:
    font_manager.fontManager.addfont(path)
    return str(font_manager.get_font(path).family_name)
