"""COCO's files, put together from the logs of single runs."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from ..suites.record import CocoRecord
from .keys import RunKey

File = tuple[str, bytes]

_INSTANCE_LINE = re.compile(r"^% instance = .*\n", re.MULTILINE)


class CocoFiles:
    def __init__(self, manifest: dict[str, Any]) -> None:
        self._manifest = manifest
        self._indexes: dict[str, list[str]] = {}

    @staticmethod
    def archives(key: RunKey, texts: dict[str, str]) -> Iterator[File]:
        for name, text in texts.items():
            if key.repeat > 1:
                name = name.replace("_nondom", f"_r{key.repeat:02}_nondom")
            yield f"archive/{name}", _marked(text, key).encode()

    def data(self, runs: Sequence[tuple[RunKey, CocoRecord]]) -> Iterator[File]:
        """The files of one function and dimension."""
        blocks: defaultdict[str, list[str]] = defaultdict(list)
        for key, record in runs:
            for kind, block in record.blocks.items():
                blocks[kind].append(_marked(block, key))
        for kind, texts in blocks.items():
            yield f"{record.group}/{record.stem}_hyp.{kind}", "".join(texts).encode()
        self._indexes.setdefault(record.group, self._header(record)).append(
            f"function = {key.number:2}, dim = {key.dimension:2}, "
            f"{record.stem}_hyp.dat, {', '.join(record.entry for _, record in runs)}"
        )

    def indexes(self) -> Iterator[File]:
        """The .info files, which list all that `data` was given."""
        for name, lines in self._indexes.items():
            yield f"{name}_hyp.info", "\n".join(lines).encode()

    def _header(self, record: CocoRecord) -> list[str]:
        manifest = self._manifest
        # cocopp reads the header as Python literals.
        label = manifest["label"].replace("'", "’").replace("\\", "\N{SET MINUS}")
        settings = "".join(f", {k}={value}" for k, value in sorted(manifest["settings"].items()))
        comment = f"{manifest['solver']}{settings}; seed {manifest['seed']}"
        return [
            f"suite = '{manifest['suite']}', algorithm = '{label}', indicator = 'hyp', "
            f"folder = '{record.group}', coco_version = '{record.coco_version}', settings = '' ",
            "% " + "".join(letter if letter.isprintable() else " " for letter in comment),
        ]


def _marked(log: str, key: RunKey) -> str:
    if key.repeat == 1:
        return log
    return _INSTANCE_LINE.sub(lambda line: f"{line[0]}% repeat = {key.repeat}\n", log, count=1)
