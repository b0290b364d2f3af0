"""The `geobeta keys` commands. Each command imports what it needs when it runs, so that `--help` is quick."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from geobeta_services.orchestrator.keys import key_format

if TYPE_CHECKING:
    from geobeta_services.store.keys import KeyStore

_EXIT_FAILED = 1
_EXIT_BAD_INPUT = 2
_MAX_NOTE_LENGTH = 200
_DATA_DIR = Path("geobeta-data")

app = typer.Typer(
    help="Create, list and revoke API keys.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Project = Annotated[str, typer.Argument(metavar="PROJECT", help="The key sees this project's analyses, and no others.")]
DataDir = Annotated[Path, typer.Option(metavar="D", help="The folder of the database, as for `serve`.")]
DatabaseUrl = Annotated[
    str | None,
    typer.Option(metavar="URL", envvar="GEOBETA_DATABASE_URL", help="In store_name of that folder's database."),
]


@app.command()
def create(
    project: Project,
    note: Annotated[str, typer.Option(metavar="TEXT", help="Who or what will use it.")] = "",
    data_dir: DataDir = _DATA_DIR,
    database_url: DatabaseUrl = None,
) -> None:
    """Print a new key, and store its hash. From the first key on, every request needs one."""
    _check_project_name(project)
    if len(note) > _MAX_NOTE_LENGTH or not note.isprintable():
        _fail(f"--note must be one line of at most {_MAX_NOTE_LENGTH} characters", _EXIT_BAD_INPUT)
    key = key_format.new_key()
    with _open_key_store(data_dir, database_url, create=True) as (keys, store_name):
        keys.add(key_format.id_of(key), key_format.digest(key), project, note)
    print(
        f"Key {key_format.id_of(key)} of project {project} is in {store_name}. It is shown only now.", file=sys.stderr
    )
    print(key)


@app.command("list")
def list_keys(data_dir: DataDir = _DATA_DIR, database_url: DatabaseUrl = None) -> None:
    """List the keys in the database. Times are in UTC."""
    with _open_key_store(data_dir, database_url) as (keys, _):
        rows = [("ID", "PROJECT", "CREATED", "REVOKED", "NOTE")]
        for key in keys.all():
            revoked = f"{key.revoked_at:%Y-%m-%d %H:%M}" if key.revoked_at else "-"
            rows.append((key.id, key.project, f"{key.created_at:%Y-%m-%d %H:%M}", revoked, key.note))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


@app.command()
def revoke(
    id: Annotated[str, typer.Argument(metavar="ID", help="As `list` shows it; or the key itself.")],
    data_dir: DataDir = _DATA_DIR,
    database_url: DatabaseUrl = None,
) -> None:
    """Refuse a key from now on. Its project's analyses stay."""
    id = key_format.id_of(id.strip())
    with _open_key_store(data_dir, database_url) as (keys, store_name):
        if not (id.isascii() and id.isalnum() and keys.revoke(id)):
            _fail(f"{store_name} has no such key; `geobeta keys list` shows their ids", _EXIT_BAD_INPUT)
    print(f"Key {id} is revoked.")


@app.command()
def generate(project: Project) -> None:
    """Print a new key for a client, and its hash for a service's environment. Nothing is stored."""
    _check_project_name(project)
    key = key_format.new_key()
    print(f"GEOBETA_API_KEY={key}\nGEOBETA_API_KEYS={key_format.entry(project, key)}")


@contextlib.contextmanager
def _open_key_store(data_dir: Path, url: str | None, create: bool = False) -> Iterator[tuple["KeyStore", str]]:
    """Open the store of keys, and give it with the name by which messages call it. An error ends the command."""
    import sqlalchemy as sa

    from geobeta_services.store import DatabaseError, open_database
    from geobeta_services.store.keys import KeyStore

    file = data_dir.absolute() / "geobeta.db"
    try:
        if not url and create:
            data_dir.mkdir(parents=True, exist_ok=True)
        elif not url and not file.exists():
            _fail(f"there is no database {file}; give --data-dir or --database-url", _EXIT_BAD_INPUT)
        engine = open_database(url or sa.URL.create("sqlite", database=str(file)))
    except (DatabaseError, OSError) as error:
        _fail(error, _EXIT_FAILED)
    try:
        yield KeyStore(engine), "the database" if url else str(file)
    except sa.exc.OperationalError as error:
        _fail(f"the database failed: {error.orig}", _EXIT_FAILED)
    finally:
        engine.dispose()


def _check_project_name(project: str) -> None:
    if not key_format.PROJECT.fullmatch(project):
        _fail(f"a project's name is {key_format.PROJECT_RULE}", _EXIT_BAD_INPUT)


def _fail(message: object, status: int) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    raise typer.Exit(status)
