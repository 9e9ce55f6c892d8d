"""What a channel's name says about it."""

import re

_ECG = re.compile(r"ecg|ekg|экг|心电|心電|(?<![a-z])(ads\d+|exg)", re.IGNORECASE)
LEAD_WORD = (
    r"(?:lead|ableitung|d[ée]rivation|derivaci[óo]n|derivazione|deriva[çc][ãa]o|afleiding"
    r"|a[fv]ledning|odprowadzenie|kytkentä|svod|отведение|导联|導程|誘導|リード|유도)"
)
_LEAD = r"(i{1,3}|av[rlf]|v[1-9]r?|v[xyz]|ml(?:i{1,3}|\d)|mcl\d?|c[cms]\d|d(?:[1-4]|i{1,3})|v)"
_LEAD_NAME = re.compile(rf"{LEAD_WORD}?[\s_-]*{_LEAD}(?:\s*\(\w+\))?", re.IGNORECASE)
_OTHER_SIGNAL = re.compile(
    r"eeg|emg|eog|eda|gsr|abp|pap|cvp|bp\b|resp|pleth|spo2|ppg|acc|gyro|temp|chin|leg\b|[lr]oc\b"
    r"|trigger|c?o2\b|(fp|af|ft|fc|cp|tp|po|[fcpto])(\d|10|z)(\b|_)",
    re.IGNORECASE,
)
_TIME = re.compile(
    r"time|(?<![a-z])(zeit|date|datum|uhr|temps|tiempo|tempo|tijd|czas|elapsed|epoch|clock|utc)"
    r"|время|时间|時間|時刻|시간|^(t|ts|millis|micros|sec(ond)?s?)$",
    re.IGNORECASE,
)
_COUNTER = re.compile(
    r"(sample|row|record|frame|packet|beat)?[\s_]*(n|nr|no|num|number|#|id|idx|index|count(er)?)?\.?"
    r"|samples|n?seq\w*|unnamed: 0",
    re.IGNORECASE,
)
_INTERVAL = re.compile(
    r"(?<![a-z])(r[-_ ]?r|r[-_ ]?to[-_ ]?r|nn|ibi|pp|bb)i?(?![a-z])|^(rr|inter.?beat)|^intervals?$",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"(hr|hrv|bpm|pulse?|heart.?rate|herzfrequenz|marker|event|label|class|annotation|note|comment"
    r"|battery|artifact|peak|r.?peak)s?(?![a-z])"
    r"|.*(?<![a-z])(status|quality|flag|leads?.?off|rate|hr|phase|peak|onset|offset)s?(?![a-z])",
    re.IGNORECASE,
)
_RATE = re.compile(
    r"(f_?s|s_?r(ate)?|s?freq(uency)?|sampl(e|ing)[ _]?(rate|freq(uency)?)|abtastrate|hz)(_?hz)?",
    re.IGNORECASE,
)
_PULSE = re.compile(r"(hr|bpm|pulse?|heart.?rate|herzfrequenz)(?![a-z])", re.IGNORECASE)
_NO_VOLTAGE = re.compile(
    r"(?<![a-z])(acc(el\w*|[xyz])?|gyr(o\w*|[xyz])?|mag(net\w*|[xyz])?|[agm][_ ]?[xyz]|motion"
    r"|beschleunigung|temp(erature?)?|spo2|speed|cadence|altitude|activity|steps)(?![a-z])",
    re.IGNORECASE,
)
_CHANNEL = re.compile(rf"({LEAD_WORD}|channel|kanal|canal|ch|signal|variable)[ _]?(name|id)?", re.I)


def names_time(name: str) -> bool:
    return bool(_TIME.search(name))


def names_counter(name: str) -> bool:
    """Whether `name` is empty, or that of a column which numbers the rows."""
    return bool(_COUNTER.fullmatch(name))


def names_rate(name: str) -> bool:
    return bool(_RATE.fullmatch(name))


def names_channel(name: str) -> bool:
    """Whether `name` is that of a column which says what channel each row belongs to."""
    return bool(_CHANNEL.fullmatch(name))


def names_interval(name: str) -> bool:
    return bool(_INTERVAL.search(name))


def names_remark(name: str) -> bool:
    """Whether `name` is that of something a device logs beside the waveform, such as the pulse."""
    return bool(_REMARK.match(name)) or names_interval(name)


def names_pulse(name: str) -> bool:
    return bool(_PULSE.match(name))


def names_no_voltage(text: str) -> bool:
    """Whether `text` names a sensor to which a unit of voltage cannot apply."""
    return bool(_NO_VOLTAGE.search(text))


def names_ecg(name: str) -> bool:
    """Whether `name` holds the word ECG."""
    return bool(_ECG.search(name))


def names_lead(name: str) -> bool:
    """Whether `name` is that of an ECG lead, or holds the word ECG."""
    return names_ecg(name) or bool(_LEAD_NAME.fullmatch(name))


def names_other_signal(name: str) -> bool:
    return not names_ecg(name) and bool(_OTHER_SIGNAL.match(name))


def bare_lead(name: str) -> str:
    """ "II" for "Lead II". Other names stay as they are."""
    found = _LEAD_NAME.fullmatch(name)
    return found[1] if found else name
