"""PhysioNet on loopback: its files, and its LightWAVE API.

It follows the API's description (lw-api.html) and server (lightwave.c) in bemoody/lightwave, and
the site's own view of it (lightwave/views.py) in MIT-LCP/physionet-build. Samples and annotations
are decoded by wfdb and edfio, and never by the code under test.
"""

import json
import math
import re
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, unquote, urlsplit

import numpy as np

BUNDLED = Path(__file__).parents[1] / "engine/datasets/bundled"
_INVALID = -32768


class PhysioNet:
    """`databases` maps `NAME/VERSION` to a folder. `requests` lists the addresses asked for.

    Each of `faults` spoils one answer, in turn: an HTTP status, `stall`, `cut` (half the body),
    `portal` (a network's sign-in page), or None for a good answer.
    """

    def __init__(self, url):
        self.url, self.host = url, urlsplit(url).netloc
        self.databases = {"demodb/1.0.0": BUNDLED}
        self.requests, self.faults = [], []
        self.closing = threading.Event()

    def file(self, path):
        """The bytes of `NAME/VERSION/FILE`, or None. The two index files are made up if absent."""
        found = re.fullmatch(r"([^/]+/[^/]+)/(.+)", path)
        folder = found and self.databases.get(found[1])
        if not folder or ".." in found[2].split("/"):
            return None
        if (folder / found[2]).is_file():
            return (folder / found[2]).read_bytes()
        if found[2] == "RECORDS":
            names = (each.relative_to(folder).with_suffix("") for each in folder.rglob("*.hea"))
            return "".join(f"{name.as_posix()}\n" for name in sorted(names)).encode()
        if found[2] == "ANNOTATORS" and any(folder.rglob("*.atr")):
            return b"atr\treference annotations\n"
        return None

    def lightwave(self, query):
        first = {key: values[0] for key, values in query.items()}
        action, database = first.get("action"), first.get("db", "")
        if action == "dblist":
            listed = [{"name": n, "desc": f"The {n.replace('/', ' v')}"} for n in self.databases]
            return {"database": listed, "version": "0.71", "success": True}
        if action in ("rlist", "alist"):
            index = self.file(f"{database}/{'RECORDS' if action == 'rlist' else 'ANNOTATORS'}")
            if index is None:
                return {"success": False, "error": "no such list"}
            lines = index.decode().splitlines()
            if action == "rlist":
                return {"record": lines, "success": True}
            pairs = [line.split("\t", 1) for line in lines if "\t" in line]
            return {"annotator": [{"name": a, "desc": b} for a, b in pairs], "success": True}
        name = first.get("record", "")
        if self.file(f"{database}/{name if name.endswith('.edf') else name + '.hea'}") is None:
            return (
                {"fetch": None} if action == "fetch" else {"success": False, "error": "no header"}
            )
        record = _served(self.databases[database] / name)
        if action == "info":
            return {"info": {"db": database, "record": name, **record.info()}, "success": True}
        window = record.frames(first.get("t0", "0"), first.get("dt", "1"))
        parts = {}
        if query.get("signal") and window[0] < window[1]:
            parts["signal"] = [record.signal(i, *window) for i in sorted(map(int, query["signal"]))]
        if "annotator" in query:
            held = [key for key in query["annotator"] if self.file(f"{database}/{name}.{key}")]
            parts["annotator"] = [record.annotator(key, *window) for key in held]
        return {"fetch": parts or None}


@dataclass
class _Signal:
    name: str
    units: str | None
    gain: float
    baseline: int
    per_frame: int
    counts: np.ndarray


def _from_wfdb(path):
    import wfdb

    h = wfdb.rdheader(path)
    h = wfdb.rdrecord(path, smooth_frames=False) if h.n_sig else h
    signals = []
    for i in range(h.n_sig):
        counts = np.round(h.e_p_signal[i] * h.adc_gain[i] + h.baseline[i])
        counts = np.nan_to_num(counts, nan=_INVALID).astype(int)
        units = None if h.units[i] == "mV" and i % 2 else h.units[i]  # A header may leave it out.
        scale = h.adc_gain[i], int(h.baseline[i])
        signals.append(_Signal(h.sig_name[i], units, *scale, h.samps_per_frame[i], counts))
    return h.fs, h.sig_len or 0, signals, h.comments


def _from_edf(path):
    """To the WFDB library a data record is a frame, and the annotations are one more signal."""
    import edfio

    edf, signals = edfio.read_edf(path, lazy_load_data=False), []
    for s in edf._signals:
        gain = (s.digital_max - s.digital_min) / (s.physical_max - s.physical_min)
        scale = gain, round(s.digital_max - s.physical_max * gain)
        counts = s.digital.view("<i2").astype(int)
        signals.append(
            _Signal(s.label, s.physical_dimension, *scale, s.samples_per_data_record, counts)
        )
    return 1 / edf.data_record_duration, edf.num_data_records, signals, []


def _near_multiple(a, b):
    """The first multiple of `a` that is within 0.1 % of a multiple of `b`."""
    i = j = 1
    while abs(i * a / (j * b) - 1) > 0.001:
        i, j = (i + 1, j) if i * a < j * b else (i, j + 1)
    return i * a


def _printed(number):
    return float(f"{number:g}")


class _Served:
    """A record as LightWAVE presents it. Its time is in ticks, which its rates nearly divide."""

    def __init__(self, path):
        self.path = str(path)
        load = _from_edf if path.suffix == ".edf" else _from_wfdb
        self.frame_rate, self.n_frames, self.signals, self.comments = load(self.path)
        self.tick_rate = self.frame_rate
        for each in self.signals:
            self.tick_rate = _near_multiple(self.frame_rate * each.per_frame, self.tick_rate)
        self.ticks = self.tick_rate / self.frame_rate

    def info(self):
        minutes, ms = divmod(round(1000 * self.n_frames / self.frame_rate), 60_000)
        hours = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else minutes
        signals = [
            {
                "name": s.name,
                "tps": _printed(self.ticks / s.per_frame),
                "units": s.units,
                "gain": _printed(s.gain),
                "adcres": 12,
                "adczero": 0,
                "baseline": s.baseline,
            }
            for s in self.signals
        ]
        return {
            "tfreq": _printed(self.tick_rate),
            "start": None,
            "end": None,
            "duration": f"{hours}:{ms / 1000:06.3f}" if self.n_frames else None,
            "signal": signals or None,
            "note": [f" {line}" for line in self.comments] or None,
        }

    def frames(self, t0, dt):
        """The start is rounded to a frame. The duration is cut to whole seconds, then to whole
        frames but at least one, and a long one to two minutes."""
        start_s = sum(float(part) * 60**i for i, part in enumerate(reversed(t0.split(":"))))
        start, seconds = int(start_s * self.frame_rate + 0.5), int(float(dt))
        length = max(int(seconds * self.frame_rate), 1) if seconds > 0 else 0
        most = int(120 * self.frame_rate)
        return start, start + (most if length > max(most, 120_000) else length)

    def signal(self, index, start, stop):
        s = self.signals[index]
        return {
            "name": s.name,
            "units": "mV [assumed]" if s.units is None else s.units,
            "t0": round(start * self.ticks),
            "tf": round(stop * self.ticks),
            "gain": _printed(s.gain),
            "base": s.baseline,
            "tps": round(self.ticks / s.per_frame),
            "scale": 1,
            "samp": np.diff(s.counts[start * s.per_frame : stop * s.per_frame], prepend=0).tolist(),
        }

    def annotator(self, key, start, stop):
        """Times count the fastest signal's samples, though the window is applied in ticks."""
        import wfdb

        labels = wfdb.rdann(self.path, key)
        rate = self.frame_rate * max((s.per_frame for s in self.signals), default=1)
        times = np.round(labels.sample * rate / (labels.fs or rate)).astype(int)
        marks = [
            {"t": time, "a": symbol, "s": 0, "c": 0, "n": 0, "x": note.rstrip("\0") or None}
            for time, symbol, note in zip(
                times.tolist(), labels.symbol, labels.aux_note, strict=True
            )
            if start * self.ticks <= time < (stop * self.ticks or math.inf)
        ]
        return {"name": key, "annotation": marks}


_served = cache(_Served)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site, address = self.server.site, urlsplit(self.path)
        site.requests.append(self.path)
        fault = site.faults.pop(0) if site.faults else None
        headers, body = {}, None
        if address.path == "/lightwave/server":
            # Only this part of the site lets another site's page read it.
            headers["Access-Control-Allow-Origin"] = "*"
            headers["Content-Type"] = "application/javascript; charset=utf-8"
            body = json.dumps(site.lightwave(parse_qs(address.query))).encode()
        elif address.path.startswith("/files/"):
            body = site.file(unquote(address.path.removeprefix("/files/")))
        status = fault if isinstance(fault, int) else 404 if body is None else 200
        if fault == "stall":
            site.closing.wait(30)
            return
        if fault == "portal":
            status, body = 200, b"<!doctype html>\n<title>Sign in to this network</title>\n"
            headers["Content-Type"] = "text/html"
        body = body if status == 200 else b"error"
        self.send_response(status)
        for key, value in {**headers, "Content-Length": len(body)}.items():
            self.send_header(key, str(value))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def log_message(self, *_):
        pass


@contextmanager
def mock_physionet():
    """A running `PhysioNet`. The app uses it if $HEARTLOOP_PHYSIONET_URL is its `url`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.site = PhysioNet(f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield server.site
        finally:
            server.site.closing.set()
            server.shutdown()
