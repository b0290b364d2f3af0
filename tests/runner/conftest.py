"""The fixtures of the orchestrator's tests, since runs are watched through its API."""

from tests.orchestrator.conftest import *  # noqa: F403
