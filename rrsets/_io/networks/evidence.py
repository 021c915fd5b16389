"""What a reader hands over, so that `signs` can ask whether it looks like a network."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import pyarrow as pa
import pyarrow.compute as pc

from rrsets._io.options import NetworkOptions
from rrsets._io.tables.table import Table
from rrsets._model.arrays import Ints
from rrsets._model.columns import ROWS_JUDGED
from rrsets._model.messages import Remedy

AS_ADJACENCY = Remedy(
    "If each line holds a user and then its neighbours, add {adjacency}.", adjacency=True
)


@dataclass(frozen=True, eq=False)
class Evidence:
    ids: pa.Array
    sources: Ints
    targets: Ints
    locate: Callable[[int], str]
    options: NetworkOptions
    table: Table | None = None  # With an edge in each row, if the file is one...
    ends: tuple[int, int] = (0, 1)  # ...and the columns of the source and the target in it.
    locate_node: Callable[[int], str] | None = None  # If the file lists its users.

    @property
    def lists_its_users(self) -> bool:
        return self.locate_node is not None

    @cached_property
    def ids_are_digits(self) -> bool:
        return bool(pc.all(pc.ascii_is_decimal(self.ids)).as_py())

    def locate_user(self, user: int) -> str:
        if self.locate_node:
            return self.locate_node(user)
        return self.locate(int(((self.sources == user) | (self.targets == user)).argmax()))

    def top(self, ends: Ints) -> list[str]:
        """The ids at one end of the first rows."""
        ids: list[str] = self.ids.take(ends[:ROWS_JUDGED]).to_pylist()
        return ids

    def known(self, cells: Sequence[str]) -> set[str]:
        """Those of `cells` that are ids."""
        if not cells:
            return set()
        return set(self.ids.filter(pc.is_in(self.ids, pa.array(cells, self.ids.type))).to_pylist())
