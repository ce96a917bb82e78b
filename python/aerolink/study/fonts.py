"""Shows users' names in any script, which Matplotlib's own font does not."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from ..errors import warn


def give_fonts(artist: Artist) -> None:
    """Each of its texts gets installed fonts for its letters, and is made `legible`."""
    for text in artist.findobj(Text):
        if not (words := text.get_text()).isascii():
            own = _letters_of(font_manager.findfont(text.get_fontproperties()))
            families = [_family_with(each) for each in words if ord(each) not in own and not each.isascii()]
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *filter(None, families)])))
            text.set_text(legible(words))


def legible(words: str) -> str:
    """A letter that no installed font has is spelt as its code, so that names can still be told apart."""
    shown = "".join(each if each.isascii() or _family_with(each) else ascii(each)[1:-1] for each in words)
    if shown != words:
        warn("no installed font has some letters of a name, so the plot has their codes: install one such as Noto Sans")
    return shown


@cache
def _family_with(letter: str) -> str | None:
    return _listed_with(letter) or (_listed_with(letter) if _list_new_fonts() else None)


def _listed_with(letter: str) -> str | None:
    # Matplotlib's last resort has a box for every letter.
    fonts = [font for font in font_manager.fontManager.ttflist if not font.name.startswith("Last Resort")]
    fonts.sort(key=lambda font: ("Sans" not in font.name, font.weight != 400, font.name))
    return next((font.name for font in fonts if ord(letter) in _letters_of(font.fname)), None)


@cache
def _list_new_fonts() -> bool:
    """Matplotlib knows only the fonts that were installed when it first ran. Gives whether there are more."""
    new = set(font_manager.findSystemFonts()) - {font.fname for font in font_manager.fontManager.ttflist}
    for path in sorted(new):
        with suppress(OSError, RuntimeError):
            font_manager.fontManager.addfont(path)
    return bool(new)


@cache
def _letters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()
