"""Leases on running analyses, and stored evaluations."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("analyses", sa.Column("holder", sa.Text))
    op.add_column("analyses", sa.Column("lease_ends", sa.DateTime(timezone=True)))
    op.add_column("analyses", sa.Column("reached", sa.BigInteger, nullable=False, server_default="0"))
    op.create_table(
        "evaluations",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite")),
        sa.Column("key", sa.LargeBinary, nullable=False),
        sa.Column("analysis", sa.Integer, nullable=False),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("number", name="pk_evaluations"),
        sa.UniqueConstraint("key", name="uq_evaluations_key"),
        sa.ForeignKeyConstraint(["analysis"], ["analyses.number"], name="fk_evaluations_analysis", ondelete="CASCADE"),
    )
    op.create_index("ix_evaluations_analysis_number_size", "evaluations", ["analysis", "number", "size"])
