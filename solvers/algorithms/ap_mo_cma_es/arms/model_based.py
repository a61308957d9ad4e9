"""What the arms that fit local surrogates have in common."""

from dataclasses import replace

from ..arm import Arm, ArmSetup

MOST_VARIABLES = 64  # a step on a surrogate costs O(n³)
_SECONDS = 0.16  # once steps on every turn would have taken about so long, their share falls


class ModelBasedArm(Arm):
    group = "models"
    needs_stencil = True

    def __init__(self, setup: ArmSetup) -> None:
        super().__init__(setup)
        n, outputs = setup.task.space.dimension, setup.archive.y.shape[1]
        if setup.task.objectives > 2:  # no cheaper arm fills such a front as well
            return
        steps = 4 if setup.task.constraints else 2
        operations = n**3 / 2 + 6.25 * outputs * n**2 + 150 * outputs * (n + outputs)
        seconds = 1e-9 * steps * operations  # a guess, since a clock would make runs differ
        self.quota = replace(self.quota, affordable=_SECONDS / seconds / n)

    @classmethod
    def is_usable(cls, setup: ArmSetup) -> bool:
        is_wanted = setup.without != cls.group and super().is_usable(setup)
        return is_wanted and setup.task.space.dimension <= MOST_VARIABLES
