import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from dashboard.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI everything a test needs is installed, so a skip hides a fault."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr}"
    return report


class _Databases(type(Path())):
    def __truediv__(self, name):
        is_top = self == Path(os.environ["HEARTLOOP_DATA"]).resolve()
        if is_top and not Path(self, Path(name).parts[0]).exists():
            pytest.skip(f"HEARTLOOP_DATA has no {name} (docs/development.md)")
        return Path(self, name)


@pytest.fixture(scope="session")
def data():
    """The folder of PhysioNet databases."""
    folder = os.environ.get("HEARTLOOP_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set HEARTLOOP_DATA to a folder of PhysioNet databases (docs/development.md)")
    return _Databases(folder).resolve()


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def cli(capsys):
    """Run `heartloop` in this process."""

    def run(*words):
        capsys.readouterr()
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run
