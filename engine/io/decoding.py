"""The character encoding of a text file."""

import codecs
import re

from engine.errors import InputError

SNIFFED_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp850", "mac_roman", "cp932", "gb18030", "cp949")
_FAMILIAR = re.compile(
    r"(?<![^\W\d_])[µμ][Vs]\b|мк?В|ЭКГ|[Вв]ремя|[Оо]тведение|心[电電]|時間|时间|시간|[Dd]érivation"
    r"|[Dd]erivación|[Ff]réquence|Gerät"
)
# Western text has a few accents among plain letters. Other scripts, misread, have nothing else.
_WESTERN = re.compile(r"[\x00-\x7fÀ-ÿµ°±²³§·«»–—‘’“”„…€œŒ\xa0]*")
_ACCENT_RUN = re.compile(r"[À-ÿ]{3}")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def encoding_of(head: bytes) -> str:
    """The encoding of a file that starts with `head`."""
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.02 * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(_CONTROL.findall(head.rstrip(b"\0"))) > 0.02 * len(head):
        raise InputError("it is neither text nor in a format that Heartloop reads")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        text = head.decode(errors="replace")
        broken = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) > 5 * broken:
            return "utf-8"  # With a stray byte or two.
        return _code_page(b"\n".join([line for line in head.splitlines() if not line.isascii()]))
    return "utf-8"


def decode(raw: bytes) -> str:
    return raw.decode(encoding_of(raw[:SNIFFED_BYTES]), "replace")


def _code_page(words: bytes) -> str:
    """A file of numbers has too few words for statistics, so the words of the trade come first."""
    readings = {name: words[:20_000].decode(name, "replace") for name in _CODE_PAGES}
    best = max(readings, key=lambda name: len(_FAMILIAR.findall(readings[name])))
    western = readings["cp1252"]
    if _FAMILIAR.search(readings[best]):
        return best
    if _WESTERN.fullmatch(western) and not _ACCENT_RUN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(words[:20_000], cp_isolation=list(_CODE_PAGES)).best()
    return guess.encoding if guess else "cp1252"
