"""Files as ECG machines write them, made from each format's description.

Each takes `leads`, a lead's counts by its name, at 250 Hz and 5 µV a count. Each names a patient.
"""

import binascii
import struct
import zlib
from base64 import b64encode

import numpy as np

PATIENT = "Quillfeather"
CODES = {"I": 1, "II": 2, "III": 61, "aVR": 62, "aVL": 63, "aVF": 64, "-aVR": 65}
CODES |= {f"V{number}": 2 + number for number in range(1, 7)}


def words(counts, order="<"):
    return np.asarray(counts).astype(f"{order}i2").tobytes()


def muse(leads, prolog='<!DOCTYPE RestingECG SYSTEM "restecg.dtd">'):
    def waveform(kind, n):
        parts = "".join(
            f"<LeadData><LeadAmplitudeUnitsPerBit>5,00</LeadAmplitudeUnitsPerBit>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{name.upper()}</LeadID>"
            f"<LeadDataCRC32>{zlib.crc32(words(counts[:n]))}</LeadDataCRC32>"
            f"<WaveFormData>\n{b64encode(words(counts[:n])).decode()}\n</WaveFormData></LeadData>"
            for name, counts in leads.items()
        )
        rate = "<SampleBase>25</SampleBase><SampleExponent>1</SampleExponent>"
        return f"<Waveform><WaveformType>{kind}</WaveformType>{rate}{parts}</Waveform>"

    return (
        f'<?xml version="1.0" encoding="ISO-8859-1"?>\n{prolog}\n<RestingECG><PatientDemographics>'
        f"<PatientLastName>{PATIENT}-Müller</PatientLastName></PatientDemographics>"
        f"{waveform('Median', 30)}{waveform('Rhythm', None)}</RestingECG>"
    ).encode("latin-1")


def aecg(leads, prolog="", step='value="4" unit="ms"'):
    time = f'<code code="TIME_RELATIVE"/><value><head value="0"/><increment {step}/></value>'
    sequences = [time] + [
        f'<code code="MDC_ECG_LEAD_{name.upper().replace("-AVR", "AVRneg")}"/><value>'
        '<origin value="-0.5" unit="mV"/><scale value="5" unit="uV"/>'
        f"<digits>{' '.join(map(str, counts + 100))}</digits></value>"
        for name, counts in leads.items()
    ]
    parts = "".join(f"<component><sequence>{each}</sequence></component>" for each in sequences)
    return (
        f'<?xml version="1.0"?>{prolog}<!-- {"." * 900} --><AnnotatedECG xmlns="urn:hl7-org:v3">'
        f'<text>{PATIENT}</text><component><series><code code="RHYTHM"/><component>'
        f"<sequenceSet>{parts}</sequenceSet></component></series></component></AnnotatedECG>"
    ).encode()


def xli_chunk(codes, first=0):
    bits = "".join(f"{code:010b}" for code in [*codes, 1023])
    bits += "0" * (-len(bits) % 8)
    return struct.pack("<ihh", len(bits) // 8, 1, first) + int(bits, 2).to_bytes(len(bits) // 8)


def xli(counts):
    """Second differences plus 64, one place early, as high bytes and then low, in plain LZW."""
    second = -np.diff(counts, 2)
    raw = words(np.r_[counts[:2], second[1:] + 64, 64], ">")
    return xli_chunk(raw[::2] + raw[1::2], second[0])


def philips(leads, prolog="", packed=None):
    n = len(next(iter(leads.values())))
    data = b64encode(packed or b"".join(map(xli, leads.values()))).decode()
    return (
        f'<?xml version="1.0" encoding="UTF-16"?>{prolog}'
        '<restingecgdata xmlns="http://www3.medical.philips.com"><documentinfo>'
        "<documenttype>PhilipsECG</documenttype><documentversion>1.04</documentversion>"
        f"</documentinfo><patient><generalpatientdata><name><lastname>{PATIENT}</lastname></name>"
        '</generalpatientdata></patient><waveforms><parsedwaveforms dataencoding="Base64" '
        f'compression="XLI" leadlabels="{" ".join(leads)}" samplespersecond="250" resolution="5" '
        f'durationperchannel="{4 * n}">{data}</parsedwaveforms></waveforms></restingecgdata>'
    ).encode("utf-16")


def huffman(values):
    """By SCP-ECG's default table."""

    def code(value):
        if abs(value) > 8:
            return "1" * 10 + f"{value & 0xFFFF:016b}"
        return "1" * abs(value) + "0" + ("" if value == 0 else "01"[value < 0])

    bits = "".join(map(code, values.tolist()))
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8)


def scp(leads, starts=(), step_us=4000, length=None):
    def checked(body):
        return struct.pack("<H", binascii.crc_hqx(body, 0xFFFF)) + body

    def section(number, body):
        body += bytes(len(body) % 2)
        return checked(struct.pack("<HIBB6x", number, 16 + len(body), 20, 20) + body)

    packed = [huffman(np.diff(counts, prepend=0)) for counts in leads.values()]
    spans = [
        struct.pack("<IIB", start, start - 1 + (length or len(counts)), CODES[name])
        for start, (name, counts) in zip(starts or [1] * len(leads), leads.items(), strict=True)
    ]
    bodies = {
        1: struct.pack("<BH", 0, len(PATIENT) + 1) + PATIENT.encode() + b"\0\xff\0\0",
        2: struct.pack("<H", 19999),
        3: bytes([len(leads), 4]) + b"".join(spans),
        6: struct.pack(f"<HHBB{len(leads)}H", 5000, step_us, 1, 0, *map(len, packed)),
    }
    bodies[6] += b"".join(packed) + b"\0\0"
    sections = {number: section(number, body) for number, body in bodies.items()}
    pointers, at = struct.pack("<HII", 0, 136, 7), 143
    for number in range(1, 12):
        size = len(sections.get(number, b""))
        pointers, at = pointers + struct.pack("<HII", number, size, at * bool(size)), at + size
    return checked(struct.pack("<I", at - 1) + section(0, pointers) + b"".join(sections.values()))


def tlv(tag, value):
    return bytes([tag, 0x84]) + len(value).to_bytes(4) + value


def mfer(leads, frames=None, step_us=4000, last_channel=b""):
    """`frames` are (pointer, first sample, end). Each holds one block of each lead, big-endian."""
    head = b"@ " + b"MFR Standard 12 leads ECG".ljust(32) + tlv(0x81, PATIENT.encode())
    head += tlv(0x83, bytes([40, 0, 0, 7, 178, 13, 45]))  # A birth date, and an impossible one.
    head += tlv(11, struct.pack(">BbH", 1, -6, step_us)) + tlv(12, struct.pack(">BbB", 0, -6, 5))
    head += tlv(5, bytes([len(leads)]))
    for index, name in enumerate(leads):
        about = bytes([9, 1, CODES.get(name, 143)]) + last_channel * (index == len(leads) - 1)
        head += bytes([0x3F, index, len(about)]) + about
    table = np.array(list(leads.values()))
    for pointer, start, stop in frames or [(0, 0, table.shape[1])]:
        head += tlv(7, pointer.to_bytes(4)) + tlv(4, (stop - start).to_bytes(4))
        head += tlv(0x1E, words(table[:, start:stop], ">"))
    return head


def ishne(leads, promised=None):
    order = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
    table, note = np.array(list(leads.values())).T, f"Seen by {PATIENT}".encode()
    head, absent = bytearray(522), [-9] * (12 - len(leads))
    sizes = len(note), promised or len(table), 522, 522 + len(note)
    struct.pack_into("<8sH4ih40x40s", head, 0, b"ISHNE1.0", 0, *sizes, 1, PATIENT.encode())
    struct.pack_into("<13h", head, 156, len(leads), *(5 + order.index(n) for n in leads), *absent)
    struct.pack_into("<12h", head, 206, *[5000] * len(leads), *absent)
    struct.pack_into("<h", head, 272, 250)
    return bytes(head) + note + words(table)


MACHINES = {
    "muse.xml": muse,
    "aecg.xml": aecg,
    "philips.xml": philips,
    "rest.scp": scp,
    "monitor.mwf": mfer,
    "holter.ecg": ishne,
}
