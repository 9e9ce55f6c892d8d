"""Run Python under real Pyodide, in Node, with our packages and the browser's libraries."""

import textwrap
from pathlib import Path

from dashboard.site.cache import cached
from dashboard.site.node import run_python
from dashboard.site.packages import unpack_packages
from dashboard.site.runtime import fetch_runtime, read_lock

ROOT = Path(__file__).resolve().parents[1]

_PRELUDE = """
import sys
sys.path[:0] = ["/project", "/packages"]
sys.pycache_prefix, sys.dont_write_bytecode = "/bytecode", False
exec(compile({code!r}, "<test>", "exec"), {{"__name__": "__main__"}})
"""


def run_in_pyodide(code, mounts=None):
    """What `code` prints. `mounts` maps places such as "/data" to real folders."""
    lock = read_lock()
    runtime = fetch_runtime("registry", lock)
    packages = unpack_packages(runtime, lock)
    folders = {
        "/project": ROOT,
        "/packages": packages,
        "/bytecode": cached(f"test-bytecode-{packages.name}", lambda folder: None),
        **{place: Path(folder).resolve() for place, folder in (mounts or {}).items()},
    }
    return run_python(_PRELUDE.format(code=textwrap.dedent(code)), runtime, folders)
