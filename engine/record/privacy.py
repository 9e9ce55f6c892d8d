"""Keep people's names and birth dates out of records, and so out of exports and links."""

import re
from collections.abc import Iterable

_PERSONAL = re.compile(
    r"(?<![a-z])((first|last|sur|full|given|family|patient|user|vor|nach)?[ _]?name|nom|pr[ée]nom"
    r"|nombre|apellidos?|nome|cognome|naam|d\.?o\.?b|born|mrn)(?![a-z])"
    r"|birth|geburt|geboren|geb\.|naissance|nacimiento|nascita|geboorte|имя|фио|рождения|姓名|氏名"
    r"|生年月日|出生"
    r"|(?<![a-z])(patient|patientin|paciente|paziente|subject|participant|proband|athlete)"
    r"(\W?id)?>?\s*[:=,;\t]",
    re.IGNORECASE,
)
_SHAREABLE = re.compile(
    r"<?(age|sex|dx|diagnos[ei]s|rhythm|reason for admission|(acute|former) infarction)\b[^:]*:"
    r"|.*(simulat|synthetic|heartloop|physionet|licen[cs]e)",
    re.IGNORECASE,
)


def is_personal(line: str) -> bool:
    """Whether `line` is labelled as a name or a birth date."""
    return bool(_PERSONAL.search(line))


def without_personal(lines: Iterable[str]) -> tuple[str, ...]:
    return tuple(line for line in lines if line and not is_personal(line))


def shareable(comments: Iterable[str]) -> tuple[str, ...]:
    """The comments that an export keeps. Free text could hold an unlabelled name."""
    return tuple(line for line in without_personal(comments) if _SHAREABLE.match(line))


def redacted(text: str, secrets: Iterable[str]) -> str:
    """`text` without any of the words in `secrets`."""
    words = [re.escape(word) for word in secrets if len(word) > 2]
    pattern = rf"(?<![^\W_])({'|'.join(words)})(?![^\W_])"
    return re.sub(pattern, "…", text, flags=re.IGNORECASE) if words else text
