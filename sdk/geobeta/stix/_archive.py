"""Opens the zip archive of a model, within limits, and finds its parts by their ids."""

import io
import zipfile
import zlib
from collections import defaultdict
from typing import TypeVar

from pydantic import ValidationError

from geobeta._document.fault_messages import fault_message
from geobeta._document.faults import join_path
from geobeta._errors import InputError
from geobeta._reading.text import decode
from geobeta.spec import limits
from geobeta.spec.wording import quote
from geobeta.stix._format import Identified, Record

_Part = TypeVar("_Part", bound=Record)
_DAMAGED = zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError, ValueError
_LIMIT = f"the limit is {limits.ARCHIVE_BYTES >> 20} MiB"


class Archive:
    """A part's kind is its folder, such as `geometries`, or the name of a file outside all folders, such as `soils`."""

    def __init__(self, content: bytes) -> None:
        if len(content) > limits.ARCHIVE_BYTES:
            raise InputError("", f"the file is too large; {_LIMIT}")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _DAMAGED:
            raise InputError("", "the file is no whole zip archive, as a .stix is; save it in D-Stability") from None
        files = self._zip.infolist()
        if len(files) > limits.ARCHIVE_FILES:
            raise InputError("", f"the archive holds {len(files):,} files; the limit is {limits.ARCHIVE_FILES:,}")
        if (size := sum(file.file_size for file in files)) > limits.ARCHIVE_BYTES:
            raise InputError("", f"the archive unpacks to {size >> 20:,} MiB; {_LIMIT}. Remove results in D-Stability")
        self._files: dict[str, list[zipfile.ZipInfo]] = defaultdict(list)
        self._by_id: dict[str, dict[str | None, zipfile.ZipInfo]] = {}
        paths = {file: file.filename.replace("\\", "/").lower() for file in files}
        # A model that was unpacked and packed again may lie in a folder.
        soils = [path for path in paths.values() if path.rpartition("/")[2] == "soils.json"]
        if not soils:
            held = ", ".join(quote(file.filename) for file in files[:3]) or "nothing"
            raise InputError("", f"the archive is no D-Stability model, since it lacks soils.json; it holds {held}")
        root = min(soils, key=len).removesuffix("soils.json")
        for file, path in paths.items():
            if path.startswith(root) and path.endswith(".json") and not path.rpartition("/")[2].startswith("."):
                self._files[path.removeprefix(root).removesuffix(".json").partition("/")[0]].append(file)

    def all(self, kind: str, part: type[_Part]) -> list[_Part]:
        return [self._read(file, part) for file in self._files[kind]]

    def find(self, kind: str, id: str | None, part: type[_Part]) -> _Part | None:
        """The part with this id, if there is one."""
        if id is None:
            return None
        if kind not in self._by_id:
            ids = [self._read(file, Identified).id for file in self._files[kind]]
            self._by_id[kind] = dict(zip(ids, self._files[kind], strict=True))
            if len(self._by_id[kind]) < len(ids):
                raise InputError(kind, "two files have one id; open the model in D-Stability and save it again")
        return self._read(self._by_id[kind][id], part) if id in self._by_id[kind] else None

    def get(self, kind: str, id: str | None, part: type[_Part], user: str) -> _Part:
        """The part with this id, or an empty one if there is no id. `user` names what refers to it."""
        if (found := self.find(kind, id, part)) is None and id is not None:
            raise InputError(kind, f"no file has the id {quote(id)}, which {user} uses")
        return found or part()

    def _read(self, file: zipfile.ZipInfo, part: type[_Part]) -> _Part:
        name = file.filename.replace("\\", "/")
        if file.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack without a bound
            raise InputError(name, "is not packed by the usual method, Deflate; save the model in D-Stability")
        try:
            with self._zip.open(file) as opened:
                content = opened.read(file.file_size + 1)  # no more than it declares, which has been counted
        except _DAMAGED as error:
            raise InputError(name, f"cannot be unpacked: {error}") from None
        try:
            return part.model_validate_json(decode(content))
        except InputError as error:
            raise InputError(name, error.message) from None
        except ValidationError as error:
            fault, place = error.errors()[0], ""
            for step in fault["loc"]:
                place = join_path(place, step)
            cause = "is missing, or is no number" if fault["type"] == "missing" else fault_message(fault)
            raise InputError(name, f"{place}: {cause}" if place else cause) from None
