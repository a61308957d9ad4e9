"""How large a study may be. Past these, planning alone would take the memory, or never end."""

from solvers.settings import NESTING

from ..engine.job import Refused

STUDY_FILE_BYTES = 2**20
SOLVERS = 10_000
RUNS = 2_000_000


def check_nesting(value: object, depth: int = 0) -> None:
    if isinstance(value, dict | list | tuple):
        if depth > NESTING:
            raise too_deep()
        for item in value.values() if isinstance(value, dict) else value:
            check_nesting(item, depth + 1)


def too_deep() -> Refused:
    return Refused(f"lists and tables may be nested at most {NESTING} deep")


def check_solvers(count: int) -> None:
    if count > SOLVERS:
        raise Refused(f"the study has {_spelt(count)} solvers, and the limit is {SOLVERS:,}")


def check_runs(count: int) -> None:
    if count > RUNS:
        raise Refused(
            f"the study has {_spelt(count)} runs (solvers × problems × repeats), and the limit is "
            f"{RUNS:,} for one command. Split it by solvers, --functions or --dimensions: "
            "the commands can share one --output"
        )


def _spelt(count: int) -> str:
    return f"{count:,}" if count < 10**15 else "over 10^15"
