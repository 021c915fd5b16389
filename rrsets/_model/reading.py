"""How a network was read: every choice that was made for the caller, so that it can be checked."""

from dataclasses import asdict, dataclass, field
from typing import Any

from rrsets._model.probability import FITTED, FromColumn


@dataclass(frozen=True)
class Origin:
    """Where the rows of a network came from."""

    source: str
    format: str
    sha256: str | None = None  # of the file as stored
    compression: str | None = None
    encoding: str | None = None
    separator: str | None = None
    columns: dict[str, str] = field(default_factory=dict)  # role: column
    unused_columns: tuple[str, ...] = ()

    def describe_columns(self) -> str:
        used = ", ".join(f"{role} = {name}" for role, name in self.columns.items())
        unused = f"not used: {', '.join(self.unused_columns)}" if self.unused_columns else ""
        return "; ".join(filter(None, [used, unused]))


@dataclass(frozen=True)
class Reading:
    """What was detected in the input, and what became of its rows."""

    origin: Origin
    users: int
    edges: int
    direction: str  # "directed", "undirected" or "mixed"
    direction_basis: str
    reversed: bool
    probability: str
    probability_basis: str
    mean_probability: float
    rows: int
    merged_rows: int
    dropped_self_loops: int
    edge_warnings: tuple[str, ...] = ()
    # The rest describe the fit that gave the probabilities, and another fit replaces them.
    log: str | None = None
    log_sha256: str | None = None
    log_warnings: tuple[str, ...] = ()
    distrust: str | None = None  # why not to rely on the fit
    companion: tuple[str, str] | None = None  # the file that told of the fit, and its checksum

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(filter(None, (*self.edge_warnings, *self.log_warnings, self.distrust)))

    @property
    def probability_source(self) -> str:
        """``guessed`` by a rule or a constant, ``given`` in the input, or ``fitted`` to a log."""
        if self.probability.startswith(FITTED):
            return FITTED
        return "given" if self.probability.startswith(str(FromColumn(""))) else "guessed"

    def lines(self) -> list[tuple[str, str]]:
        """A label and a text for each fact. The warnings are not among them."""
        origin = self.origin
        separator = origin.separator and f"separated by {origin.separator}"
        form = [origin.format, separator, origin.encoding, origin.compression]
        flipped = ", reversed" if self.reversed else ""
        rule = f"{self.probability}, mean {self.mean_probability:.4g} ({self.probability_basis})"
        rows = (
            f"{self.rows:,} read, {self.merged_rows:,} merged as repeats, "
            f"{self.dropped_self_loops:,} dropped as self-loops"
        )
        lines = [
            ("Source", origin.source),
            ("Format", ", ".join(filter(None, form))),
            ("Columns", origin.describe_columns()),
            ("Direction", f"{self.direction} ({self.direction_basis}){flipped}"),
            ("Rows", rows),
            ("Users", f"{self.users:,}"),
            ("Edges", f"{self.edges:,}"),
            ("Probability", rule),
        ]
        return [(label, text) for label, text in lines if text]

    def to_json(self) -> dict[str, Any]:
        """The same facts and the warnings, as one flat object."""
        facts: dict[str, Any] = asdict(self) | {"warnings": list(map(str, self.warnings))}
        del facts["edge_warnings"], facts["log_warnings"], facts["distrust"], facts["companion"]
        flat = facts.pop("origin") | facts | {"probability_source": self.probability_source}
        return {key: list(fact) if isinstance(fact, tuple) else fact for key, fact in flat.items()}
