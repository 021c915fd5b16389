"""Runs an rrsets command in a process of its own, and measures it. It needs Linux."""

import json
import math
import subprocess
import sys
import time
from contextlib import suppress
from typing import NamedTuple

import psutil

# `getrusage` would not do: a child's figure starts from that of its parent.
WITH_COSTS = """
import atexit, pathlib, sys, time
from rrsets._cli import main

@atexit.register
def tell_costs():
    peak = pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    print(time.process_time(), 1024 * int(peak), file=sys.stderr)

main()
"""
SECONDS_BETWEEN_LOOKS = 0.1


class Run(NamedTuple):
    output: dict
    seconds: float
    processor_seconds: float
    peak: int


def run(*words, cap=math.inf):
    """The process is killed if it holds more than `cap` bytes."""
    arguments = [sys.executable, "-c", WITH_COSTS, *map(str, words), "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    start = time.perf_counter()
    with subprocess.Popen(arguments, **pipes) as child:
        process, ended = psutil.Process(child.pid), None
        while ended is None:
            # A limit on address space would also count the many pages that are never touched.
            if (held := process.memory_info().rss) > cap:
                child.kill()
                sys.exit(f"rrsets {words[0]} was killed at {held:,} bytes.")
            with suppress(subprocess.TimeoutExpired):
                ended = child.communicate(timeout=SECONDS_BETWEEN_LOOKS)
    seconds, (output, errors) = time.perf_counter() - start, ended
    if child.returncode:
        sys.exit(f"rrsets {words[0]} ended with status {child.returncode}.\n{errors}")
    processor_seconds, peak = errors.split()[-2:]
    if int(peak) > cap:
        sys.exit(f"rrsets {words[0]} held {int(peak):,} bytes for a moment.")
    return Run(json.loads(output), seconds, float(processor_seconds), int(peak))
