"""Bulk submissions that outlast their request, and the indexes by which projects take turns."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_index("ix_analyses_status_project_number", "analyses", ["status", "project", "number"])
    op.create_index("ix_analyses_project_started_at", "analyses", ["project", "started_at"])
    op.drop_index("ix_analyses_project_status", "analyses")
    op.create_table(
        "batches",
        sa.Column("number", sa.Integer),
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("project", sa.String(63), nullable=False),
        sa.Column("fingerprint", sa.String(64)),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("rows", sa.Integer),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("checked", "stored", "epoch", "crashes")),
        sa.Column("lease_ends", sa.DateTime(timezone=True)),
        sa.Column("wanted_until", sa.DateTime(timezone=True), nullable=False),
        sa.Column("problem", sa.JSON),
        sa.Column("result", sa.JSON),
        sa.PrimaryKeyConstraint("number", name="pk_batches"),
        sa.UniqueConstraint("id", name="uq_batches_id"),
        sa.UniqueConstraint("fingerprint", name="uq_batches_fingerprint"),
    )
    op.create_index("ix_batches_status_project", "batches", ["status", "project"])
    op.create_index("ix_batches_wanted_until", "batches", ["wanted_until"])
    op.create_table(
        "batch_inputs",
        sa.Column("batch", sa.Integer, autoincrement=False),
        sa.Column("request", sa.JSON, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("batch", name="pk_batch_inputs"),
        sa.ForeignKeyConstraint(["batch"], ["batches.number"], "fk_batch_inputs_batch", ondelete="CASCADE"),
    )
    op.create_table(
        "batch_checks",
        sa.Column("batch", sa.Integer),
        sa.Column("line", sa.Integer),
        sa.Column("data", sa.JSON, nullable=False),
        sa.PrimaryKeyConstraint("batch", "line", name="pk_batch_checks"),
        sa.ForeignKeyConstraint(["batch"], ["batches.number"], "fk_batch_checks_batch", ondelete="CASCADE"),
    )
