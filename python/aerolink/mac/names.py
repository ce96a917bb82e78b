"""A file's name on the air: UTF-8 where it can be, and nothing that a receiver must trust."""

import os
import unicodedata

# Of ASCII, the rest means something to a shell or to some file system.
_PUNCTUATION = "._- +()"
# Controls, line breaks, and invisible characters, some of which turn a name round on the screen.
_UNSAFE_CATEGORIES = ("Cc", "Cf", "Zl", "Zp")
# The invisible ones that Persian, Indic scripts and emoji are spelt with: the two joiners, and the tags of flags.
_SPELLING = {"\u200c", "\u200d", *map(chr, range(0xE0020, 0xE0080))}
# What Python reads a byte as that is not UTF-8.
_STRAY_BYTES = range(0xDC80, 0xDD00)
_LONGEST_ENDING = 16
_LONGEST_READ = 1024


def name_bytes(name: str) -> bytes:
    """Bytes of a name that the system could not read as text are sent as they are."""
    return name.encode(errors="surrogateescape")


def safe_name(sent: bytes) -> bytes:
    """One plain, visible name in UTF-8. A byte that is not UTF-8 is spelt as in a URL.

    >>> safe_name(b"../caf\\xe9.txt")
    b'_caf%E9.txt'
    """
    text = sent[-_LONGEST_READ:].decode(errors="surrogateescape")
    return ("".join(map(_safe, text)).lstrip(".") or "file").encode()


def _safe(character: str) -> str:
    if ord(character) in _STRAY_BYTES:
        return f"%{ord(character) & 0xFF:02X}"
    if character.isascii():
        return character if character.isalnum() or character in _PUNCTUATION else "_"
    return character if character in _SPELLING or unicodedata.category(character) not in _UNSAFE_CATEGORIES else "_"


def shortened(name: bytes, most: int) -> bytes:
    """At most so many bytes. It keeps its start and its ending, and no character is cut in two.

    >>> shortened("журнал.txt".encode(), 9).decode()
    'жу.txt'
    """
    if len(name) <= most:
        return name
    ending = os.path.splitext(name)[1]
    ending *= len(ending) <= min(_LONGEST_ENDING, most - 4)
    end = most - len(ending)
    # The later bytes of a character in UTF-8 start with the bits 10, and there are at most three.
    end = next((at for at in range(end, max(end - 4, 0), -1) if name[at] >> 6 != 2), end)
    return name[:end] + ending
