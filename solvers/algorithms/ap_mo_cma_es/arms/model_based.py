"""What the arms that fit local surrogates have in common."""

from ..arm import Arm, ArmSetup

_MOST_VARIABLES = 64  # a step on a surrogate costs O(n³)


class ModelBasedArm(Arm):
    group = "models"
    needs_stencil = True

    @classmethod
    def is_usable(cls, setup: ArmSetup) -> bool:
        return setup.without != cls.group and setup.task.space.dimension <= _MOST_VARIABLES
