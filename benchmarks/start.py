"""What a new user waits for: the help, and the demo."""

import subprocess
import sys
import time
from pathlib import Path

from benchmarks.support.pages import table

PROGRAM = str(Path(sys.executable).with_name("edgewalk"))


def timed_command(*command):
    began = time.perf_counter()
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - began, output


def median_seconds(*command):
    return sorted(timed_command(*command)[0] for _ in range(9))[4]


def run():
    helped, bare = (
        median_seconds(PROGRAM, "--help"),
        median_seconds(sys.executable, "-c", "import typer"),
    )
    demo, output = timed_command(PROGRAM, "demo")
    rows = [
        ["`edgewalk --help`", f"{helped:.2f} s"],
        ["Python with Typer imported, for scale", f"{bare:.2f} s"],
        ["`edgewalk demo`", f"{demo:.1f} s"],
    ]
    return f"""
# Starting

{table(["", "Measured"], rows)}

The first two are medians of nine runs. The demo printed:

```text
{output}```
"""
