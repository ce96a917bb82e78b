"""From bytes to text. A guess at the encoding is always told, with a word that shows whether it was right.

Statistical detectors need sentences, and take a few callsigns or "Zürich" for Thai or Chinese. So each code page is
asked only whether the words consist of its language's everyday letters.
"""

import codecs
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from ..errors import InputError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]{1,40})""")
# The second byte of a Chinese or Japanese letter may be any from @ up.
_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff]{0,200}")
_SAMPLE_BYTES, _SAMPLE_WORDS = 1 << 18, 500
_SIGNS = "\xa0°º±µ²³·\xd7§©®€£«»\u2013—\u2018\u2019“”„…•½¼¾™"
_ACCENTED = "À-ÖØ-öø-ÿŠšŽžŒœ"
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
# Tense consonants and clusters: rare in Korean names, but in half of what Chinese becomes when it is read as Korean.
_RARE_JAMO = re.compile("[\u1101\u1104\u1108\u110a\u110d\u1164\u116b\u1170\u11a9\u11aa\u11ac-\u11ae\u11b0-\u11b6]")


class _CodePage(NamedTuple):
    encoding: str
    language: str
    is_usual: Callable[[bytes, str], object]


def _western(_word: bytes, text: str) -> bool:
    """Signs stand beside words, and accented letters among plain ones."""
    if re.search(f"[^ -~]{{4}}|[^ -~{_SIGNS}{_ACCENTED}]|[{_SIGNS}][{_ACCENTED}]{{2}}", text):
        return False
    return bool(re.search("[A-Za-z]", text)) or len(text) == 1 or not re.search(f"[{_ACCENTED}]", text)


def _cyrillic(_word: bytes, text: str) -> bool:
    names = re.split("[_|«»№\xa0°]", text)
    return all(
        re.fullmatch("[\u0410-\u042fЁ\u0406ЇЄ]*|[\u0410-\u042fЁ\u0406ЇЄ]?[\u0430-\u044fё\u0456їє]+", n) for n in names
    )


def _pairs(pattern: bytes) -> Callable[[bytes, str], object]:
    """The code pages of East Asia keep their everyday letters in one range of byte pairs."""
    return lambda word, _text: re.fullmatch(rb"(?:[\x40-\x7e]|%b)+" % pattern, word)


def _korean(word: bytes, text: str) -> object:
    return _pairs(rb"[\xb0-\xc8][\xa1-\xfe]")(word, text) and not _RARE_JAMO.search(unicodedata.normalize("NFD", text))


# Of those that fit equally well, the first is taken: chance fits the narrow ones less often.
_CODE_PAGES = (
    _CodePage("cp1252", "Western", _western),
    _CodePage("cp1251", "Cyrillic", _cyrillic),
    _CodePage("cp932", "Japanese", _pairs(rb"[\x81-\x83\x88-\x98][\x40-\xfc]")),
    _CodePage("cp949", "Korean", _korean),
    _CodePage("gb18030", "Chinese", _pairs(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]")),
    _CodePage("big5", "traditional Chinese", _pairs(rb"[\xa1\xa4-\xc6][\x40-\xfe]")),
    _CodePage("koi8-r", "Cyrillic", _cyrillic),
    _CodePage("cp866", "Cyrillic", _cyrillic),
)


def check_encoding(name: str) -> None:
    """Refuses a name that is not that of an encoding of text."""
    with suppress(LookupError, ValueError):
        if "a".encode(name) and not re.search("escape|idna|punycode", codecs.lookup(name).name):
            return
    raise InputError(f"encoding {name!r}: not known; use a name such as cp1251, gb18030, cp949, cp932 or utf-8")


def decode(data: bytes, source: str, encoding: str | None = None, cure: str = "save it as UTF-8") -> str:
    """The text. `encoding` serves bytes that are neither marked nor UTF-8; `cure` ends the messages."""
    marked = _marked(data)
    if not marked:
        with suppress(UnicodeError):
            text = data.decode()
            if encoding and not text.isascii() and not codecs.lookup(encoding).name.startswith("utf-8"):
                warn(f"{source}: is UTF-8, so the encoding {encoding} is not used for it")
            return text
    if stated := marked or encoding or _declared(data):
        try:
            return data.decode(stated)
        except UnicodeError:
            raise InputError(f"{source}: not valid text in the encoding {stated}; {cure}") from None
    start = re.search(rb"[\x80-\xff]", data)
    first = max(start.start() - 20, 0) if start else 0
    words = list(dict.fromkeys(_WORD.findall(data, first, first + _SAMPLE_BYTES)))[:_SAMPLE_WORDS]
    if data.startswith(codecs.BOM_UTF8) or _mostly_utf8(words):
        text = data.decode(errors="surrogateescape")
        stray = re.search("[\udc80-\udcff]", text)
        line = text.count("\n", 0, stray.start() if stray else 0) + 1
        warn(f"{source}: read as UTF-8, though line {line} has a stray byte; such bytes are read as Windows-1252")
        return text.translate(_STRAY)
    return _guessed(data, words, source, cure)


def _marked(data: bytes) -> str | None:
    """By a byte-order mark, or by the zeros that UTF-16 has in every other byte."""
    head = data[:200]
    zeros = {"utf-16-le": head[1::2].count(0), "utf-16-be": head[0::2].count(0)}
    by_zeros = next((name for name, count in zeros.items() if count > len(head) // 4), None)
    return next((name for mark, name in _MARKS if data.startswith(mark)), by_zeros)


def _declared(data: bytes) -> str | None:
    """XML's own word, unless it is the Unicode that the bytes have just proved not to be."""
    with suppress(InputError):
        if (found := _DECLARED.match(data)) and not found[1].lower().startswith(b"utf"):
            check_encoding(name := found[1].decode())
            return name
    return None


def _mostly_utf8(words: list[bytes]) -> bool:
    """Chinese and Korean are valid UTF-8 here and there, so a word with several faults counts for nothing."""
    texts = [word.decode(errors="replace") for word in words]
    valid = (letter for text in texts if text.count("\ufffd") < 2 for letter in text if letter != "\ufffd")
    return sum(not letter.isascii() for letter in valid) >= sum(text.count("\ufffd") for text in texts)


def _guessed(data: bytes, words: list[bytes], source: str, cure: str) -> str:
    def fit(page: _CodePage) -> int:
        return sum(len(word) for word in words if page.is_usual(word, word.decode(page.encoding, "replace")))

    def shown(page: _CodePage) -> str:
        example = max(words, key=len).decode(page.encoding, "replace")[:20]
        return f"{page.encoding.replace('cp125', 'Windows-125')} ({page.language}: {example!r})"

    fits = {page: fit(page) for page in _CODE_PAGES}
    for page in sorted(fits, key=lambda page: -fits[page]):
        with suppress(UnicodeError):
            text = data.decode(page.encoding)
            if b"\0" in data or (page.encoding == "cp1252" and not re.search(f"[^\0-\x7f{_SIGNS}]", text)):
                return text  # No name is at stake in a degree sign, and binary data is refused as such.
            rivals = [shown(other) for other in fits if other is not page and 0 < fits[other] >= fits[page]]
            also = f", though {' or '.join(rivals[:2])} fits too" if rivals and page.encoding != "cp1252" else ""
            warn(f"{source}: not UTF-8, so its encoding is guessed as {shown(page)}{also}; if that is wrong, {cure}")
            return text
    raise InputError(f"{source}: not text in a known encoding; {cure}")
