import asyncio
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from bokeh.document import Document
from panel.io import document as sending

from dashboard.server.panel_mends import send_every_change


class Socket:
    pass


class Connection:
    _socket = Socket()
    protocol = SimpleNamespace(create=lambda _, events: events)


@pytest.mark.parametrize("turns", range(6))
def test_a_change_is_sent_whenever_it_follows_one_that_had_to_wait(turns, monkeypatch):
    sent, page, connection = [], Document(), Connection()

    def write(_, msg):
        sent.extend(msg)
        return [asyncio.ensure_future(asyncio.sleep(0))]

    async def main():
        sending.schedule_write_events(page, [connection], ["progress"])
        for _ in range(turns):
            await asyncio.sleep(0)
        sending.schedule_write_events(page, [connection], ["result"])
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})

    monkeypatch.setitem(sending.extra_socket_handlers, Socket, write)
    send_every_change()
    with ThreadPoolExecutor(1) as thread:  # A browser test may have left a loop on this one.
        thread.submit(asyncio.run, main()).result()
    assert sent == ["progress", "result"]
