"""A wheel, installed far from the checkout, runs both notebooks: one of them in JupyterLab."""

import os
import secrets
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from urllib.parse import urlsplit

import nbformat
import pytest
from nbclient import NotebookClient
from playwright.sync_api import expect

import heartloop
from dashboard.values import show
from tests.browser.driver import PATIENCE_MS, ROOT, free_port, listening

FROM_THE_WHEEL = """
import dashboard, engine, heartloop
assert all("installed" in each.__file__ for each in (dashboard, engine, heartloop))
"""
RUN_ALL = """async () => {
  await jupyterapp.restored
  const path = "file-to-figure.ipynb"
  const panel = await jupyterapp.commands.execute("docmanager:open", {path})
  await panel.context.ready
  await panel.sessionContext.ready
  await jupyterapp.commands.execute("notebook:run-all-cells")
  return panel.model.toJSON().cells.flatMap((cell) => cell.outputs ?? [])
    .filter((each) => each.output_type === "error").map((each) => each.traceback.join("\\n"))
}"""


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """A user's folder with the notebooks, and the environment in which they run."""
    work = tmp_path_factory.mktemp("researcher")
    python = [sys.executable, "-m"]
    subprocess.run([*python, "hatchling", "build", "-t", "wheel", "-d", work], cwd=ROOT, check=True)
    shutil.unpack_archive(next(work.glob("*.whl")), work / "installed", "zip")
    for path in (ROOT / "docs/notebooks").glob("*.ipynb"):
        notebook = nbformat.read(path, 4)
        notebook.cells.insert(0, nbformat.v4.new_code_cell(FROM_THE_WHEEL))
        nbformat.write(notebook, work / path.name)
    own = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = {name: str(work / name.lower()) for name in own}
    # Without numba the same numbers come from NumPy, and no kernel is compiled for this copy.
    (work / "installed/sitecustomize.py").write_text("import sys; sys.modules['numba'] = None")
    return work, {**os.environ, **environment, "PYTHONPATH": str(work / "installed")}


def test_from_a_folder_to_a_group_comparison(desk):
    work, environment = desk
    notebook = nbformat.read(work / "folder-to-groups.ipynb", 4)
    NotebookClient(notebook, timeout=600).execute(cwd=work, env=environment)
    table = heartloop.read_feature_table(work / "study.csv")
    assert sorted(table.labels) == ["control"] * 6 + ["infarction"] * 6
    assert (work / "differences.pdf").read_bytes().startswith(b"%PDF")
    assert "<b>Performance</b>" in notebook.cells[-1].outputs[-1].data["text/html"]


def test_from_a_file_to_a_figure_and_the_app_in_jupyterlab(desk, browser):
    (work, environment), port, token = desk, free_port(), secrets.token_hex()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", f"--port={port}", f"--IdentityProvider.token={token}"]
    command += ["--expose-app-in-browser", "--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command += ["--LabApp.news_url=None"]
    with (
        listening(command, port, cwd=work, env=environment),
        browser.new_context(viewport={"width": 1400, "height": 4200}) as context,
    ):
        context.set_default_timeout(2 * PATIENCE_MS)
        page = context.new_page()
        page.goto(f"http://127.0.0.1:{port}/lab?token={token}")
        page.wait_for_function("window.jupyterapp")
        assert page.evaluate(RUN_ALL) == []
        assert (work / "recurrence.pdf").exists() and (work / "profile.svg").exists()
        expect(page.locator(".jp-OutputArea .bk-Figure")).to_have_count(6, timeout=PATIENCE_MS)

        frame = page.locator("iframe[title=Heartloop]")
        frame.scroll_into_view_if_needed()
        app = frame.content_frame
        app.locator("html[data-heartloop=ready]").wait_for(state="attached")
        expect(app.get_by_role("tab", name="Rhythm")).to_be_hidden()
        app.get_by_role("button", name="Settings", exact=True).click(timeout=PATIENCE_MS / 4)
        dimension = app.get_by_label("Dimension", exact=True).and_(app.locator("input"))
        dimension.fill("7", timeout=PATIENCE_MS / 4)
        dimension.press("Enter")
        x = heartloop.read(work / "stand-in.csv").signal(start_s=91, duration_s=6)
        expected = heartloop.rqa(x, dim=7, delay=4, radius_fraction=0.1, backend="numpy").rr
        tile = app.locator('output[aria-label="RR"]')
        expect(tile).to_have_text(show(expected, 4), timeout=PATIENCE_MS / 2)

        # Another user of this machine, who knows the port alone, finds nothing there.
        root = f"http://{urlsplit(frame.get_attribute('src')).netloc}/"
        with pytest.raises(urllib.error.HTTPError, match="404"):
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(root)


@pytest.mark.parametrize(
    ("record", "options", "message"),
    [
        ([1.0, 2.0], {}, "sampling rate"),
        ("absent.csv", {}, "absent.csv"),
        ("sample:sine", {"tab": "nothing"}, "recurrence"),
    ],
)
def test_a_wrong_call_fails_in_the_cell(record, options, message):
    with pytest.raises(heartloop.InputError, match=message):
        heartloop.app(record, **options)
