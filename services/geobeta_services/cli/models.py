"""What `geobeta import` does."""

import json
import sys
from pathlib import Path
from typing import Any

import geobeta
from geobeta import stix
from geobeta.spec.formatting import counted
from geobeta.spec.wording import printable
from geobeta_services.cli.connection import connected, exit_on_error
from geobeta_services.cli.exits import BAD_INPUT, fail, say
from geobeta_services.cli.progress import open_display
from geobeta_services.cli.site_summary import warning_lines


def print_document(file: Path, choices: dict[str, Any], *, as_json: bool) -> None:
    with exit_on_error(file):
        imported = stix.read(file, **choices)
    print(json.dumps(imported.document) if as_json else imported.yaml.rstrip("\n"))
    for line in warning_lines(imported.warnings):
        say(line)


def submit_models(source: Path, choices: dict[str, Any], *, as_json: bool, server: str, key: str | None) -> None:
    """An asset's id is its file's path within the folder, without `.stix`. A refused file does not stop the others."""
    folder, files = (source, _models_in(source)) if source.is_dir() else (source.parent, [source])
    if not files:
        fail(printable(f"{source} holds no .stix file"), BAD_INPUT)
    rows = []
    with exit_on_error(source), open_display() as display, connected(server, key, 0, display) as client:
        for index, file in enumerate(files, 1):
            display.stage(f"importing file {index} of {len(files)}")
            row: dict[str, Any] = {"id": file.relative_to(folder).with_suffix("").as_posix()}
            try:
                imported = stix.read(file, **choices)
                row["analysis"] = _submit(client, row["id"], imported)
            except geobeta.InputError as error:
                row["error"] = str(error)
                say(printable(f"refused: {file}: {'; '.join(map(str, error.faults))}"))
            else:
                row["warnings"] = [warning.model_dump(exclude={"points"}) for warning in imported.warnings]
                for warning in imported.warnings:
                    say(printable(f"warning: {row['id']}: {warning.message}"))
            rows.append(row)
    refused = sum("error" in row for row in rows)
    if as_json:
        print(json.dumps(rows, indent=2))
    else:
        for row in rows:
            print(f"{row.get('analysis', 'refused'):32}  {printable(row['id'])}")
        print(f"{counted(len(rows) - refused, 'model')} submitted, {refused} refused.")
    if refused:
        sys.exit(BAD_INPUT)


def _models_in(folder: Path) -> list[Path]:
    """Those of its subfolders too. Hidden files are left out, such as those that macOS puts beside each file."""
    return sorted(file for file in folder.rglob("[!.]*") if file.suffix.lower() == ".stix" and file.is_file())


def _submit(client: geobeta.Client, id: str, imported: geobeta.Imported) -> str:
    """An asset that exists keeps all that is known of it. A new one is made only for a document that can run."""
    try:
        client.assets.get(id)
    except geobeta.NotFound:
        client.check(imported.analysis)
        client.assets.put({"id": id})
    return client.assets.submit(id, imported.yaml.encode()).id
