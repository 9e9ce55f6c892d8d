"""Output that is redirected, which on Windows gets a legacy code page."""

import io
import sys

import numpy as np
import pytest

from dashboard.cli import main


@pytest.mark.parametrize(("chosen", "shown"), [("", "α".encode()), ("cp1252", rb"\u03b1")])
def test_a_greek_letter_reaches_a_file(tmp_path, monkeypatch, chosen, shown):
    np.save(tmp_path / "α.npy", np.sin(np.arange(500)))
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    assert main(["info", str(tmp_path / "α.npy"), "--fs", "250"]) == 0
    assert shown in sys.stdout.buffer.getvalue()
