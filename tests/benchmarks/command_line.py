"""How long the commands keep a user waiting: python -m tests.benchmarks.command_line"""

import os
import subprocess
import sys
import tempfile
import time

TARGETS = {"--help": 0.5, "report lasers --threshold 10": 20}  # seconds


def seconds(command, folder):
    """On the clock, and of CPU with the kernel's included. On a busy machine only the second means much."""
    before, start = os.times(), time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "degrep", *command.split()], cwd=folder, check=True, capture_output=True
    )
    after = os.times()
    spent = after.children_user + after.children_system - before.children_user - before.children_system
    return time.perf_counter() - start, spent


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for command, target in TARGETS.items():
            clock, cpu = seconds(command, folder)
            print(f"degrep {command}: {clock:.2f} s, {cpu:.2f} s of CPU (target {target} s)")
