"""Take off what some programs wrap around each line of a table."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice

from engine.errors import InputError

_SAMPLED_LINES = 20
_MARKUP = re.compile(r"\s*(<\?xml|<!doctype|<html|<\w+ xmlns|\{\\rtf|\[?\s*\{\s*\")", re.IGNORECASE)
_ARROW = " -> "
_QUOTED = re.compile(r'"((?:[^"]|"")*)"\s*')
# `"1,5"` and `"1,234.5"` are single numbers.
_SEVERAL = re.compile(r"[;\t]|\.\d*,|,[ +-]|,0\.|,\d{1,2}\.|,\d{4,}\.")
_LISTED = re.compile(r"\s*[\[(]+\s*[-+.\d][^:\[\](),\s]*[,\s][^:\[\]()]*[\])]+,?\s*")
_BRACKETS = re.compile(r"^\s*[\[(]+(?=\s*[-+.\d])|(?<=[\d.\s])[\])]+,?(?=\s*$)")


def plain_lines(file: Iterator[str], n_judged: int) -> Iterator[str]:
    """The file's lines, of which the first `n_judged` show how they are wrapped."""
    head = list(islice(file, n_judged))
    if _MARKUP.match("".join(line[:100] for line in head[:3])):
        raise InputError("it is XML, JSON or a formatted document; export the samples as CSV")
    numeric = (line for line in reversed(head) if re.search(r"\d", line))
    unwrap = _unwrapping(list(islice(numeric, _SAMPLED_LINES)))
    return map(unwrap, chain(head, file)) if unwrap else chain(head, file)


def _unwrapping(sample: Sequence[str]) -> Callable[[str], str] | None:
    def most(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(line)) for line in sample) > len(sample)

    if most(lambda line: _ARROW in line):
        # Arduino's serial monitor puts the time before whatever was printed.
        printed = sample[0].partition(_ARROW)[2].strip()
        separator = next((each for each in "\t;, " if each in printed), "\t")
        return lambda line: line.replace(_ARROW, separator, 1)
    if most(lambda line: _unquoted(line) != line and _SEVERAL.search(line)):
        # A spreadsheet opened the file with another separator, and saved each line as one cell.
        return _unquoted
    if sample and len(sample[0]) < 1000 and not most(_LISTED.fullmatch):
        return None
    return (lambda line: _BRACKETS.sub("", line)) if sample and _BRACKETS.match(sample[0]) else None


def _unquoted(line: str) -> str:
    found = _QUOTED.fullmatch(line[:10_000])
    return found[1].replace('""', '"') + "\n" if found else line
