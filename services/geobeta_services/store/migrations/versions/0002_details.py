"""The details of each result, for pictures and exports."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "details",
        sa.Column("analysis", sa.Integer),
        sa.Column("point", sa.Integer, autoincrement=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("analysis", "point", name="pk_details"),
        sa.ForeignKeyConstraint(["analysis"], ["analyses.number"], name="fk_details_analysis", ondelete="CASCADE"),
    )
