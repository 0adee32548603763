"""Runs a build of the command line, and measures it."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BUILT = Path(__file__).parents[1] / "build/release/bin/mrts"


class RefusedError(RuntimeError):
    """The program ended with an error, whose message this holds."""


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    gibibytes: float  #: The peak of resident memory.

    @property
    def json(self) -> Any:
        return json.loads(self.output)


def run(*arguments: object, program: Path = BUILT) -> Run:
    command = ["/usr/bin/time", "-q", "-f", "%e %M", str(program), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    *messages, measures = done.stderr.splitlines()
    if done.returncode != 0:
        raise RefusedError("\n".join(messages))
    seconds, kibibytes = map(float, measures.split())
    return Run(done.stdout, seconds, kibibytes / 2**20)
