"""`geobeta init`: lists the examples, and writes one with its data files."""

import re
import shlex
import sys
from pathlib import Path

from geobeta.spec.wording import printable, quote, suggest
from geobeta_services import starters
from geobeta_services.cli.exits import BAD_INPUT, fail
from geobeta_services.cli.table import table


def list_examples() -> None:
    rows = [[("Example", name), ("What it is", starters.summary(name))] for name in starters.names()]
    print(*table(rows), sep="\n")
    print("\nWrite one to this folder with: geobeta init EXAMPLE")


def write_example(example: str, file: Path | None) -> None:
    """`file` may also be a folder. No file is ever overwritten."""
    name = Path(example).name.lower().removesuffix(".yaml")
    if name not in starters.names():
        fail(f"there is no example {quote(example)}{suggest(name, starters.names())}", BAD_INPUT)
    if file is None or file.is_dir():
        file = Path(file or "", f"{name}.yaml")
    shown = printable(str(file))
    try:
        _create(file, starters.text(name).encode())
        print(f"Wrote {shown}")
        for path, content in starters.data_files(name).items():
            if not (data := file.parent / path).exists():
                data.parent.mkdir(exist_ok=True)
                _create(data, content)
                print(f"Wrote {printable(str(data))}")
    except FileExistsError as error:
        advice = f"name another file: geobeta init {name} FILE"
        fail(f"{printable(str(error.filename))} exists, and is left as it is; {advice}", BAD_INPUT)
    except OSError as error:
        fail(f"{printable(str(error.filename or file))} cannot be written: {error.strerror}", BAD_INPUT)
    print(f"Draw it with:  geobeta check {_for_shell(shown)}")
    print(f"Run it with:   geobeta run {_for_shell(shown)} --report report.html")


def _for_shell(path: str) -> str:
    """The path as a command's argument. Only double quotes serve both of Windows's shells."""
    if sys.platform == "win32":
        return path if re.fullmatch(r"[\w.:/\\-]+", path) else f'"{path}"'
    return shlex.quote(path)


def _create(file: Path, content: bytes) -> None:
    with file.open("xb") as new:
        new.write(content)
