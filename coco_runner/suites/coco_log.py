"""COCO's own logger, writing one problem at a time to a temporary folder."""

import atexit
import errno
import os
import re
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

import cocoex

from .record import CocoRecord

_ROWS = re.compile(r"(?:%.*\n){4}(?:\d+(?:\t\S+){1,2}\n)*")
_ENTRY = re.compile(r", (\d+:\d+\|(?:\S+e[-+]\d{2,}|-?inf|-?nan))$")
_INFO = "_hyp.info"


class CocoLog:
    """It is emptied and used again: removing its folders can take longer than a short run."""

    def __init__(self, options: str, api: Any) -> None:
        self._scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        atexit.register(self._scratch.cleanup)
        self._folder = Path(self._scratch.name, "coco", "log")
        # COCO's options cannot hold every path. It opens a problem's files all at once, though.
        with chdir(self._scratch.name):
            options = f"outer_folder: coco result_folder: log {options}"
            self.observer = api.Observer("bbob-biobj", options)

    def attach(self, coco: Any) -> None:
        with chdir(self._scratch.name):
            coco.observe_with(self.observer)
        names = os.listdir(self._folder)  # noqa: PTH208 (several times as fast as pathlib)
        self._group = next(name[: -len(_INFO)] for name in names if name.endswith(_INFO))
        self._stem = re.sub(r"_i\d+", "", coco.id)
        data = f"{self._folder}/{self._group}/{self._stem}"
        self._info = Path(f"{self._folder}/{self._group}{_INFO}")
        self._data = {kind: Path(f"{data}_hyp.{kind}") for kind in ("dat", "tdat", "rdat")}
        self._recommendations = Path(f"{data}.mdat")
        self._archives = list(self._folder.glob("archive/*")) if "archive" in names else []

    def read(self, evaluations: int) -> CocoRecord:
        """The log of the attached problem, which must have been freed."""
        entry = _ENTRY.search(self._info.read_text())
        blocks = {kind: file.read_text() for kind, file in self._data.items()}
        archives = {file.name: file.read_text() for file in self._archives}
        # COCO ignores failed writes, so a full disk shows only as a log that is cut short.
        if not (
            entry
            and all(map(_ROWS.fullmatch, blocks.values()))
            and all(f"\n{evaluations}\t" in blocks[kind] for kind in ("dat", "tdat"))
            and all(text.endswith(f"% evaluations = {evaluations}\n") for text in archives.values())
        ):
            raise OSError(errno.ENOSPC, f"COCO's log in {self._folder} is incomplete")
        if "nan" in entry[1]:
            raise ArithmeticError("a function overflowed to NaN, and COCO's logger cannot go on")
        return CocoRecord(self._group, self._stem, entry[1], blocks, cocoex.__version__, archives)

    def clear(self) -> None:
        for file in (self._info, self._recommendations, *self._data.values(), *self._archives):
            file.unlink()
