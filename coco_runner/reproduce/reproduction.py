"""From a paper's name to its page: plan, run on the engine, evaluate."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from postprocess.outputs import Outputs
from solvers.revisions import REVISIONS
from solvers.settings import suggest

from ..engine.execute import Summary, execute
from ..engine.job import Refused
from ..engine.plan import Execution, JobGroup
from ..engine.store import Store
from . import PAPERS, page
from .findings import Claim, Paper
from .trials import Results, TrialJob

_FORMAT = 1  # of the trials' results


class Reproduction:
    """Runs and pages go to OUTPUT/PAPER. OUTPUT itself has the pages that were written last."""

    def __init__(
        self, name: str, full: bool, output: Path, seed: int, accept_edit: bool = False
    ) -> None:
        if name not in PAPERS:
            raise Refused(f"there is no paper '{name}'; {suggest(name, PAPERS)}")
        if seed < 0:
            raise Refused(f"the seed must be a whole number from 0 up, not {seed}")
        self.paper: Paper = import_module(f"{__package__}.{name}").PAPER
        self.scale = self.paper.full if full else self.paper.default
        self._name, self._full, self._seed, self._output = name, full, seed, output
        self._folder = output / (f"{name}-full" if full else name)
        identity = {"kind": "reproduction", "format": _FORMAT, "paper": name, "seed": seed}
        # It rises with each of the solvers' own. The papers' box penalty is the same in all.
        self._revision = 1 + sum(REVISIONS[name].free - 1 for name in self.paper.solvers)
        trials = dict.fromkeys(self.scale.trials())
        jobs = [TrialJob(trial, seed, self._revision) for trial in trials]
        own = JobGroup(self._folder / "runs", identity, jobs)
        batches = [own, *self.scale.coco_batches(self._folder, seed)]
        self.batches = [replace(batch, accept_edit=accept_edit) for batch in batches]

    def run(self, execution: Execution) -> Summary:
        for outputs in self._outputs():
            outputs.check([page.INDEX, page.CLAIMS])
        return execute(self.batches, execution, "runs")

    def missing(self) -> int:
        """The number of runs without a result, such as those of other shards."""
        return sum(
            len({job.key for job in batch.jobs} - Store(batch.folder).done)
            for batch in self.batches
        )

    def write_pages(self) -> Sequence[Claim]:
        store = Store(self.batches[0].folder)
        findings = self.paper.evaluate(self.scale, Results(self._folder, store, self._revision))
        files = {
            page.INDEX: page.html(self.paper, findings, self._facts(store), self._full),
            page.CLAIMS: page.claims_csv(findings.claims),
        }
        for outputs in self._outputs():
            outputs.write(files)
        return findings.claims

    def _outputs(self) -> list[Outputs]:
        return [
            Outputs(folder, "reproduce", page.recognise, Refused)
            for folder in (self._output, self._folder)
        ]

    def _facts(self, store: Store) -> list[tuple[str, str]]:
        seconds = 0.0
        for batch in self.batches:
            theirs = Store(batch.folder)
            seconds += sum(theirs.seconds(job.key) for job in batch.jobs)
        runs = sum(len(batch.jobs) for batch in self.batches)
        machines = dict.fromkeys(known["hardware"]["cpu"] for known in store.environments)
        versions = store.environments[-1]["versions"]
        command = f"coco-runner reproduce {self._name}{' --full' * self._full} --seed {self._seed}"
        return [
            ("Command", command),
            ("Scale", self.scale.describe()),
            ("Our choices", self.paper.choices),
            ("Cost", f"{runs:,} runs, {seconds / 60:,.1f} minutes of a worker's time in all"),
            ("Hardware", "; ".join(machines)),
            ("Versions", ", ".join(f"{name} {version}" for name, version in versions.items())),
        ]
