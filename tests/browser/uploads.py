"""One short signal written in each format that the app reads, by other programs than ours."""

import zipfile

import edfio
import numpy as np
import openpyxl
import scipy.io
import wfdb

FS = 250
TIMES_S = np.arange(4 * FS) / FS
WAVE = np.round(np.sin(2 * np.pi * 1.5 * TIMES_S) + 0.1 * TIMES_S, 3)
ROWS = list(zip(TIMES_S.tolist(), WAVE.tolist(), strict=True))


def wfdb_files(path):
    layout = {"fmt": ["212"], "adc_gain": [1000], "baseline": [0], "write_dir": str(path.parent)}
    wfdb.wrsamp(path.stem, FS, ["mV"], ["II"], WAVE[:, None], **layout)
    wfdb.wrann(path.stem, "atr", np.array([100, 500]), ["N", "V"], write_dir=str(path.parent))
    return sorted(path.parent.glob(f"{path.stem}.*"))


def zip_file(path):
    members = wfdb_files(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for member in members:
            archive.write(member, f"db/{member.name}")


def edf_file(path):
    kind, signal = (edfio.Edf, edfio.EdfSignal)
    if path.suffix == ".bdf":
        kind, signal = (edfio.Bdf, edfio.BdfSignal)
    notes = [edfio.EdfAnnotation(1, None, "cough")]
    kind([signal(WAVE, FS, label="ECG", physical_dimension="mV")], annotations=notes).write(path)


def workbook(path):
    book = openpyxl.Workbook()
    for row in [("time (s)", "II (mV)"), *ROWS]:
        book.active.append(row)
    book.save(path)


def spreadsheet(encoding):
    lines = ["Zeit (s);Ableitung II (µV)", *(f"{t};{1000 * mv:.1f}" for t, mv in ROWS)]

    def write(path):
        path.write_bytes("\r\n".join(lines).replace(".", ",").encode(encoding))

    return write


WRITERS = {
    "pair.hea": wfdb_files,
    "packed.zip": zip_file,
    "sleep.edf": edf_file,
    "sleep.bdf": edf_file,
    "book.xlsx": workbook,
    "matrix.mat": lambda path: scipy.io.savemat(path, {"ecg": WAVE, "fs": FS}, do_compression=True),
    "legacy.csv": spreadsheet("cp1252"),
    "wide.txt": spreadsheet("utf-16"),
}


def day_of_spikes(folder):
    """Three leads at 400 Hz for 24 hours, with a spike of 1 mV and one sample each second."""
    second = np.zeros((400, 3), "<i2")
    second[7] = 200
    with (folder / "day.dat").open("wb") as file:
        for _ in range(24):
            np.tile(second, (3600, 1)).tofile(file)
    signals = "".join(f"day.dat 16 200 16 0 0 0 0 {name}\n" for name in ("I", "II", "V1"))
    (folder / "day.hea").write_text(f"day 3 400 {400 * 86400}\n{signals}")
    return [folder / "day.hea", folder / "day.dat"]
