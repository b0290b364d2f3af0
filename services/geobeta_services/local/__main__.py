"""The process behind `geobeta.run` and `geobeta.local`, which as part of the SDK cannot import the services.

It starts private services, and prints a line of JSON with their `url` and `api_key` once they are ready.
It stops them when its standard input gets a line or closes.
"""

import argparse
import json
import os
import signal
import sys
import threading

from geobeta_proto.parent import take_input
from geobeta_proto.process import SIGNAL_POLL_SECONDS
from geobeta_services.local.machine import StartError, cores
from geobeta_services.local.private import private_services


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=cores(), help="fem workers; by default one a core")
    parser.add_argument("--no-field", action="store_true", help="start no field service")
    parser.add_argument("--webhooks", action="store_true", help="deliver webhooks")
    options = parser.parse_args()
    stop, requests = threading.Event(), take_input()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that the temporary database is removed
    starting = private_services(options.workers, _report, field=not options.no_field, webhooks=options.webhooks)
    try:
        with starting as (services, key):
            # Started earlier, this thread would keep the services from being forks.
            threading.Thread(target=_set_at_input, args=(requests, stop), daemon=True).start()
            services.wait_until_ready(stop)
            print(json.dumps({"url": services.url, "api_key": key}), flush=True)
            while not stop.wait(SIGNAL_POLL_SECONDS):
                pass
    except StartError as error:
        if not stop.is_set():  # otherwise the caller has given up, and needs no message
            sys.exit(str(error))


def _set_at_input(descriptor: int, stop: threading.Event) -> None:
    os.read(descriptor, 1)
    stop.set()


def _report(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


if __name__ == "__main__":
    main()
