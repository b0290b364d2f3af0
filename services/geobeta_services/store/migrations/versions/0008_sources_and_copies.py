"""The text of a document as its author wrote it, and the analysis of which another is a copy."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("analyses", sa.Column("copy_of", sa.String(32)))
    op.create_table(
        "sources",
        sa.Column("analysis", sa.Integer, autoincrement=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("analysis", name="pk_sources"),
        sa.ForeignKeyConstraint(["analysis"], ["analyses.number"], name="fk_sources_analysis", ondelete="CASCADE"),
    )
