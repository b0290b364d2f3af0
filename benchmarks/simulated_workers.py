"""Many fem workers in one process, each on a loopback port of its own. They wait instead of solving.

A plain sample gets a made-up factor of safety. Every other request is solved once by the real solver, and from then on
is answered from memory after the same wait. `fleet.py` starts this, and reads its ports and its count of waits.
"""

import asyncio
import functools
import math
import resource
import sys
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
from grpc_health.v1.health_pb2 import HealthCheckResponse

from geobeta_fem.server import FemService
from geobeta_proto.arrays import encode
from geobeta_proto.channels import SERVER_OPTIONS, STARTED, WORKER
from geobeta_proto.v1 import fem_pb2
from geobeta_services.runner.endpoints import Call, LocalEndpoint

SERVING = HealthCheckResponse(status=HealthCheckResponse.SERVING).SerializeToString()


@functools.cache
def made_up(samples: int) -> bytes:
    factors = fem_pb2.Response(values=encode(np.linspace(0.9, 1.5, samples)))
    return fem_pb2.EvaluateResponse(responses={"factor_of_safety": factors}).SerializeToString()


class Workers(grpc.GenericRpcHandler):
    def __init__(self) -> None:
        self.seconds = 0.0  # of waiting, for each sample
        self.calls = self.samples = 0
        self._solver, self._thread = LocalEndpoint("fem", FemService()), ThreadPoolExecutor(1)
        self._solved: dict[Call, bytes] = {}

    def service(self, details):
        return grpc.unary_unary_rpc_method_handler(functools.partial(self._answer, details.method))

    async def _answer(self, path: str, content: bytes, context) -> bytes:
        context.set_trailing_metadata(((WORKER, "simulated"),))
        if path.startswith("/grpc.health."):
            return SERVING
        method = path.rpartition("/")[2]
        await context.send_initial_metadata(((STARTED, "1"),))
        call = Call("fem", method, content)
        if method != "Evaluate":
            return await self._recalled(call)
        request = call.request
        samples, plain = request.samples, not (request.gradients or request.indicators)
        while self.seconds == math.inf:  # until told otherwise
            await asyncio.sleep(0.1)
        await asyncio.sleep(samples * self.seconds)
        self.calls, self.samples = self.calls + 1, self.samples + samples
        return made_up(samples) if plain else await self._recalled(call)

    async def _recalled(self, call: Call) -> bytes:
        if call not in self._solved:
            self._solved[call] = (await asyncio.wrap_future(self._thread.submit(self._solver.answer, call))).content
        return self._solved[call]


async def main(count: int) -> None:
    """Print the ports. Then, for each line of input, take its number as the wait, and print the counts so far."""
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 4 * count + 1024), most))
    pending = [(f"grpc.server.{name}", 10**5) for name in ("max_pending_requests", "max_pending_requests_hard_limit")]
    workers = Workers()
    server = grpc.aio.server(handlers=[workers], options=[*SERVER_OPTIONS, *pending])
    ports = [server.add_insecure_port("127.0.0.1:0") for _ in range(count)]
    await server.start()
    print(*ports, flush=True)
    while line := await asyncio.to_thread(sys.stdin.readline):
        workers.seconds = float(line)
        print(workers.calls, workers.samples, flush=True)
    await server.stop(None)


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1])))
