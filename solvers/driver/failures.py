"""What becomes of an evaluation that fails."""

import traceback

from solvers.driver.workers.parcel import WorkerSetupError
from solvers.problem.answers import AnswerError

# So many failures in a row end the run: at its start, and once f has been seen to work.
_FROM_THE_START, _LATER = 50, 1000
_MISTAKES = AnswerError | WorkerSetupError  # in the program, and not at one design


class Failures:
    def __init__(self, skips: bool, has_worked: bool) -> None:
        self.skips, self._has_worked = skips, has_worked
        self._in_a_row = 0
        self._last: BaseException | None = None

    def may_skip(self, error: BaseException) -> bool:
        return self.skips and not isinstance(error, _MISTAKES | KeyboardInterrupt)

    def succeeded(self) -> None:
        self._has_worked, self._in_a_row = True, 0

    def failed(self, error: BaseException) -> None:
        """Raise the error, unless it is to be skipped."""
        if not self.may_skip(error):
            if isinstance(error, Exception) and not isinstance(error, _MISTAKES):
                note(error, 'With on_error="skip", a point at which f fails would not end the run.')
            raise error
        self._last, self._in_a_row = error, self._in_a_row + 1
        if self._in_a_row >= (_LATER if self._has_worked else _FROM_THE_START):
            self._give_up(error)

    def check_that_f_works(self) -> None:
        if self._last and not self._has_worked:
            self._give_up(self._last)

    def report(self, failures: int, evaluations: int) -> str:
        last = "".join(traceback.format_exception_only(self._last)).strip() if self._last else ""
        example = f"; the last with {last.splitlines()[0]}" if last else ""
        advice = "To go on and have them tried again, add retry_failed=True"
        return f"{failures} of {evaluations} evaluations failed and were skipped{example}. {advice}"

    def _give_up(self, error: BaseException) -> None:
        note(error, f"f failed {self._in_a_row} times in a row, so the run ends despite on_error.")
        raise error


def note(error: BaseException, text: str) -> None:
    # Not `add_note`, which a frozen exception refuses.
    notes = vars(error).setdefault("__notes__", [])
    if text not in notes:
        notes.append(text)
