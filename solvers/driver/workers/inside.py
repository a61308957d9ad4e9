"""What happens inside one of `minimize`'s own worker processes."""

import pickle
import sys
import traceback
from collections.abc import Callable
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from types import CodeType
from typing import Any

import cloudpickle

from solvers.processes.launch import open_channel

Sources = dict[str, tuple[str, bytes]]
"""Module -> its file, and the text that this had when the run began."""


class _Loader(SourceFileLoader):
    text: bytes

    def get_code(self, name: str) -> CodeType:
        return self.source_to_code(self.text, self.path)


class _Finder:
    """A worker that starts late in a run must not pick up an edit."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in self._sources:
            return None
        loader = _Loader(name, self._sources[name][0])
        loader.text = self._sources[name][1]
        return spec_from_file_location(name, loader.path, loader=loader)


def main(handle: str) -> None:
    channel = open_channel(handle)
    sys.argv[:], sources, pickled = channel.recv()
    sys.meta_path.insert(0, _Finder(sources))
    loaded = []

    def load() -> object:
        parcel, prepare = pickle.loads(pickled)
        loaded.append(parcel.call)
        if prepare is None:
            return parcel.check()
        prepare()  # an executor's initializer, which is meant to change things
        return {}

    _answer(channel, load)
    pickled = b""  # which may be large
    if loaded:
        serve(loaded[0], channel)


def serve(call: Callable[[Any], object], channel: Any) -> None:
    while (points := channel.recv()) is not None:
        _answer(channel, lambda: call(points))


def _answer(channel: Any, work: Callable[[], object]) -> None:
    """Send the pickled result or exception, and the traceback of the latter."""
    try:
        answer = cloudpickle.dumps(work()), ""
    except BaseException as error:
        account = "".join(traceback.format_exception(error))
        try:
            answer = cloudpickle.dumps(error), account
        except Exception:
            answer = b"", account
    for stream in filter(None, (sys.stdout, sys.stderr)):  # the process may be killed later
        stream.flush()
    channel.send(answer)
