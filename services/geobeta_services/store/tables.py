"""The tables as they are today. Any change here needs a new file in migrations/versions."""

import sqlalchemy as sa

DEFAULT_PROJECT = "default"  # of what is submitted while the service has no keys

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

# Users' text is kept as JSON, which escapes what a text column may refuse, such as NUL.
# Never JSONB: it sorts keys, and the order of `variables` and `sweep` has a meaning.
analyses = sa.Table(
    "analyses",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),  # in order of submission
    sa.Column("id", sa.String(32), nullable=False, unique=True),
    sa.Column("project", sa.String(63), nullable=False, server_default=DEFAULT_PROJECT),
    sa.Column("idempotency_key", sa.String(255), unique=True),  # joined with the project
    sa.Column("document", sa.JSON, nullable=False),  # with its defaults written out
    sa.Column("name", sa.JSON),
    sa.Column("seed", sa.BigInteger),  # the document's, or the one drawn for it
    sa.Column("status", sa.String(16), nullable=False),
    sa.Column("warnings", sa.JSON, nullable=False),
    sa.Column("error", sa.JSON),
    sa.Column("epoch", sa.Integer, nullable=False),  # counts claims; only the latest may write
    sa.Column("crashes", sa.Integer, nullable=False),  # of its runners, since it last came further than before
    sa.Column("reached", sa.BigInteger, nullable=False, server_default="0"),  # the most calls for its present point
    sa.Column("holder", sa.Text),  # the runner that claimed it last
    sa.Column("lease_ends", sa.DateTime(timezone=True)),
    sa.Column("last_event", sa.Integer, nullable=False),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("started_at", sa.DateTime(timezone=True)),
    sa.Column("finished_at", sa.DateTime(timezone=True)),
    sa.Column("copy_of", sa.String(32)),  # the id of another, which may have been deleted since
    sa.Index(None, "status", "number"),
    sa.Index(None, "project", "number"),
    sa.Index(None, "status", "project", "number"),
    sa.Index(None, "project", "started_at"),
)

# The text of each document that came as YAML, with its comments.
sources = sa.Table(
    "sources",
    metadata,
    sa.Column("analysis", sa.ForeignKey(analyses.c.number, ondelete="CASCADE"), primary_key=True, autoincrement=False),
    sa.Column("data", sa.LargeBinary, nullable=False),  # UTF-8, compressed with zlib
)

# An analysis's `results` are its events of kind "result", so the stream and the result object cannot disagree.
events = sa.Table(
    "events",
    metadata,
    sa.Column("analysis", sa.ForeignKey(analyses.c.number, ondelete="CASCADE"), primary_key=True),
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),  # 1, 2, 3, ... in each analysis
    sa.Column("kind", sa.String(16), nullable=False),
    sa.Column("data", sa.JSON),  # null for "done", whose data is the result object
    sa.Index(None, "analysis", "kind", "id"),
)

# What pictures and exports need. It is a thousand times the size of a result, and so is read only when asked for.
details = sa.Table(
    "details",
    metadata,
    sa.Column("analysis", sa.ForeignKey(analyses.c.number, ondelete="CASCADE"), primary_key=True),
    sa.Column("point", sa.Integer, primary_key=True, autoincrement=False),  # its place among the results, from 0
    sa.Column("data", sa.LargeBinary, nullable=False),  # the SDK's `Details` as JSON, compressed with zlib
)

# The solver's answers. A run that is taken over replays them, and other analyses that ask the same share them.
evaluations = sa.Table(
    "evaluations",
    metadata,
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),  # in order of arrival
    sa.Column("key", sa.LargeBinary, nullable=False, unique=True),  # a hash of the request and of the solver's code
    sa.Column("analysis", sa.ForeignKey(analyses.c.number, ondelete="CASCADE"), nullable=False),  # the first to ask
    sa.Column("size", sa.Integer, nullable=False),  # in bytes, with the row's overhead
    sa.Column("data", sa.LargeBinary, nullable=False),  # the response
    sa.Index(None, "analysis", "number", "size"),  # holds all that eviction reads
)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("id", sa.String(12), primary_key=True),  # the start of the digest
    sa.Column("digest", sa.String(64), nullable=False),  # SHA-256; the key itself is kept nowhere
    sa.Column("project", sa.String(63), nullable=False),
    sa.Column("note", sa.Text, nullable=False),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("revoked_at", sa.DateTime(timezone=True)),
)

assets = sa.Table(
    "assets",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),  # in order of creation
    sa.Column("project", sa.String(63), nullable=False),
    sa.Column("id", sa.Text, nullable=False),  # the caller's
    sa.Column("data", sa.JSON, nullable=False),  # the SDK's `Asset`
    sa.Column("refusal", sa.JSON(none_as_null=True)),  # why its row was refused, if nothing was submitted since
    sa.UniqueConstraint("project", "id"),
    sa.Index(None, "project", "number"),
)

asset_analyses = sa.Table(
    "asset_analyses",
    metadata,
    sa.Column("analysis", sa.ForeignKey(analyses.c.number, ondelete="CASCADE"), primary_key=True),
    sa.Column("asset", sa.ForeignKey(assets.c.number, ondelete="CASCADE"), nullable=False),
    sa.Column("digest", sa.String(64), nullable=False),  # of the document
    sa.Column("outcome", sa.JSON(none_as_null=True)),  # written as it ends, so that a ranking reads no results
    sa.Index(None, "asset", "analysis"),
)

# Bulk submissions, from their arrival until an hour after the last look at them.
batches = sa.Table(
    "batches",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("id", sa.String(32), nullable=False, unique=True),
    sa.Column("project", sa.String(63), nullable=False),
    sa.Column("fingerprint", sa.String(64), unique=True),  # a hash of the project and the request, which a retry shares
    sa.Column("status", sa.String(16), nullable=False),
    sa.Column("rows", sa.Integer),  # null until the table has been read
    sa.Column("checked", sa.Integer, nullable=False),
    sa.Column("stored", sa.Integer, nullable=False),
    sa.Column("epoch", sa.Integer, nullable=False),  # counts claims; only the latest may write
    sa.Column("crashes", sa.Integer, nullable=False),  # claims whose lease ran out
    sa.Column("lease_ends", sa.DateTime(timezone=True)),
    sa.Column("wanted_until", sa.DateTime(timezone=True), nullable=False),  # each look at it moves this on
    sa.Column("problem", sa.JSON(none_as_null=True)),
    sa.Column("result", sa.JSON(none_as_null=True)),  # the SDK's `Batch`
    sa.Index(None, "status", "project"),
    sa.Index(None, "wanted_until"),
)

# What was sent, until the batch ends. It is apart because SQLite rewrites a whole row at each report of progress.
batch_inputs = sa.Table(
    "batch_inputs",
    metadata,
    sa.Column("batch", sa.ForeignKey(batches.c.number, ondelete="CASCADE"), primary_key=True),
    sa.Column("request", sa.JSON, nullable=False),  # the template and the options
    sa.Column("content", sa.LargeBinary, nullable=False),  # the table
)

# What the workers said of each row's document, so that a batch which is continued asks them only about the others.
batch_checks = sa.Table(
    "batch_checks",
    metadata,
    sa.Column("batch", sa.ForeignKey(batches.c.number, ondelete="CASCADE"), primary_key=True),
    sa.Column("line", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("data", sa.JSON, nullable=False),  # its warnings and faults
)

webhooks = sa.Table(
    "webhooks",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("id", sa.String(32), nullable=False, unique=True),
    sa.Column("project", sa.String(63), nullable=False),
    sa.Column("url", sa.Text, nullable=False),
    sa.Column("events", sa.JSON, nullable=False),
    sa.Column("description", sa.JSON),
    sa.Column("enabled", sa.Boolean, nullable=False),
    sa.Column("secret", sa.Text, nullable=False),  # not hashed, since signing needs it
    sa.Column("old_secret", sa.Text),  # it signs too, for a while after a rotation
    sa.Column("old_secret_ends", sa.DateTime(timezone=True)),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    sa.Index(None, "project", "number"),
)

# The outbox. A row is written in the transaction that ends an analysis.
deliveries = sa.Table(
    "deliveries",
    metadata,
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.String(36), nullable=False, unique=True),  # its `webhook-id`
    sa.Column("webhook", sa.ForeignKey(webhooks.c.number, ondelete="CASCADE"), nullable=False),
    sa.Column("analysis", sa.ForeignKey(analyses.c.number, ondelete="CASCADE")),
    sa.Column("type", sa.String(32), nullable=False),
    sa.Column("body", sa.Text, nullable=False),  # ASCII, the same for every attempt
    sa.Column("status", sa.String(16), nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),  # counts claims; only the latest may write
    sa.Column("failures", sa.Integer, nullable=False),  # its place in the schedule of retries
    sa.Column("due_at", sa.DateTime(timezone=True)),  # during an attempt, the end of its lease
    sa.Column("response_status", sa.Integer),
    sa.Column("error", sa.JSON),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("attempted_at", sa.DateTime(timezone=True)),
    sa.Index(None, "status", "due_at"),
    sa.Index(None, "webhook", "number"),
    sa.Index(None, "analysis"),
)
