"""Where downloads are kept."""

import os
import sys
from pathlib import Path


def user_cache() -> Path:
    """$HEARTLOOP_CACHE, or a folder of ours in the place that the operating system provides."""
    if "HEARTLOOP_CACHE" in os.environ:
        return Path(os.environ["HEARTLOOP_CACHE"]).resolve()
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Caches"
    else:
        base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(base) / "heartloop"
