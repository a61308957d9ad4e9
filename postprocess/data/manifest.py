"""The manifest that `coco-runner run` leaves beside its data."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from postprocess.data.problems import Problem
from postprocess.data.text import decode
from postprocess.errors import DataError

KNOWN_VERSION = 1


@dataclass(frozen=True)
class Manifest:
    label: str
    planned: frozenset[Problem]
    facts: list[tuple[str, str]]  # for the reader of a report


def parse_manifest(content: bytes, where: str) -> Manifest:
    """Raise ValueError for a damaged manifest, and DataError for one that is too new."""
    record = json.loads(decode(content))
    try:
        if record["version"] > KNOWN_VERSION:
            raise DataError(
                f"{where} has format version {record['version']}, and this coco-runner "
                f"reads up to {KNOWN_VERSION}. Upgrade coco-runner"
            )
        return Manifest(str(record["label"]), frozenset(), list(_facts(record)))
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError("not a manifest of coco-runner") from error


def _facts(record: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        yield key, str(value)
