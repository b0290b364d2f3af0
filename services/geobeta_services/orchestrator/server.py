"""The HTTP server, and the order in which the rest of the orchestrator starts and stops with it."""

import asyncio
import socket

import uvicorn

from geobeta_services.orchestrator.api.app import create_app
from geobeta_services.orchestrator.keys.registry import KeyRegistry
from geobeta_services.orchestrator.service import Service

_DRAIN_SECONDS = 2  # for the requests in hand, at a stop
# A proxy must be the one to close an idle connection. If the server does, a request that is just being sent gets 502.
# Common proxies and load balancers keep theirs for 1 to 10 minutes.
_IDLE_SECONDS = 620


class Server(uvicorn.Server):
    """Serves the API of a `Service`. `rate` is a project's requests a second, as in `create_app`."""

    def __init__(self, service: Service, key_registry: KeyRegistry, rate: float | None = None) -> None:
        app = create_app(service, key_registry, rate)
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            lifespan="off",
            ws="none",
            server_header=False,
            timeout_keep_alive=_IDLE_SECONDS,
            timeout_graceful_shutdown=_DRAIN_SECONDS,
        )
        super().__init__(config)
        self._service = service
        self._batch_dispatcher = app.state.batch_dispatcher

    def run(self, sockets: list[socket.socket] | None = None) -> None:
        """Serve on the same kind of event loop on every system.

        Windows's default loop logs a traceback when a client resets its connection.
        """
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            runner.run(self.serve(sockets))

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.webhook_dispatcher.start()
        self._batch_dispatcher.start()
        self._service.notifier.follow(self._service.store.last_events)
        await super().startup(sockets)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await asyncio.to_thread(self._service.runners.stop)  # requests are still answered meanwhile
        await asyncio.to_thread(self._batch_dispatcher.stop)
        self._service.webhook_dispatcher.stop()
        self._service.notifier.close()  # or the server would wait for its open streams
        await super().shutdown(sockets)
        self._service.store.close()
