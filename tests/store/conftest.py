from tests.orchestrator.conftest import engine  # noqa: F401
