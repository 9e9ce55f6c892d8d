"""A Dask scheduler or worker on loopback. Dask's own commands always open a web port as well."""

import asyncio
import sys

from distributed import Scheduler, Worker
from distributed.node import ServerNode


async def serve(role, port, folder):
    ServerNode.start_http_server = lambda *_, **__: None
    options = {"host": "127.0.0.1", "dashboard": False, "local_directory": folder}
    if role == "scheduler":
        node = Scheduler(port=int(port), **options)
    else:
        node = Worker(f"tcp://127.0.0.1:{port}", name=role, nthreads=1, **options)
    async with node:
        await node.finished()


if __name__ == "__main__":
    asyncio.run(serve(*sys.argv[1:]))
