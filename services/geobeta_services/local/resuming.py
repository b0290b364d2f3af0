"""Keeps the private database of an interrupted `geobeta run` in the user's cache, for the same command to resume.

The database holds the seed, the finished points of a sweep and the solver's answers, so its analysis goes on as it
does after a runner's death. A run works on its own copy, and an entry appears by one rename, so commands that run
at the same time need no lock. An entry is a zip file, whose checksums reveal damage.
"""

import contextlib
import hashlib
import json
import os
import time
import uuid
import zipfile
from collections.abc import Callable
from pathlib import Path

import platformdirs

import geobeta
from geobeta_proto.fingerprint import fingerprint

MAX_BYTES = 2 << 30  # of all entries; twice the default bound on one run's stored evaluations
MAX_DAYS = 30
_SUFFIXES = ".zip", ".partial"


class Resumption:
    """The cache's entry for one document. It is used only by the program that wrote it."""

    def __init__(self, analysis: geobeta.Analysis, report: Callable[[str], None], *, fresh: bool = False) -> None:
        """`report` is told what is resumed and kept. A `fresh` run ignores what is there."""
        self._document = hashlib.sha256(json.dumps(analysis.to_dict()).encode()).hexdigest()[:32]
        self._program = fingerprint("geobeta_services").encode()  # now, since it may be upgraded while it runs
        self._report, self._fresh = report, fresh
        self.to_keep: geobeta.AnalysisResult | None = None
        """The analysis that `save` is to keep, if any."""

    @property
    def _entry(self) -> Path:
        """Raises `OSError` for a user who has no home folder, as in some containers."""
        try:
            cache = os.environ.get("GEOBETA_CACHE_DIR") or platformdirs.user_cache_dir("geobeta", appauthor=False)
        except RuntimeError as error:
            raise OSError("this user has no home folder") from error
        return Path(cache, "unfinished", f"{self._document}.zip")

    def _exists(self) -> bool:
        try:
            return self._entry.is_file()
        except OSError:
            return False

    def restore(self, data_dir: Path) -> None:
        """Fill an empty data folder from the entry, if there is one that can be trusted."""
        if self._fresh or not self._exists():
            return
        try:
            with zipfile.ZipFile(self._entry) as archive:
                if archive.comment != self._program:
                    self._report("starting anew: geobeta or its libraries have changed since this run was interrupted")
                    return
                archive.extractall(data_dir)
        except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile) as error:
            for file in data_dir.iterdir():
                file.unlink()
            self._report(f"starting anew: the interrupted run in {self._entry} cannot be read ({error})")
        else:
            self._report("resuming the interrupted run of this document; --fresh starts anew")

    def save(self, data_dir: Path) -> None:
        """Make the data folder the entry, if there is something `to_keep`. Its services must have stopped."""
        if self.to_keep is None:
            return
        # Slow to import.
        from geobeta_services.store import OUTAGES, Evaluations, Store, cause_of, create_engine, database_in

        engine = create_engine(database_in(data_dir))
        try:
            with contextlib.closing(Store(engine)) as store:
                store.reopen(self.to_keep.id)
                if not (self.to_keep.results or Evaluations(engine).size()):
                    return
            if sum(file.stat().st_size for file in data_dir.iterdir()) > MAX_BYTES:
                self._report(f"the work so far is not kept: it is larger than the cache, {MAX_BYTES >> 20:,} MiB")
                return
            self._write(data_dir)
        except OUTAGES as error:
            self._report(f"the work so far is not kept: its temporary database fails ({cause_of(error)})")
        except OSError as error:
            self._report(f"the work so far is not kept ({error}); set GEOBETA_CACHE_DIR to a writable folder")
        else:
            self._report(f"the same command resumes this run; the work so far is kept in {self._entry}")
            self._trim()

    def discard(self) -> None:
        """Remove the entry, since its analysis has ended, and any others that have expired."""
        with contextlib.suppress(OSError):
            self._entry.unlink()
        self._trim()

    def _write(self, data_dir: Path) -> None:
        self._entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        partial = self._entry.with_name(f"{uuid.uuid4().hex}.partial")
        try:
            with zipfile.ZipFile(partial, "w") as archive:
                archive.comment = self._program
                for file in data_dir.iterdir():
                    archive.write(file, file.name)
            partial.replace(self._entry)
        finally:
            partial.unlink(missing_ok=True)

    def _trim(self) -> None:
        """Hold the cache to its bounds by removing the oldest entries, and what a killed command left half written."""
        with contextlib.suppress(OSError):  # there is no cache, or another command is trimming it
            found = [(file.stat(), file) for file in self._entry.parent.iterdir() if file.suffix in _SUFFIXES]
            total, oldest = 0, time.time() - MAX_DAYS * 86_400
            for status, file in sorted(found, key=lambda item: -item[0].st_mtime):
                total += status.st_size
                if file != self._entry and (total > MAX_BYTES or status.st_mtime < oldest):
                    file.unlink()
