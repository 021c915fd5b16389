"""Asks the system how much memory this process may still take.

On Linux, a container, a Slurm job or a systemd unit is a control group. Groups nest, and the limit
of each holds for all the processes below it together.
"""

import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import psutil


class _Names(NamedTuple):
    """What one version of control groups calls its files, and its figures in `memory.stat`."""

    limits: tuple[str, ...]
    usage: str
    file_cache: tuple[str, ...]


# By the type of file system. Past `memory.high` a process is not killed, but it all but stops.
_NAMES = {
    "cgroup2": _Names(
        ("memory.max", "memory.high"), "memory.current", ("active_file", "inactive_file")
    ),
    "cgroup": _Names(
        ("memory.limit_in_bytes",),
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
}


# An answer is reused for this long, because asking takes longer than a small simulation does.
_RECENT_SECONDS = 0.1


def recent(ask: Callable[[], int]) -> int:
    """What `ask` finds out about the machine. Calls in quick succession share one answer."""
    return _answer_during(ask, time.monotonic() // _RECENT_SECONDS)


@lru_cache(maxsize=8)
def _answer_during(ask: Callable[[], int], _period: float) -> int:
    return ask()


def available_memory(root: Path = Path("/")) -> int:
    """What the system can spare, or less if a control group of this process has less room.

    `root` is the folder that holds `proc` and `sys`.
    """
    rooms = (room for group, names in _groups(root) for room in _rooms(group, names))
    available: int = min([psutil.virtual_memory().available, *rooms])
    return max(available, 0)


def _groups(root: Path) -> Iterator[tuple[Path, _Names]]:
    """The folder of this process's group, and those of the groups around it."""
    own = {}
    for line in _lines(root / "proc/self/cgroup"):
        controllers, _, name = line.partition(":")[2].partition(":")
        if not controllers or "memory" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(name)
    for kind, top, mount_point in _mounts(root):
        # A container's mount starts at its own group, which the process may know by another path.
        path = own.get(kind, top)
        is_inside = path.is_relative_to(top) and ".." not in path.parts
        inner = path.relative_to(top) if is_inside else PurePosixPath()
        for group in inner, *inner.parents:
            yield mount_point / group, _NAMES[kind]


def _mounts(root: Path) -> Iterator[tuple[str, PurePosixPath, Path]]:
    """Each tree of groups that can limit memory: its type, the group at its top, and its folder."""
    for line in _lines(root / "proc/self/mountinfo"):
        place, _, system = (part.split(" ") for part in line.partition(" - "))
        if system[0] == "cgroup2" or (system[0] == "cgroup" and "memory" in system[-1].split(",")):
            top, mount_point = map(_unescaped, place[3:5])
            yield system[0], PurePosixPath(top), root / mount_point.lstrip("/")


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _rooms(group: Path, names: _Names) -> list[int]:
    """What is left under each of the group's limits."""
    limits = [limit for name in names.limits if (limit := _number(group / name)) is not None]
    return [limit - _held(group, names) for limit in limits]


def _held(group: Path, names: _Names) -> int:
    """The group's usage, less the cached files that the system drops when it needs the room."""
    usage = _number(group / names.usage)
    figures = [line.partition(" ") for line in _lines(group / "memory.stat")]
    if usage is None or not figures:
        return int(psutil.Process().memory_info().rss)
    return usage - sum(int(size) for name, _, size in figures if name in names.file_cache)


def _number(path: Path) -> int | None:
    """None for a file that is missing, or says "max"."""
    with suppress(IndexError, ValueError):
        return int(_lines(path)[0])
    return None


def _lines(path: Path) -> list[str]:
    with suppress(OSError):
        return [os.fsdecode(line) for line in path.read_bytes().splitlines()]
    return []
