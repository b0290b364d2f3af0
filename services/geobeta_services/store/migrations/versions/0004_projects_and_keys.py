"""The project of each analysis, and API keys."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("analyses", sa.Column("project", sa.String(63), nullable=False, server_default="default"))
    op.create_index("ix_analyses_project_number", "analyses", ["project", "number"])
    op.create_index("ix_analyses_project_status", "analyses", ["project", "status"])
    op.create_table(
        "api_keys",
        sa.Column("id", sa.String(12)),
        sa.Column("digest", sa.String(64), nullable=False),
        sa.Column("project", sa.String(63), nullable=False),
        sa.Column("note", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revoked_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("id", name="pk_api_keys"),
    )
