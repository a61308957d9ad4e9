"""Gives each experiment its folder: the one that holds it already, so that none stands twice."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..adapter.solver_config import SolverConfig
from ..engine.identity import CODE, Identity, differences
from ..engine.store import identities
from .labels import appended, is_of_family


@dataclass
class Placement:
    """The folders of one suite's experiments."""

    parent: Path
    elsewhere: Path
    """Where they would be if the study had one suite and not several, or the other way round."""
    extend: bool = False
    notes: list[str] = field(default_factory=list)

    def place(
        self, requests: Sequence[tuple[SolverConfig, Identity]]
    ) -> list[tuple[SolverConfig, Path, Identity]]:
        """A request that repeats another is left out."""
        known = identities(self.parent) | identities(self.elsewhere)
        requests = self._without_repeats(requests)
        homes = [self._home(config, identity, known) for config, identity in requests]
        placed = []
        for (config, identity), home in zip(requests, homes, strict=True):
            if home:
                as_recorded = {key: known[home][key] for key in ("label", "settings")}
                placed.append((config, home, identity | as_recorded))
                continue
            folder = self.parent / config.label
            if folder in homes:  # the sweep began with one solver, which got the bare name
                spelt = appended(config.label, identity["settings"], config.defaults)
                folder = self.parent / (spelt if spelt != folder.name else f"{spelt}_default")
            placed.append((config, folder, identity | {"label": folder.name}))
        return placed

    def _without_repeats(
        self, requests: Sequence[tuple[SolverConfig, Identity]]
    ) -> list[tuple[SolverConfig, Identity]]:
        kept: list[tuple[SolverConfig, Identity]] = []
        for config, identity in requests:
            for other, theirs in kept:
                is_kin = config.family is not None and config.family == other.family
                same_code = config.solver.source == other.solver.source
                if is_kin and same_code and self._is_same(config, identity, theirs):
                    self.notes.append(f"Note: {config.label} is {other.label}, and runs once.")
                    break
            else:
                kept.append((config, identity))
        return kept

    def _home(
        self, config: SolverConfig, identity: Identity, known: dict[Path, Identity]
    ) -> Path | None:
        same = [
            folder for folder, theirs in known.items() if self._is_same(config, identity, theirs)
        ]
        for folder in same:
            if folder.name == known[folder]["label"] == config.label:
                return folder
        if (self.parent / config.label) in same:  # renamed by hand, which the store names
            return None
        for folder in same:
            same_code = known[folder].get("source") == identity["source"]
            if config.family and is_of_family(folder.name, config.family):
                self.notes.append(f"Note: {config.label} goes on in {folder}, where it began.")
                return folder
            if same_code and folder.parent == self.parent:
                self.notes.append(f"Note: {folder} holds the experiment {config.label} too.")
        return None

    def _is_same(self, config: SolverConfig, ours: Identity, theirs: Identity) -> bool:
        """But for its label, and for what the store looks at: versions, and an extension."""
        ignored = ["label", "settings", *CODE] + ["budget"] * self.extend
        if "label" not in theirs or differences(theirs, ours, ignored):
            return False
        defaults = config.defaults
        return defaults | ours["settings"] == defaults | theirs.get("settings", {})
