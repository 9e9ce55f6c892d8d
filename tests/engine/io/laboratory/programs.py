"""Files as lab programs and watches write them, made from each format's description.

`PROGRAMS` writes one lead of `counts`, at 250 Hz and 5 µV a count, and returns the files.
"""

import gzip
import json
import struct

import h5py
import numpy as np
from fitdecode.utils import compute_crc


def saved(path, content):
    path.write_bytes(content)
    return [path]


def bids(path, columns, about=None):
    rows = zip(*columns.values(), strict=True)
    text = "".join("\t".join(map(str, row)) + "\n" for row in rows).replace("nan", "n/a")
    about = {"SamplingFrequency": 250, "StartTime": -2, "Columns": list(columns), **(about or {})}
    sidecar = path.with_name(path.name.partition(".")[0] + ".json")
    return saved(path, gzip.compress(text.encode())) + saved(sidecar, json.dumps(about).encode())


def brainvision(path, content, channels=("ECG,,5,µV",), settings="", markers=(), encoding="utf-8"):
    header = (
        "Brain Vision Data Exchange Header File Version 1.0\n; Written by a test\n\n"
        f"[Common Infos]\nDataFile=$b.eeg\nMarkerFile={path.stem}.vmrk\n"
        f"NumberOfChannels={len(channels)}\nSamplingInterval=4000\n{settings}\n\n[Channel Infos]\n"
        + "".join(f"Ch{number + 1}={each}\n" for number, each in enumerate(channels))
        + "\n[Coordinates]\nCh1=0,0,0\n\n[Comment]\nSamplingInterval=1\n"
    )
    marks = "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
    marks += "".join(f"Mk{number + 1}={each}\n" for number, each in enumerate(markers))
    return [
        *saved(path, header.replace("\n", "\r\n").encode(encoding)),
        *saved(path.with_suffix(".eeg"), content),
        *saved(path.with_suffix(".vmrk"), marks.encode()),
    ]


def biopac(channels, markers=(), n_markers=None):
    """AcqKnowledge 3.7. A channel is (name, unit, counts, size of a count, divider of 250 Hz)."""
    content = struct.pack("<hiihhhd", 0, 38, 1894, len(channels), 0, 0, 4.0).ljust(1894, b"\0")
    samples = []
    for place, (name, unit, counts, scale, divider) in enumerate(channels):
        about = name.encode(), unit.encode(), len(counts), scale, 0, place, divider
        content += struct.pack("<i2x40s22x20siddh140xh", 252, *about)
        samples += [(index * divider, place, count) for index, count in enumerate(counts)]
    content += struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * len(channels)
    content += np.array([count for *_, count in sorted(samples)], "<i2").tobytes()
    content += struct.pack("<ii", 0, n_markers or len(markers))
    for sample, text, *length in markers:
        content += struct.pack("<i6xh", sample, *length or [len(text)]) + text.encode() + b"\0"
    return content


def xdf_chunk(tag, body):
    return struct.pack("<BIH", 4, 2 + len(body), tag) + body


def xdf_stream(number, kind, fs, times_s, rows, channels=(), offset_s=0, prolog=""):
    """`channels` are (label, unit). The stream's own clock is behind by `offset_s`."""
    text = isinstance(rows[0], str)
    described = "".join(
        f"<channel><label>{n}</label><unit>{u}</unit></channel>" for n, u in channels
    )
    header = (
        f'<?xml version="1.0"?>{prolog}<info><name>Device {number}</name><type>{kind}</type>'
        f"<channel_count>{len(channels) or 1}</channel_count><nominal_srate>{fs}</nominal_srate>"
        f"<channel_format>{'string' if text else 'float32'}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    own = struct.pack("<I", number)
    samples = [
        struct.pack("<Bd", 8, at_s - offset_s)
        + (bytes([1, len(row)]) + row.encode() if text else np.float32(row).tobytes())
        for at_s, row in zip(times_s, rows, strict=True)
    ]
    chunks = [xdf_chunk(2, own + header.encode())]
    chunks += [xdf_chunk(4, own + struct.pack("<dd", at_s, offset_s)) for at_s in (0, 5)]
    for first in range(0, len(samples), 100):
        some = samples[first : first + 100]
        chunks.append(xdf_chunk(3, own + bytes([1, len(some)]) + b"".join(some)))
    return b"".join(chunks)


def xdf(*streams):
    return b"XDF:" + xdf_chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams)


def fit(messages):
    """A message is a time in seconds, or a list of up to five intervals in ms."""
    body = struct.pack("<BBBHB3B", 0x40, 0, 0, 20, 1, 253, 4, 0x86)
    body += struct.pack("<BBBHB3B", 0x41, 0, 0, 78, 1, 0, 10, 0x84)
    body += b"".join(
        struct.pack("<B5H", 1, *[*each, *[0xFFFF] * 5][:5])
        if isinstance(each, list)
        else struct.pack("<BI", 0, 10**9 + each)
        for each in messages
    )
    content = struct.pack("<BBHI4s", 12, 16, 2100, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def mat73(path, variables):
    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, inner in value.items():
                put(item, key, inner)
        elif isinstance(value, list):
            cells = file.require_group("#refs#")
            places = [[put(cells, str(len(cells)), each).ref] for each in value]
            layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            layout.set_layout(h5py.h5d.COMPACT if value[1:] else h5py.h5d.CONTIGUOUS)
            item = group.create_dataset(name, data=places, dtype=h5py.ref_dtype, dcpl=layout)
            kind = "cell"
        elif isinstance(value, str):
            letters = np.uint16([[ord(each)] for each in value])
            item, kind = group.create_dataset(name, data=letters), "char"
        else:
            table = np.atleast_2d(value).T.astype(float)
            item, kind = group.create_dataset(name, data=table, compression="gzip"), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as raw:
        raw.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return [path]


def hdf5(path, counts):
    with h5py.File(path, "w") as file:
        dataset = file.create_dataset("session/ecg", data=5 * counts, compression="gzip")
        dataset.attrs.update(units="uV", sampling_rate=250)
    return [path]


def _xdf_file(path, counts):
    times_s = 100 + np.arange(len(counts)) / 250
    return saved(path, xdf(xdf_stream(1, "ECG", 250, times_s, 5 * counts, [("II", "microvolts")])))


PROGRAMS = {
    "sub-1_physio.tsv.gz": lambda path, counts: bids(
        path, {"cardiac": 5 * counts}, {"cardiac": {"Units": "uV"}}
    ),
    "lab.vhdr": lambda path, counts: brainvision(
        path, counts.astype("<i2").tobytes(), markers=["Stimulus,S  1,251,1,0"]
    ),
    "biopac.acq": lambda path, counts: saved(
        path, biopac([("ECG", "mV", counts, 0.005, 1)], [(250, "rest")])
    ),
    "lab.xdf": _xdf_file,  # Uploaded after lab.vhdr, it must be the one that opens.
    "plain.h5": hdf5,
    "v73.mat": lambda path, counts: mat73(
        path, {"data": counts / 200, "fs": 250, "labels": ["II"], "units": "mV"}
    ),
}
