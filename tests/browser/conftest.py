"""Browser tests run twice: against `heartloop serve`, and against the static site."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import Error, sync_playwright

from dashboard.site.cache import made_once
from tests.browser.driver import App, build_site, hosted, launch, served_app
from tests.physionet_mock import mock_physionet

# Offered in both builds where HEARTLOOP_DATA has them.
REAL_RECORDS = ["mitdb/100", "mitdb/119", "ptbdb/patient001/s0010_re", "qtdb/sel872"]
REAL_RECORDS += ["aftdb/learning-set/n01", "aftdb/learning-set/t01"]


def real_records():
    data = Path(os.environ.get("HEARTLOOP_DATA", "")).resolve()
    return [path for name in REAL_RECORDS if (path := data / f"{name}.hea").exists()]


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error as error:
            pytest.skip(f"Chromium does not start: {error.message.splitlines()[0]}")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def physionet():
    """The mock to which both builds send what they would ask of PhysioNet."""
    with mock_physionet() as mock, pytest.MonkeyPatch.context() as patch:
        patch.setenv("HEARTLOOP_PHYSIONET_URL", mock.url)
        yield mock


@pytest.fixture(scope="session")
def served_url(physionet, tmp_path_factory):
    environment = {**os.environ, "HEARTLOOP_CACHE": str(tmp_path_factory.mktemp("cache"))}
    with served_app(*real_records(), env=environment) as url:
        yield url


@pytest.fixture(scope="session")
def site_folder(physionet, tmp_path_factory):
    """The site is built once for a run. Each xdist worker's copy names that worker's own mock."""

    def build(folder):
        records = real_records()
        build_site(
            folder, *(["--records", *records, "--cases", records[0].parents[1]] if records else [])
        )
        (folder / "physionet.txt").write_text(physionet.url)

    own = tmp_path_factory.getbasetemp()
    shared = made_once((own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "site", build)
    folder = tmp_path_factory.mktemp("host") / "heartloop"
    shutil.copytree(shared, folder, copy_function=os.link, ignore=lambda *_: ["index.html"])
    page, first_url = (shared / "index.html").read_bytes(), (shared / "physionet.txt").read_bytes()
    (folder / "index.html").write_bytes(page.replace(first_url, physionet.url.encode()))
    return folder


@pytest.fixture(scope="session")
def static_url(site_folder):
    with hosted(site_folder) as url:
        yield url


@pytest.fixture(scope="module", params=["served", "static"])
def build(request):
    return request.param


@pytest.fixture(scope="module")
def app_url(request, browser, build):
    return request.getfixturevalue(f"{build}_url")


@pytest.fixture(scope="module")
def _module_app(browser, app_url):
    app = App(browser, app_url).visit("?record=sample:mitdb208")  # Not the first served one.
    yield app
    app.close()


@pytest.fixture
def app(_module_app):
    """The running app. A module's tests share one page, since each start costs seconds."""
    yield _module_app
    faults, _module_app.faults = _module_app.faults, []
    assert not faults
