"""PhysioNet on loopback: its files, and its LightWAVE API.

It follows the API's description (lw-api.html) and server (lightwave.c) in bemoody/lightwave, and
the site's own view of it (lightwave/views.py) in MIT-LCP/physionet-build. Samples and annotations
are decoded by wfdb, and never by the code under test.
"""

import json
import math
import re
import threading
from contextlib import contextmanager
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
        if self.file(f"{database}/{name}.hea") is None:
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


class _Served:
    """A record as LightWAVE presents it. Its time is in ticks, which all its rates divide."""

    def __init__(self, path):
        import wfdb

        self.path, self.header = str(path), wfdb.rdheader(str(path))
        if self.header.n_sig:
            self.header = wfdb.rdrecord(self.path, smooth_frames=False)
        self.ticks = math.lcm(*self.header.samps_per_frame or [1])

    def info(self):
        header = self.header
        minutes, ms = divmod(round(1000 * (header.sig_len or 0) / header.fs), 60_000)
        hours = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else minutes
        signals = [
            {**self._about(i), "adcres": 12, "adczero": 0, "baseline": int(header.baseline[i])}
            for i in range(header.n_sig)
        ]
        return {
            "tfreq": float(f"{header.fs * self.ticks:g}"),
            "start": None,
            "end": None,
            "duration": f"{hours}:{ms / 1000:06.3f}" if header.sig_len else None,
            "signal": [{**s, "units": None} if s["units"] == "mV" else s for s in signals] or None,
            "note": [f" {line}" for line in header.comments] or None,
        }

    def frames(self, t0, dt):
        """The duration counts in whole seconds, and a long one is cut to two minutes."""
        start_s = sum(float(part) * 60**i for i, part in enumerate(reversed(t0.split(":"))))
        start, length = int(start_s * self.header.fs + 0.5), int(int(float(dt)) * self.header.fs)
        return start, start + (int(120 * self.header.fs) if length > 120_000 else length)

    def signal(self, index, start, stop):
        header, own = self.header, self.header.samps_per_frame[index]
        values = header.e_p_signal[index][start * own : stop * own]
        counts = np.round(values * header.adc_gain[index] + header.baseline[index])
        about = self._about(index)
        return {
            **about,
            "units": about["units"].replace("mV", "mV [assumed]" if index % 2 else "mV"),
            "t0": start * self.ticks,
            "tf": stop * self.ticks,
            "base": int(header.baseline[index]),
            "scale": 1,
            "samp": np.diff(np.nan_to_num(counts, nan=_INVALID).astype(int), prepend=0).tolist(),
        }

    def annotator(self, key, start, stop):
        import wfdb

        labels = wfdb.rdann(self.path, key)
        ticks = np.round(labels.sample * self.header.fs * self.ticks / labels.fs).astype(int)
        marks = [
            {"t": tick, "a": symbol, "s": 0, "c": 0, "n": 0, "x": note.rstrip("\0") or None}
            for tick, symbol, note in zip(
                ticks.tolist(), labels.symbol, labels.aux_note, strict=True
            )
            if start * self.ticks <= tick < (stop * self.ticks or math.inf)
        ]
        return {"name": key, "annotation": marks}

    def _about(self, index):
        return {
            "name": self.header.sig_name[index],
            "tps": self.ticks // self.header.samps_per_frame[index],
            "units": self.header.units[index],
            "gain": float(f"{self.header.adc_gain[index]:g}"),
        }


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
