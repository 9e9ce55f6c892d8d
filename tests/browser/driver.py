"""Drive the app in a browser as a user would."""

import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from copy import copy
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from shutil import which
from urllib.parse import urlsplit

ROOT = Path(__file__).parents[2]
PATIENCE_MS = 120_000


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def listening(command, port, **options):
    """Run a server until the block ends, once it accepts connections."""
    process = subprocess.Popen([str(word) for word in command], **options)
    try:
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while True:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert process.poll() is None and time.monotonic() < deadline, "no server started"
            time.sleep(0.1)
        yield process
    finally:
        process.terminate()
        process.wait()


@contextmanager
def server_process(port, *words, **options):
    command = [sys.executable, "-m", "dashboard.cli", "serve", *words, "--no-browser"]
    with listening([*command, "--port", port], port, **{"cwd": ROOT, **options}) as process:
        yield process


@contextmanager
def served_app(*words, **options):
    """The address of a running `heartloop serve`."""
    port = free_port()
    with server_process(port, *words, **options):
        yield f"http://127.0.0.1:{port}/"


def build_site(folder, *words):
    command = [sys.executable, "build.py", "--runtime", "registry", "--out", folder, *words]
    subprocess.run([str(word) for word in command], cwd=ROOT, check=True)


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def hosted(folder):
    """The address of a plain file server, on which `folder` lies under a sub-path."""
    folder = Path(folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=folder.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/{folder.name}/"
        finally:
            server.shutdown()


def chromium_path():
    """The system's Chromium. None leaves the choice to Playwright's own download."""
    return next(filter(None, map(which, ("chromium", "chromium-browser", "google-chrome"))), None)


def launch(playwright):
    # No name resolves, so a stray request fails the test without leaving the machine.
    rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"
    return playwright.chromium.launch(executable_path=chromium_path(), args=[rules])


class App:
    """A page with the app in it. `faults` collects console errors and requests that leave."""

    def __init__(
        self,
        browser,
        url,
        *,
        width=1366,
        height=768,
        theme="light",
        offline_copy=False,
        touch=False,
    ):
        self.url = url
        self.faults = []
        self.allowed_hosts = {urlsplit(url).netloc}
        self.context = browser.new_context(
            viewport={"width": width, "height": height},
            color_scheme=theme,
            has_touch=touch,
            is_mobile=touch,
        )
        if not offline_copy:  # Copying the whole static site would only slow the test down.
            self.context.add_init_script("delete Navigator.prototype.serviceWorker")
        self.context.set_default_timeout(PATIENCE_MS / 4)
        self.context.on("request", self._on_request)
        self._open_page()

    def beside(self):
        """Another page of the same browser."""
        other = copy(self)
        other._open_page()
        return other

    def _open_page(self):
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.faults.append(error.stack or str(error)))
        self.page.on("console", self._on_console)

    def _on_request(self, request):
        parts = urlsplit(request.url)
        if parts.scheme in ("http", "https") and parts.netloc not in self.allowed_hosts:
            self.faults.append(f"request to another host: {request.url}")

    def _on_console(self, message):
        if message.type == "error":
            self.faults.append(f"{message.text} ({message.location['url']})")

    def visit(self, query="", *, fresh=True):
        """Open the app. Unless it is `fresh`, it goes on with what an earlier visit left."""
        if fresh and self.page.url != "about:blank":
            query += "&fresh" if "?" in query else "?fresh"
        self.page.goto(self.url + query, timeout=PATIENCE_MS)
        return self.await_start()

    def reload(self):
        self.page.reload(timeout=PATIENCE_MS)
        return self.await_start()

    def await_start(self):
        self.page.wait_for_selector(
            "html[data-heartloop=ready]", state="attached", timeout=PATIENCE_MS
        )
        return self

    def settle(self):
        """Wait until Python has answered everything done so far, and it is drawn."""
        # Twice, since drawing a result can itself send Python a message, such as a new range.
        self.page.evaluate(
            """(ms) => Promise.race([heartloop.settled().then(heartloop.settled),
                 new Promise((_, fail) => setTimeout(fail, ms, new Error("did not settle")))])""",
            PATIENCE_MS,
        )

    def tab(self, title):
        self.page.get_by_role("tab", name=title, exact=True).click()
        self.settle()

    def control(self, label):
        """The visible control with this label."""
        labelled = self.page.get_by_label(label, exact=True).filter(visible=True)
        return labelled.and_(self.page.locator(":not(output, table)"))

    def set(self, label, value):
        """Choose in a menu or among segments, tick a box, or type in a field."""
        control = self.control(label)
        kind = control.evaluate("(node) => node.role ?? node.type")
        if kind == "select-one":
            control.select_option(label=value)
        elif kind == "group":
            control.get_by_role("button", name=value, exact=True).click()
        elif kind == "checkbox":
            control.set_checked(value)
        else:
            control.fill(str(value))
            control.press("Enter")
        self.settle()

    def open(self, name):
        """Choose the record whose title in the menu is, or ends in, this name."""
        titles = self.control("Record").locator("option").all_inner_texts()
        self.set("Record", next(title for title in titles if f"/{title}".endswith(f"/{name}")))

    def button(self, label):
        return self.page.get_by_role("button", name=label, exact=True)

    def click(self, label):
        self.button(label).click()
        self.settle()

    def unfold(self, label):
        summary = self.page.locator("summary").filter(has_text=label, visible=True)
        summary.evaluate("(node) => { node.parentElement.open = true }")

    def download(self, label):
        """Press a button, and return the path of the file that it saves."""
        with self.page.expect_download(timeout=PATIENCE_MS) as started:
            self.button(label).click()
        return Path(started.value.path())

    def save_figure(self, button, kind="PNG", **fields):
        """Press a figure's save button, given as a label or a locator, and return the file."""
        (self.button(button) if isinstance(button, str) else button).click()
        for label, value in fields.items():
            self.page.get_by_role("dialog").get_by_label(label).fill(str(value))
        path = self.download(f"Save {kind}")
        self.settle()
        return path

    def upload(self, label, *paths):
        """Give files to the drop zone whose button has this label, and wait until they are in."""
        with self.page.expect_file_chooser() as chooser:
            self.button(label).filter(visible=True).first.click()
        chooser.value.set_files(paths)
        self.page.get_by_label("Upload progress").filter(visible=True).wait_for(
            state="detached", timeout=PATIENCE_MS
        )
        self.settle()

    def text(self, part):
        """The visible elements whose text contains `part`."""
        return self.page.get_by_text(part).filter(visible=True)

    def tile(self, label):
        return self.page.locator(f'output[aria-label="{label}"]').filter(visible=True).inner_text()

    def table(self, title):
        """A table's rows, as dictionaries of text."""
        table = self.page.get_by_role("table", name=title, exact=True)
        head, *rows = table.evaluate(
            "(table) => [...table.rows].map((row) => [...row.cells].map((c) => c.textContent))"
        )
        return [dict(zip(head, row, strict=True)) for row in rows]

    def source(self, name):
        """The columns of the ColumnDataSource with this name, as the page has them."""
        return self.page.evaluate(
            """(name) => Object.fromEntries(
                 Object.entries(Bokeh.documents[0].get_model_by_name(name).data).map(
                   ([key, column]) => [key, Array.from(column, (v) =>
                     ArrayBuffer.isView(v) ? Array.from(v) : v)]))""",
            name,
        )

    def point(self, plot, x, y):
        """The page position of a data point in the named figure. None is an axis's middle."""
        return self.page.evaluate(
            """([name, x, y]) => {
                 const view = [...heartloop.plotViews()].find((v) => v.model.name === name)
                 view.el.scrollIntoView({block: "nearest"})
                 const {left, top} = view.canvas_view.el.getBoundingClientRect()
                 const {x_scale, y_scale, bbox} = view.frame
                 return [left + (x === null ? bbox.hcenter : x_scale.compute(x)),
                         top + (y === null ? bbox.vcenter : y_scale.compute(y))]
               }""",
            [plot, x, y],
        )

    def tap(self, plot, x, y):
        self.page.mouse.click(*self.point(plot, x, y))
        self.page.wait_for_timeout(400)  # Bokeh holds a tap back, in case a second one follows.
        self.settle()

    def drag(self, plot, start, end):
        self.page.mouse.move(*self.point(plot, *start))
        self.page.mouse.down()
        self.page.mouse.move(*self.point(plot, *end), steps=5)
        self.page.mouse.up()
        self.settle()

    def close(self):
        self.context.close()
