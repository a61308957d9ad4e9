"""Runs cocopp. Started as a script in a scratch folder: `worker.py JOBS SCOPE OUTPUT FOLDER...`."""

import multiprocessing
import re
import runpy
import shutil
import sys
import urllib.request
from collections.abc import Callable
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from types import ModuleType, SimpleNamespace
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

    def retrieve(url: str, filename: str) -> None:
        """cocopp lists its archives on import. Its way out, if that fails, breaks on Windows."""
        if not url.endswith("/coco_archive_definition.txt"):
            offline()
        Path(filename).write_text("[]", "ascii")

    urllib.request.urlretrieve = retrieve  # type: ignore[assignment]
    sys.addaudithook(guard)
    platformdirs.user_cache_dir = lambda *args, **kwargs: str(scratch / "cache")

    # cocopp copies its own files to the same place again and again, which fails if they keep the
    # modes of a read-only install.
    shutil.copymode = _skip

    import cocopp

    cocopp.genericsettings.interactive_mode = False
    # cocopp looks for each solver's name in its archive, as a regular expression.
    cocopp.archiving.COCODataArchive.find = lambda *args: []
    unpack = cocopp.findfiles.get_directory
    load = cocopp.pproc.DataSetList

    def unpack_in_scratch(source: str, extract_files: bool) -> str:
        if Path(source).is_file():
            copy = scratch / Path(source).name
            if not copy.exists():  # a newer copy would be unpacked anew
                shutil.copyfile(source, copy)
            source = str(copy)
        return unpack(source, extract_files)

    cocopp.findfiles.get_directory = unpack_in_scratch
    cocopp.pproc.get_DataSetList = load  # the original reads and writes pickles
    return cocopp


class _FigureProcesses:
    """Draws each figure in a forked process, while cocopp goes on to the next."""

    def __init__(self, jobs: int, formats: list[str]) -> None:
        # Windows cannot fork, and on macOS a forked child may crash in the system's libraries.
        self._jobs = jobs if sys.platform == "linux" else 1
        self._formats = formats
        self._running: list[BaseProcess] = []
        self._warm: set[str] = set()
        self._drawing = False

    def paint(self, stem: Path, draw: Callable[[], None]) -> None:
        kind = re.split(r"[_\d]", stem.name)[0]
        if self._drawing or self._jobs == 1:
            draw()
        elif kind not in self._warm:  # the first of a kind fills the caches that the others inherit
            self._warm.add(kind)
            self._draw(draw)
        else:
            for extension in self._formats:  # cocopp links only to files that exist by now
                Path(f"{stem}.{extension}").touch()
            self.wait(until=self._jobs - 1)
            process = multiprocessing.get_context("fork").Process(target=self._draw, args=(draw,))
            process.start()
            self._running.append(process)

    def _draw(self, draw: Callable[[], None]) -> None:
        self._drawing = True
        draw()
        self._drawing = False

    def wait(self, until: int) -> None:
        while len(self._running) > until:
            ended = wait([process.sentinel for process in self._running])
            for process in [p for p in self._running if p.sentinel in ended]:
                process.join()
                self._running.remove(process)
                if process.exitcode:
                    raise RuntimeError("a figure could not be drawn")


def _replace_everywhere(old: Callable[..., Any], new: Callable[..., Any]) -> None:
    """cocopp's modules import each other's functions by name."""
    for name, module in list(sys.modules.items()):
        if name.startswith("cocopp.") and getattr(module, old.__name__, None) is old:
            setattr(module, old.__name__, new)


def _draw_in_parallel(cocopp: ModuleType, jobs: int) -> _FigureProcesses:
    from matplotlib import pyplot

    painters = _FigureProcesses(jobs, cocopp.genericsettings.figure_file_formats)
    save, ecdf = cocopp.ppfig.save_figure, cocopp.compall.pprldmany.main

    def save_apart(filename: str, *args: Any, **kwargs: Any) -> None:
        painters.paint(Path(filename), lambda: save(filename, *args, **kwargs))

    def ecdf_apart(*args: Any, **kwargs: Any) -> None:
        if "plotType" in kwargs:  # these write to a shared page as well
            ecdf(*args, **kwargs)
        else:
            stem = Path(kwargs["outputdir"], f"pprldmany_{kwargs['info']}")
            painters.paint(stem, lambda: ecdf(*args, **kwargs))

    _replace_everywhere(save, save_apart)
    _replace_everywhere(ecdf, ecdf_apart)
    # pyplot's own draws the figure once more, for a screen.
    pyplot.savefig = lambda *args, **kwargs: pyplot.gcf().savefig(*args, **kwargs)
    return painters


def _resample_by_arrays(cocopp: ModuleType) -> None:
    """For the ECDFs alone. The tables keep cocopp's own draws."""
    resampling = runpy.run_path(str(Path(__file__).with_name("resampling.py")))
    quick = {"randint_derandomized": resampling["balanced"], "drawSP": resampling["restarted"]}
    cocopp.compall.pprldmany.toolsstats = SimpleNamespace(**vars(cocopp.toolsstats) | quick)


def _keep_to_main_figures(cocopp: ModuleType) -> None:
    settings = cocopp.genericsettings
    settings.figure_file_formats = ["svg"]
    settings.isFig = settings.isScatter = settings.isLogLoss = False
    settings.isRldOnSingleFcts = False
    cocopp.pprldistr.comp = cocopp.comp2.pprldistr2.main = _skip  # extras for exactly two solvers
    # The pages for a lone solver lack best 2016. With a background, even an empty one, cocopp
    # draws the pages of a comparison as well.
    cocopp.rungeneric1.main = _skip
    settings.background = {None: []}


def _skip(*args: Any, **kwargs: Any) -> None:
    pass


def trim_reference(cocopp: ModuleType, folders: tuple[str, ...]) -> None:
    """Have cocopp load best 2016 only for the functions and dimensions at hand."""
    pattern = re.compile(r"_f\d+_d\d+")
    files = (file for folder in folders for file in Path(folder).rglob("*.dat"))
    wanted = {key for file in files for key in pattern.findall(file.name)}
    bundled = cocopp.toolsdivers.path_in_package("refalgs/best2016-bbob-biobj.tar.gz")
    for index in Path(cocopp.findfiles.get_directory(str(bundled), True)).rglob("*.info"):
        lines = index.read_text("latin-1").splitlines(keepends=True)
        kept = (line for line in lines if wanted >= set(pattern.findall(line)))
        index.write_text("".join(kept), "latin-1")


def main(jobs: str, scope: str, output: str, *folders: str) -> None:
    cocopp = import_cocopp(Path.cwd())
    cocopp.findfiles.get_output_directory_sub_folder = lambda *args, **kwargs: "pages"
    trim_reference(cocopp, folders)
    if scope == "main":
        _keep_to_main_figures(cocopp)
    _resample_by_arrays(cocopp)
    painters = _draw_in_parallel(cocopp, int(jobs))
    cocopp.set_seed(1)
    result = cocopp.main(["-o", output, *folders])
    painters.wait(until=0)
    if isinstance(result, int):  # cocopp's way of refusing
        sys.exit(result)


if __name__ == "__main__":
    main(*sys.argv[1:])
