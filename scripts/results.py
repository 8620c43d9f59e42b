"""The results of one run of the benchmark."""

import csv
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path

FOLDER = Path("build/bench")
USUAL_SIZES = [10**3, 10**4, 10**5, 10**6, 10**7]
UNIFORM = ["dense", "wide"]
REAL = ["genome31", "genome11", "words", "flight_times", "flight_distances", "flight_delays"]
TWO_ARRAYS = "apsort two arrays"
# A name, the benchmark's layout, and apsort's entry.
LAYOUTS = [
    ("u16", "u16", "apsort"),
    ("u32", "u32", "apsort"),
    ("f32", "f32", "apsort"),
    ("u64", "u64", "apsort"),
    ("f64", "f64", "apsort"),
    ("4+4 records", "4+4", "apsort"),
    ("4+4 two arrays", "4+4", TWO_ARRAYS),
    ("8+8 records", "8+8", "apsort"),
    ("8+8 two arrays", "8+8", TWO_ARRAYS),
    ("64-byte records", "64B", "apsort"),
]


@dataclass
class Cell:
    operation: str
    layout: str
    pattern: str
    n: int
    k: int
    times: dict[str, float] = field(default_factory=dict)

    def __str__(self) -> str:
        layout = "" if self.operation == "table" else f"{self.layout} "
        return f"{layout}{self.pattern}, n = {self.n:,}" + (f", k = {self.k:,}" if self.k else "")

    def fastest_peer(self) -> str:
        peers = (name for name in self.times if not name.startswith(("apsort", "baseline")))
        return min(peers, key=self.times.__getitem__)

    def ratio(self, ours: str = "apsort", other: str | None = None) -> float:
        return self.times[other or self.fastest_peer()] / self.times[ours]

    def lag(self, ours: str) -> float:
        """How many nanoseconds a call takes longer than the fastest peer's."""
        length = (self.n + 2) / 2 if self.operation == "varied" else self.n
        return (self.times[ours] - self.times[self.fastest_peer()]) * length


def entries(cells: Iterable[Cell]) -> list[tuple[Cell, str]]:
    """Pairs are sorted as records and as two arrays, which count apart."""
    return [(cell, ours) for cell in cells for ours in ["apsort", TWO_ARRAYS] if ours in cell.times]


def ratios(cells: Iterable[Cell]) -> list[float]:
    return [cell.ratio(ours) for cell, ours in entries(cells)]


class Results:
    def __init__(self, name: str) -> None:
        cells: dict[tuple[str, ...], Cell] = {}
        path = FOLDER / f"{name}.csv"
        for *key, contestant, time in list(csv.reader(path.read_text().splitlines()))[1:] if path.exists() else []:
            cell = cells.setdefault(tuple(key), Cell(key[0], key[1], key[2], int(key[3]), int(key[4])))
            cell.times[contestant] = float(time)
        self.cells = list(cells.values())

    def where(
        self,
        operations: str,
        layouts: Collection[str] | None = None,
        patterns: Collection[str] | None = None,
        sizes: Collection[int] | None = None,
    ) -> list[Cell]:
        """`operations` are names with spaces between them."""
        return [
            cell
            for cell in self.cells
            if cell.operation in operations.split()
            and (layouts is None or cell.layout in layouts)
            and (patterns is None or cell.pattern in patterns)
            and (sizes is None or cell.n in sizes)
        ]
