"""The database's clock. All processes go by it, so their own clocks need not agree."""

from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement


class _FromNow(FunctionElement[datetime]):
    type = sa.DateTime(timezone=True)
    inherit_cache = True


@compiles(_FromNow, "sqlite")
def _on_sqlite(element: _FromNow, compiler: SQLCompiler, **keywords: Any) -> str:
    return f"strftime('%Y-%m-%d %H:%M:%f000', 'now', {compiler.process(element.clauses, **keywords)} || ' seconds')"


@compiles(_FromNow, "postgresql")
def _on_postgresql(element: _FromNow, compiler: SQLCompiler, **keywords: Any) -> str:
    return f"(clock_timestamp() + make_interval(secs => {compiler.process(element.clauses, **keywords)}))"


def now(plus_seconds: float = 0.0) -> sa.ColumnElement[datetime]:
    """An SQL expression for the database's present time, or so many seconds after it."""
    return _FromNow(sa.literal(float(plus_seconds)))
