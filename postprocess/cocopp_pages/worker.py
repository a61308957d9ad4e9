"""Runs cocopp. Started as a script in a scratch folder: `worker.py JOBS SCOPE OUTPUT FOLDER...`."""

import multiprocessing
import re
import shutil
import sys
import urllib.request
from collections.abc import Callable
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from types import ModuleType
from typing import Any

import platformdirs


def import_cocopp(scratch: Path) -> ModuleType:
    """Import cocopp with no network, and with its cache and unpacked reference in `scratch`.

    This changes the process for good, so call it only in a process made for the purpose.
    """

    def offline(*args: Any, **kwargs: Any) -> Any:
        raise OSError("cocopp runs offline here")

    def guard(event: str, args: tuple[Any, ...]) -> None:
        if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
            offline()

    urllib.request.urlretrieve = offline
    sys.addaudithook(guard)
    platformdirs.user_cache_dir = lambda *args, **kwargs: str(scratch / "cache")

    import cocopp

    cocopp.genericsettings.interactive_mode = False
    unpack = cocopp.findfiles.get_directory
    load = cocopp.pproc.DataSetList

    def unpack_in_scratch(source: str, extract_files: bool) -> str:
        if Path(source).is_file():
            source = shutil.copy2(source, scratch)
        return unpack(source, extract_files)

    cocopp.findfiles.get_directory = unpack_in_scratch
    cocopp.pproc.get_DataSetList = load  # the original reads and writes pickles
    return cocopp


class _Painters:
    """Saves each figure in a forked process, while cocopp goes on to set up the next."""

    def __init__(self, save: Callable[..., None], jobs: int, formats: list[str]) -> None:
        self._save, self._jobs, self._formats = save, jobs, formats
        self._running: list[BaseProcess] = []
        self._warm: set[str] = set()

    def save(self, filename: str, *args: Any, **kwargs: Any) -> None:
        kind = re.split(r"[_\d]", Path(filename).name)[0]
        if kind not in self._warm:  # the first of a kind fills the caches that the others inherit
            self._warm.add(kind)
            self._save(filename, *args, **kwargs)
            return
        for extension in self._formats:  # cocopp links only to files that exist by now
            Path(f"{filename}.{extension}").touch()
        self.wait(until=self._jobs - 1)
        process = multiprocessing.get_context("fork").Process(
            target=self._save, args=(filename, *args), kwargs=kwargs
        )
        process.start()
        self._running.append(process)

    def wait(self, until: int) -> None:
        while len(self._running) > until:
            ended = wait([process.sentinel for process in self._running])
            for process in [p for p in self._running if p.sentinel in ended]:
                process.join()
                self._running.remove(process)
                if process.exitcode:
                    raise RuntimeError("a figure could not be saved")


def _replace_everywhere(old: Callable[..., Any], new: Callable[..., Any]) -> None:
    """cocopp's modules import each other's functions by name."""
    for name, module in list(sys.modules.items()):
        if name.startswith("cocopp.") and getattr(module, old.__name__, None) is old:
            setattr(module, old.__name__, new)


def _keep_to_main_figures(cocopp: ModuleType) -> None:
    settings = cocopp.genericsettings
    settings.figure_file_formats = ["svg"]
    settings.isFig = settings.isScatter = settings.isLogLoss = False
    draw = cocopp.compall.pprldmany.main

    def draw_unless_single_function(*args: Any, **kwargs: Any) -> None:
        if not re.match(r"f\d", kwargs.get("info", "")):
            draw(*args, **kwargs)

    cocopp.compall.pprldmany.main = draw_unless_single_function


def main(jobs: str, scope: str, output: str, *folders: str) -> None:
    cocopp = import_cocopp(Path.cwd())
    cocopp.findfiles.get_output_directory_sub_folder = lambda *args, **kwargs: "pages"
    if scope == "main":
        _keep_to_main_figures(cocopp)
    save = cocopp.ppfig.save_figure
    painters = _Painters(save, int(jobs), cocopp.genericsettings.figure_file_formats)
    if int(jobs) > 1 and "fork" in multiprocessing.get_all_start_methods():
        _replace_everywhere(save, painters.save)
    cocopp.set_seed(1)
    result = cocopp.main(["-o", output, *folders])
    painters.wait(until=0)
    if isinstance(result, int):  # cocopp's way of refusing
        sys.exit(result)


if __name__ == "__main__":
    main(*sys.argv[1:])
