"""Webhooks and their outbox."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    time = sa.DateTime(timezone=True)
    op.create_table(
        "webhooks",
        sa.Column("number", sa.Integer),
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("project", sa.String(63), nullable=False),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("events", sa.JSON, nullable=False),
        sa.Column("description", sa.JSON),
        sa.Column("enabled", sa.Boolean, nullable=False),
        sa.Column("secret", sa.Text, nullable=False),
        sa.Column("old_secret", sa.Text),
        sa.Column("old_secret_ends", time),
        sa.Column("created_at", time, nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_webhooks"),
        sa.UniqueConstraint("id", name="uq_webhooks_id"),
    )
    op.create_index("ix_webhooks_project_number", "webhooks", ["project", "number"])
    op.create_table(
        "deliveries",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite")),
        sa.Column("id", sa.String(36), nullable=False),
        sa.Column("webhook", sa.Integer, nullable=False),
        sa.Column("analysis", sa.Integer),
        sa.Column("type", sa.String(32), nullable=False),
        sa.Column("body", sa.Text, nullable=False),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("failures", sa.Integer, nullable=False),
        sa.Column("due_at", time),
        sa.Column("response_status", sa.Integer),
        sa.Column("error", sa.JSON),
        sa.Column("created_at", time, nullable=False),
        sa.Column("attempted_at", time),
        sa.PrimaryKeyConstraint("number", name="pk_deliveries"),
        sa.UniqueConstraint("id", name="uq_deliveries_id"),
        sa.ForeignKeyConstraint(["webhook"], ["webhooks.number"], "fk_deliveries_webhook", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["analysis"], ["analyses.number"], "fk_deliveries_analysis", ondelete="CASCADE"),
    )
    for columns in (["status", "due_at"], ["webhook", "number"], ["analysis"]):
        op.create_index(f"ix_deliveries_{'_'.join(columns)}", "deliveries", columns)
