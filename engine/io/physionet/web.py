"""Requests to PhysioNet, with a time-out and one retry, in both builds."""

import os
import re
import time
from collections.abc import Iterator
from functools import cache
from typing import Any, BinaryIO

from engine.errors import InputError
from engine.record import limits
from engine.steps import Steps

TIMEOUT_S = 20.0
RETRY_AFTER_S = 0.5
_REPORT_S = 0.05
_WEB_PAGE = re.compile(rb"\s*<(!doctype html|html)", re.IGNORECASE)


class NotFound(InputError):
    """The server answered, and has no such thing."""


class Unreachable(InputError):
    """The server did not answer, or not properly."""


def base_url() -> str:
    return (os.environ.get("HEARTLOOP_PHYSIONET_URL") or "https://physionet.org").rstrip("/")


def download(address: str, target: BinaryIO, limit_bytes: int) -> Steps[int]:
    """Write what is at `address` (from the site's root) to `target`, and return its size."""
    transfer = _through_browser if limits.IN_BROWSER else _through_wfdb
    for attempt in range(2):
        time.sleep(attempt * RETRY_AFTER_S)
        target.seek(0)
        target.truncate()
        reported = time.monotonic()
        try:
            for chunk, size in transfer(f"{base_url()}/{address}"):
                limits.require_at_most(max(size, target.tell()), limit_bytes, "bytes to download")
                if not target.tell() and _WEB_PAGE.match(chunk):
                    raise ConnectionError("a web page answered; does this network want a sign-in?")
                target.write(chunk)
                if time.monotonic() > reported + _REPORT_S:
                    yield min(target.tell() / size, 1) if size else 0
                    reported = time.monotonic()
            return target.tell()
        except ConnectionError as error:
            cause = error
    raise Unreachable(
        f"PhysioNet cannot be reached ({cause}). Check that you are online and try again, or "
        "download the record's files and open them"
    )


def _require_success(status: int) -> None:
    if status == 404:
        raise NotFound("PhysioNet has no such record")
    if status in (401, 403):
        raise InputError("PhysioNet gives this only to users who sign in; download it there")
    if status != 200:
        raise ConnectionError(f"it answered with error {status}")


def _through_wfdb(url: str) -> Iterator[tuple[bytes, int]]:
    import requests
    from wfdb.io import _url

    _set_timeout(base_url())
    try:
        with _url.RangeTransfer(url, 0, None) as transfer:
            for _, chunk in transfer.iter_chunks():
                yield chunk, transfer.file_size or 0
    except _url.NetFileError as error:
        _require_success(error.status_code or 0)
        raise ConnectionError("its answer broke off") from error
    except requests.Timeout as error:
        raise ConnectionError(f"no answer in {TIMEOUT_S:g} s") from error
    except requests.RequestException as error:
        raise ConnectionError("no connection") from error


@cache
def _set_timeout(site: str) -> None:
    """wfdb would wait for ever, and has no setting for it."""
    from requests.adapters import HTTPAdapter
    from wfdb.io import _url

    class Impatient(HTTPAdapter):
        def send(self, *args: Any, **kwargs: Any) -> Any:
            return super().send(*args, **{**kwargs, "timeout": TIMEOUT_S})

    _url._get_session().mount(site, Impatient())


def _through_browser(url: str) -> Iterator[tuple[bytes, int]]:
    """Python runs in a worker, where a request may block without freezing the page."""
    import js
    from pyodide.ffi import JsException

    request = js.XMLHttpRequest.new()
    try:
        request.open("GET", url, False)
        request.timeout = TIMEOUT_S * 1000
        request.send()
    except JsException as error:
        late = error.name == "TimeoutError"
        raise ConnectionError(
            f"no answer in {TIMEOUT_S:g} s" if late else "no connection"
        ) from None
    _require_success(request.status)
    yield request.responseText.encode(), 0
