"""The memory that is free, on mock trees of control groups."""

from types import SimpleNamespace

import psutil
import pytest

import rrsets
from rrsets._engine.run import machine, memory
from rrsets._engine.run.machine import available_memory

FREE, OWN, NO_LIMIT = 10_000, 7, 9223372036854771712
V2 = "30 23 0:26 {top} /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "33 32 0:30 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n"
    "36 32 0:33 {top} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "42 32 0:39 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
)


@pytest.fixture(autouse=True)
def system(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=FREE))
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=OWN))


def write(root, files):
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{content}\n")


@pytest.fixture(params=[1, 2], ids=["v1", "v2"])
def available(request, tmp_path):
    """The memory of a process in the group `own`. Each group has a limit, a usage and a cache."""

    def in_tree(own, groups, top="/"):
        if request.param == 1:
            mounts, membership = V1, f"5:cpu:/other\n4:memory:{own}\n0::/"
            folder, names, unlimited = "memory/", ("limit_in_bytes", "usage_in_bytes"), NO_LIMIT
            stat = "inactive_file 0\ntotal_active_file {}\ntotal_inactive_file {}"
        else:
            mounts, membership = V2, f"0::{own}"
            folder, names, unlimited = "", ("max", "current"), "max"
            stat = "anon 5\nactive_file {}\ninactive_file {}"
        mounts = "1 0 8:1 / / rw - ext4 /dev/sda1 rw\n" + mounts.format(top=top)
        write(tmp_path, {"proc/self/cgroup": membership, "proc/self/mountinfo": mounts})
        for group, (limit, usage, cached) in groups.items():
            files = {
                f"memory.{names[0]}": limit or unlimited,
                f"memory.{names[1]}": usage,
                "memory.stat": stat.format(cached // 2, cached // 2),
            }
            write(tmp_path / f"sys/fs/cgroup/{folder}{group}", files)
        return available_memory(tmp_path)

    return in_tree


def test_the_limit_of_a_slurm_job_holds_for_its_tasks(available):
    groups = {
        "slurm": (None, 900, 0),
        "slurm/job_7": (1000, 300, 0),
        "slurm/job_7/step_0": (None, 100, 0),
        "slurm/job_8": (5, 0, 0),
    }
    assert available("/slurm/job_7/step_0", groups) == 700


@pytest.mark.parametrize(("outer_usage", "room"), [(100, 400), (1900, 100), (2100, 0)])
def test_the_group_with_the_least_room_counts(available, outer_usage, room):
    groups = {"user.slice": (2000, outer_usage, 0), "user.slice/a:b.scope": (500, 100, 0)}
    assert available("/user.slice/a:b.scope", groups) == room


def test_cached_files_are_room(available):
    assert available("/job", {"job": (1000, 990, 800)}) == 810


@pytest.mark.parametrize("limit", [None, 5 * FREE])
def test_the_machine_may_have_less_than_the_group(available, limit):
    assert available("/job", {"job": (limit, 10, 0)}) == FREE


@pytest.mark.parametrize(
    ("own", "top", "room"),
    [
        ("/", "/", 900),
        ("/docker/abc", "/docker/abc", 900),
        ("/my box/inner", r"/my\040box", 40),
        ("/", "/docker/abc", 900),
        ("/../outside", "/", 900),
    ],
)
def test_a_container_sees_its_group_at_the_top(available, own, top, room):
    assert available(own, {"": (1000, 100, 0), "inner": (50, 10, 0)}, top) == room


def test_a_soft_limit_and_a_group_that_hides_its_usage(tmp_path):
    write(tmp_path, {"proc/self/cgroup": "0::/unit", "proc/self/mountinfo": V2.format(top="/")})
    write(tmp_path / "sys/fs/cgroup/unit", {"memory.max": 900, "memory.high": 600})
    assert available_memory(tmp_path) == 600 - OWN


def test_a_system_without_control_groups(tmp_path):
    assert available_memory(tmp_path) == FREE


def test_calls_in_a_loop_ask_once_and_soon_notice_that_memory_has_run_out(monkeypatch):
    clock, answers = SimpleNamespace(monotonic=lambda: -2.05), [FREE, 10**9]
    monkeypatch.setattr(machine, "time", clock)
    monkeypatch.setattr(memory, "available_memory", answers.pop)
    problem = rrsets.Problem(rrsets.Network.from_edges([0], [1], probability=1), {"hoax": [0]})
    assert [rrsets.simulate(problem, worlds=1).misinformed[0] for _ in range(3)] == [2, 2, 2]
    clock.monotonic = lambda: -1.95
    with pytest.raises(rrsets.RRSetsError, match="the limit is 8 kB"):
        rrsets.simulate(problem, worlds=1)
