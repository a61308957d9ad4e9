"""A sorted view of an archive's front, for a callback that reads it again and again.

Filtering and sorting it anew each time would take far longer than most of a run. So new points are
put in their places, and a reader only gets a copy.
"""

import numpy as np

from solvers.compiled.jit import compiled
from solvers.compiled.struct import NONE, Indices, Matrix, Vector
from solvers.pareto.archive import NondominatedArchive, nondominated

_MOST_INSERTED = 200  # rows at a time; for more, filtering anew is faster


class LiveFront:
    def __init__(self, archive: NondominatedArchive) -> None:
        self._archive = archive
        self._source: Matrix | None = None
        self._seen = 0
        self._columns: dict[str, _SortedColumn] = {}

    def read(self, name: str) -> Matrix:
        """Return x, f or g, by rising first objective."""
        rows, columns = self._archive, self._columns
        if (
            rows.f is not self._source
            or name not in columns
            or rows.size - self._seen > _MOST_INSERTED
        ):
            self._rebuild({*columns, name, "f"})
        for row in range(self._seen, rows.size):
            self._insert(row)
        self._seen = rows.size
        front = self._columns[name].rows.copy()
        return front[::-1] if len(front) and self._signs[0] < 0 else front

    def _rebuild(self, names: set[str]) -> None:
        table = self._archive.table
        self._signs = self._archive.signs * np.ones(table.f.shape[1])
        values = table.f * self._signs
        kept = nondominated(values)
        kept = kept[np.argsort(values[kept, 0], kind="stable")] if len(kept) else kept
        self._source, self._seen = self._archive.f, len(values)
        room = len(self._source) - len(values) + 1
        self._columns = {name: _SortedColumn(getattr(table, name)[kept], room) for name in names}
        self._beaten = np.empty(len(self._source), np.int64)

    def _insert(self, row: int) -> None:
        rows, front = self._archive, self._columns["f"].rows
        place, count = _compare(front, self._signs, rows.f[row], self._beaten)
        if place == NONE:
            return
        beaten = self._beaten[:count].tolist()
        for name, column in self._columns.items():
            # Mostly a new point takes the place of one that it beats, and nothing need move.
            replaces = beaten[:1] == [place]
            for index in reversed(beaten[replaces:]):
                column.remove(index)
            if not replaces:
                column.open(place)
            column.rows[place] = getattr(rows, name)[row]


class _SortedColumn:
    """Rows in the middle of a buffer, so that the shorter side can give way."""

    def __init__(self, rows: Matrix, room: int) -> None:
        self._width = rows.shape[1]
        self._buffer = np.empty((len(rows) + 2 * room, self._width))
        self._first, self._end = room, room + len(rows)
        self.rows[:] = rows

    @property
    def rows(self) -> Matrix:
        return self._buffer[self._first : self._end]

    def open(self, place: int) -> None:
        at = self._first + place
        if at - self._first < self._end - at:
            self._move(self._first, at, -1)
            self._first -= 1
        else:
            self._move(at, self._end, 1)
            self._end += 1

    def remove(self, place: int) -> None:
        self._move(self._first + place + 1, self._end, -1)
        self._end -= 1

    def _move(self, first: int, end: int, by: int) -> None:
        flat, w = self._buffer.reshape(-1), self._width
        flat[(first + by) * w : (end + by) * w] = flat[first * w : end * w]


@compiled
def _compare(front: Matrix, signs: Vector, new: Vector, beaten: Indices) -> tuple[int, int]:
    """Return the new point's place, or NONE, and how many rows it dominates, which are listed."""
    for value in new:
        if not abs(value) < np.inf:
            return NONE, 0
    place, high = 0, len(front)
    while place < high:
        middle = (place + high) >> 1
        is_before = signs[0] * front[middle, 0] < signs[0] * new[0]
        place, high = (middle + 1, high) if is_before else (place, middle)
    count = 0
    # With two objectives only the neighbours matter.
    for row in range(max(place - 1, 0) if new.size == 2 else 0, len(front)):
        better = worse = False
        for k in range(new.size):
            better |= signs[k] * new[k] < signs[k] * front[row, k]
            worse |= signs[k] * new[k] > signs[k] * front[row, k]
        if not better:
            return NONE, 0
        if not worse:
            beaten[count] = row
            count += 1
        elif new.size == 2 and row >= place:
            break
    return place, count
