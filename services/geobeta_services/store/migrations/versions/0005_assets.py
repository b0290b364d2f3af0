"""Assets, and which analyses are theirs."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "assets",
        sa.Column("number", sa.Integer),
        sa.Column("project", sa.String(63), nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("data", sa.JSON, nullable=False),
        sa.Column("refusal", sa.JSON),
        sa.PrimaryKeyConstraint("number", name="pk_assets"),
        sa.UniqueConstraint("project", "id", name="uq_assets_project"),
    )
    op.create_index("ix_assets_project_number", "assets", ["project", "number"])
    op.create_table(
        "asset_analyses",
        sa.Column("analysis", sa.Integer, autoincrement=False),
        sa.Column("asset", sa.Integer, nullable=False),
        sa.Column("digest", sa.String(64), nullable=False),
        sa.Column("outcome", sa.JSON),
        sa.PrimaryKeyConstraint("analysis", name="pk_asset_analyses"),
        sa.ForeignKeyConstraint(["analysis"], ["analyses.number"], "fk_asset_analyses_analysis", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["asset"], ["assets.number"], "fk_asset_analyses_asset", ondelete="CASCADE"),
    )
    op.create_index("ix_asset_analyses_asset_analysis", "asset_analyses", ["asset", "analysis"])
