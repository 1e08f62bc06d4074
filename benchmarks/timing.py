"""Timing and memory helpers."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any


def median_seconds(job: Callable[[], Any], repeats: int = 5) -> float:
    """After one run to warm up. The pause lets the other side's threads go idle."""
    time.sleep(0.3)
    job()
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def medians_in_turns(
    jobs: Sequence[Callable[[], Any]], repeats: int, turns: int = 5
) -> list[float]:
    """For short jobs: taking turns, each meets the same drift in the machine's speed."""
    rounds = [[median_seconds(job, repeats) for job in jobs] for _ in range(turns)]
    return [statistics.median(seconds) for seconds in zip(*rounds, strict=True)]


def process(*arguments: str) -> Callable[[], Any]:
    return lambda: subprocess.run(arguments, check=True, capture_output=True)


def measure_script(setup: str, job: str) -> tuple[float, float]:
    """Seconds of `job` and peak megabytes, in a process of its own (Linux)."""
    script = (
        f"import re, time, pathlib, fesma_uq as fq\n{setup}\nstart = time.perf_counter()\n{job}\n"
        "status = pathlib.Path('/proc/self/status').read_text()\n"
        "print(time.perf_counter() - start, re.search(r'VmHWM:\\s*(\\d+)', status)[1])"
    )
    seconds, kilobytes = process(sys.executable, "-c", script)().stdout.split()
    return float(seconds), float(kilobytes) * 1024 / 1e6


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.1 else f"{1000 * seconds:.3g} ms"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    return (
        f"{os.cpu_count()} cores, {names[0] if names else platform.machine()}, Python"
        f" {platform.python_version()}"
    )
