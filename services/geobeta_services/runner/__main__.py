"""A runner as a process: `python -m geobeta_services.runner`.

It stands alone, with flags of its own, or it is the child of an orchestrator and gets its settings over a `Link`.
"""

import argparse
import logging
import os
import signal
import sys
import threading
from typing import NoReturn

from geobeta_proto.process import PORT, SIGNAL_POLL_SECONDS, Settings, loading, record_stop_signals, use_one_thread
from geobeta_services.runner.link import STOP_SECONDS, SUPERVISED_FLAG
from geobeta_services.runner.settings import EPILOG, RunnerSettings, add_runner_flags

_log = logging.getLogger(__package__)


def main() -> NoReturn:
    parser = Settings("runner", "Runs the analyses that geobeta's orchestrators have queued in the database.", EPILOG)
    parser.add("--host", "GEOBETA_LISTEN_HOST", "address of the metrics", default="127.0.0.1")
    parser.add("--metrics-port", "GEOBETA_METRICS_PORT", "serve Prometheus metrics on this port", PORT)
    add_runner_flags(parser)
    parser.add_argument(SUPERVISED_FLAG, action="store_true", help=argparse.SUPPRESS)
    # A supervised runner has its orchestrator's environment, in which a flag may have overruled a variable.
    options = parser.apply(use_environment=SUPERVISED_FLAG not in sys.argv)
    settings = None if options.supervised else RunnerSettings.from_options(options, parser)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # no traceback for Ctrl-C during the start
    use_one_thread()
    with loading():
        from geobeta_services.runner import startup

    stop = threading.Event()
    try:
        runner = startup.start_alone(settings, options) if settings else startup.start_supervised(stop)
    except startup.START_ERRORS as error:
        sys.exit(f"the runner cannot start: {error}")
    signals = record_stop_signals()
    while not (signals or stop.wait(SIGNAL_POLL_SECONDS)):
        pass
    _log.info("stopping: running analyses are queued again")
    stopper = threading.Thread(target=runner.stop, name="stop", daemon=True)
    stopper.start()
    stopper.join(STOP_SECONDS)
    os._exit(0)  # a normal exit would wait for computations whose results nobody wants


if __name__ == "__main__":
    main()
