"""Analyses and their events."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "analyses",
        sa.Column("number", sa.Integer),
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("idempotency_key", sa.String(255)),
        sa.Column("document", sa.JSON, nullable=False),
        sa.Column("name", sa.JSON),
        sa.Column("seed", sa.BigInteger),
        sa.Column("error", sa.JSON),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("warnings", sa.JSON, nullable=False),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("epoch", "crashes", "last_event")),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        *(sa.Column(name, sa.DateTime(timezone=True)) for name in ("started_at", "finished_at")),
        sa.PrimaryKeyConstraint("number", name="pk_analyses"),
        sa.UniqueConstraint("id", name="uq_analyses_id"),
        sa.UniqueConstraint("idempotency_key", name="uq_analyses_idempotency_key"),
    )
    op.create_index("ix_analyses_status_number", "analyses", ["status", "number"])
    op.create_table(
        "events",
        sa.Column("analysis", sa.Integer),
        sa.Column("id", sa.Integer, autoincrement=False),
        sa.Column("kind", sa.String(16), nullable=False),
        sa.Column("data", sa.JSON),
        sa.PrimaryKeyConstraint("analysis", "id", name="pk_events"),
        sa.ForeignKeyConstraint(["analysis"], ["analyses.number"], name="fk_events_analysis", ondelete="CASCADE"),
    )
    op.create_index("ix_events_analysis_kind_id", "events", ["analysis", "kind", "id"])
