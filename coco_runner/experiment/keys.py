"""The name of one run within its folder."""

from typing import NamedTuple


class RunKey(NamedTuple):
    function: str
    """Like f03, or a user's problem's name with a hash. It holds no underscore."""
    dimension: int
    instance: int
    repeat: int = 1

    @classmethod
    def read(cls, key: str) -> "RunKey":
        function, *numbers = key.split("_")
        return cls(function, *(int(part[1:]) for part in numbers))

    def __str__(self) -> str:
        return f"{self.group}_i{self.instance:02}" + repeat_suffix(self.repeat)

    @property
    def group(self) -> str:
        """The runs of a group share their files."""
        return f"{self.function}_d{self.dimension:02}"

    @property
    def number(self) -> int:
        return int(self.function[1:])

    def order(self) -> tuple[int, str, int, int]:
        """COCO's own, with further repeats after all first ones."""
        return self.dimension, self.function, self.repeat, self.instance


def repeat_suffix(repeat: int) -> str:
    return f"_r{repeat:02}" if repeat > 1 else ""
