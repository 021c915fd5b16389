"""Reads a Parquet file or a folder of parts, a batch of rows at a time."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from rrsets._io.files import Folder, InputFile, check_unpacked_size, open_input
from rrsets._io.tables.records import ROWS_IN_A_BATCH, Records, TypedBatch, columns_of, flattened
from rrsets._model.errors import RRSetsError
from rrsets._model.reading import Origin

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_ROW_LABELS = re.compile(r"__index_level_\d+__")  # pandas stores its index under such a name.


class Parquet(Records):
    def __init__(self, file: InputFile) -> None:
        import pyarrow.parquet  # It is slow to load, and most runs don't need it.

        self.name = file.name
        self._file = file
        # Parquet is read from its end, which a packed stream does not allow.
        source = pa.BufferReader(b"".join(file.chunks())) if file.compression else file.stored
        with self._explaining_damage():
            self._reader = pyarrow.parquet.ParquetFile(source, pre_buffer=False)
            names = flattened(self._reader.schema_arrow.empty_table()).column_names
        check_unpacked_size(self.name, self._reader.metadata.num_rows, file.size)
        self.names = ["" if _ROW_LABELS.fullmatch(name) else name for name in names]

    def batches(self) -> Iterator[TypedBatch]:
        first_row = 1
        with self._explaining_damage():
            for rows in self._reader.iter_batches(ROWS_IN_A_BATCH, use_threads=False):
                rows.validate(full=True)
                columns = columns_of(flattened(pa.Table.from_batches([rows])))
                yield TypedBatch.of(columns, first_row + np.arange(len(rows)))
                first_row += len(rows)

    def origin(self) -> Origin:
        return Origin(self.name, "Parquet", self._file.sha256(), self._file.compression)

    @contextmanager
    def _explaining_damage(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, ValueError) as error:
            cause = str(error).strip().partition("\n")[0]
            raise RRSetsError(
                f"{self.name} is a Parquet file that is damaged or cut off ({cause}). "
                "Export or download it again."
            ) from None


class ParquetParts(Records):
    """A subfolder such as ``day=3`` stands for a column. Rows are counted through all parts."""

    def __init__(self, folder: Folder) -> None:
        self.name = folder.name
        self._folder = folder
        self.names = next(self._parts())[0]

    def batches(self) -> Iterator[TypedBatch]:
        first_row = 1
        for names, part, constants in self._parts():
            if sorted(names) != sorted(self.names):
                raise RRSetsError(
                    f"{part.name} has the columns {', '.join(names)}, but the first part has "
                    f"{', '.join(self.names)}. Keep only the parts of one table in the folder."
                )
            order = range(len(names)) if names == self.names else [*map(names.index, self.names)]
            for batch in part.batches():
                columns = [*batch.cells, *(pa.repeat(text, len(batch)) for text in constants)]
                yield TypedBatch.of(
                    [columns[at] for at in order], first_row + np.arange(len(batch))
                )
                first_row += len(batch)

    def origin(self) -> Origin:
        return Origin(self.name, "Parquet parts", self._folder.sha256())

    def _parts(self) -> Iterator[tuple[list[str], Parquet, list[str]]]:
        """Each part, after the names of all its columns and before the values in its path."""
        for path in self._folder.parts:
            steps = (
                step.split("=", 1) for step in path.relative_to(self._folder.path).parent.parts
            )
            given = {unquote(step[0]): unquote(step[1]) for step in steps if len(step) == 2}
            with open_input(path) as file:
                part = Parquet(file)
                keys = [key for key in given if key not in part.names]
                yield (
                    [*part.names, *keys],
                    part,
                    [given[key].replace(_NO_VALUE, "") for key in keys],
                )
