"""Bytes to text, in whichever encoding they were saved."""

import codecs
import re
from contextlib import suppress

_TELLING_BYTES = 4000  # enough for a steady share of zeros
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")  # as "surrogateescape" keeps a byte that is no UTF-8


def decode(content: bytes) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    with suppress(UnicodeDecodeError, LookupError):
        return content.decode(_apparent_encoding(content[:_TELLING_BYTES])), False
    # A few stray bytes in UTF-8, as after pasting, must not garble all the rest.
    text = content.removeprefix(codecs.BOM_UTF8).decode("utf-8", "surrogateescape")
    stray_count = len(text) - len(text.encode("utf-8", "ignore").decode())
    beyond_ascii_count = len(text) - len(text.encode("ascii", "ignore"))
    if 2 * stray_count > beyond_ascii_count:
        return content.decode("cp1252", "replace"), True
    return _STRAY_BYTE.sub(_as_windows_character, text), True


def _apparent_encoding(start: bytes) -> str:
    """By the byte order mark, the zero bytes or XML's declaration, and else UTF-8."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Of the bytes of ASCII text, half are zero in UTF-16 and three quarters in UTF-32.
    zeros = start.count(0)
    if zeros > len(start) / 4:
        bits = 32 if zeros > 0.6 * len(start) else 16
        is_big_endian = start[::2].count(0) > start[1::2].count(0)
        return f"utf-{bits}-{'be' if is_big_endian else 'le'}"
    declared = _DECLARED.match(start)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return "utf-8-sig"


def _as_windows_character(stray_byte: re.Match[str]) -> str:
    return stray_byte[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
