"""Where the site's Python comes from. The CDN is a loopback host, and the index a folder."""

import hashlib
import os
import shutil
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from dashboard.site.cache import cached
from dashboard.site.errors import BuildError
from dashboard.site.runtime import fetch_runtime, read_lock
from tests.browser.driver import hosted

FILES = {"pyodide.mjs": b"the loader", "pyodide.asm.wasm": b"the interpreter"}
CARRIER = "carrier-1.0-py3-none-any.whl"


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    (tmp_path / "index").mkdir()
    settings = {
        "HEARTLOOP_CACHE": tmp_path / "cache",
        "PIP_CONFIG_FILE": os.devnull,
        "PIP_NO_INDEX": 1,
        "PIP_FIND_LINKS": tmp_path / "index",
        "no_proxy": "127.0.0.1",
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, str(value))
    return tmp_path / "cache" / "site"


@pytest.fixture
def lock(tmp_path):
    """Pins for two small files, which the index has inside a wheel among other things."""
    wheel = tmp_path / "index" / CARRIER
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in {**FILES, "other.js": b"not wanted"}.items():
            archive.writestr(f"open_webui/frontend/pyodide/{name}", content)
        about = "Metadata-Version: 2.1\nName: carrier\nVersion: 1.0\n"
        archive.writestr("carrier-1.0.dist-info/METADATA", about)
        archive.writestr("carrier-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nTag: py3-none-any\n")
    pins = {name: sha256(content) for name, content in FILES.items()}
    return replace(read_lock(), runtime=pins, carrier={CARRIER: sha256(wheel.read_bytes())})


@pytest.fixture(autouse=True)
def cdn(tmp_path, monkeypatch):
    """The folder that the CDN serves."""
    folder = tmp_path / "cdn" / "full"
    folder.mkdir(parents=True)
    for name, content in FILES.items():
        (folder / name).write_bytes(content)
    with hosted(folder) as url:
        monkeypatch.setenv("HEARTLOOP_PYODIDE_URL", url)
        yield folder


def test_the_cdn_is_asked_once_and_the_cache_after_that(lock, cdn, tmp_path):
    (tmp_path / "index" / CARRIER).unlink()
    assert contents(fetch_runtime("cdn", lock)) == FILES
    shutil.rmtree(cdn)
    assert contents(fetch_runtime("cdn", lock)) == FILES


@pytest.mark.parametrize("fault", ["down", "incomplete"])
def test_a_failing_cdn_falls_back_to_the_index(lock, cdn, fault, monkeypatch, capsys):
    if fault == "down":
        with hosted(cdn) as closed:
            monkeypatch.setenv("HEARTLOOP_PYODIDE_URL", closed)
    else:
        (cdn / "pyodide.asm.wasm").unlink()
    assert contents(fetch_runtime("cdn", lock)) == FILES
    assert "Falling back to the package index" in capsys.readouterr().err


def test_registry_does_not_ask_the_cdn(lock, cdn):
    (cdn / "pyodide.mjs").write_bytes(b"would be refused")
    assert contents(fetch_runtime("registry", lock)) == FILES


def test_a_wrong_hash_from_the_cdn_stops_the_build_and_is_not_cached(lock, cdn):
    (cdn / "pyodide.mjs").write_bytes(b"altered")
    with pytest.raises(BuildError, match=rf"pyodide\.mjs from .*CDN .* {sha256(b'altered')}"):
        fetch_runtime("cdn", lock)
    (cdn / "pyodide.mjs").write_bytes(FILES["pyodide.mjs"])
    assert contents(fetch_runtime("cdn", lock)) == FILES


def test_a_wrong_hash_from_the_index_stops_the_build(lock):
    with pytest.raises(BuildError, match=f"{CARRIER} from the package index has SHA-256"):
        fetch_runtime("registry", replace(lock, carrier={CARRIER: sha256(b"another")}))


def test_an_index_without_the_wheel_is_told_in_pips_words(lock, tmp_path):
    (tmp_path / "index" / CARRIER).unlink()
    with pytest.raises(BuildError, match=r"(?s)pip could not download.*carrier==1\.0"):
        fetch_runtime("registry", lock)


def test_a_damaged_cache_says_what_to_delete(lock):
    folder = fetch_runtime("cdn", lock)
    (folder / "pyodide.mjs").write_bytes(b"")
    with pytest.raises(BuildError, match=f"delete {folder}"):
        fetch_runtime("cdn", lock)


def test_a_folder_is_used_where_it_lies(lock, cdn, cache):
    assert fetch_runtime(str(cdn), lock) == cdn.resolve()
    assert not cache.exists()
    (cdn / "pyodide.asm.wasm").unlink()
    with pytest.raises(BuildError, match=r"pyodide\.asm\.wasm is missing from the folder"):
        fetch_runtime(str(cdn), lock)


@pytest.mark.parametrize("source", ["folder", "default"])
def test_the_command_refuses_another_pyodide_and_writes_nothing(cli, cdn, tmp_path, source):
    for name in read_lock().runtime:
        (cdn / name).write_bytes(b"another version")
    words = ["--runtime", cdn] if source == "folder" else []
    done = cli("build", "--out", tmp_path / "dist", *words)
    assert done.status == 1
    assert f"not the pinned {read_lock().runtime['pyodide.mjs']}" in done.err
    assert not (tmp_path / "dist").exists()


def test_builds_that_run_at_once_fill_the_cache_once():
    filled = []

    def fill(folder):
        filled.append(folder)
        time.sleep(0.1)  # So that the others arrive meanwhile.
        (folder / "result").write_text("whole")

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: (cached("step", fill) / "result").read_text(), range(4)))
    assert (found, len(filled)) == (["whole"] * 4, 1)
