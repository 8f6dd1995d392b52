"""What the tests of logs, bags and live devices share."""
import functools
import json
import operator
import subprocess
from pathlib import Path
from typing import Any

from live import BIN, HANG_S, Programs
from suite import SHARED

FORMATS = SHARED / "formats"


def sentence(body: str) -> bytes:
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n".encode()


def counts(samples: list[Any], key: str = "sensor") -> dict[str, int]:
    values = [sample[key] for sample in samples]
    return {value: values.count(value) for value in set(values)}


def poses(file: Path) -> list[list[float]]:
    return [[float(cell) for cell in line.split()] for line in file.read_text().splitlines() if line[0] != "#"]


class DriverCase(Programs):
    def setUp(self) -> None:
        super().setUp()
        self.out = self.folder / "out"
        self.log = ""  # What `reckon` last wrote to standard error.

    def reckon(self, *arguments: str | Path, statuses: tuple[int, ...] = (0,)) -> str:
        result = subprocess.run([BIN / "reckon", *arguments], capture_output=True, timeout=3 * HANG_S, cwd=self.folder,
                                env=self.environment)
        self.log = result.stderr.decode(errors="replace")
        self.assertIn(result.returncode, statuses, self.log)
        return result.stdout.decode()

    def dump(self, *arguments: str | Path) -> list[Any]:
        return [json.loads(line) for line in self.reckon("dump", *arguments).splitlines()]

    def run_on(self, *arguments: str | Path) -> Any:
        """Gives the summary."""
        self.reckon("run", *arguments, "--out", self.out)
        return json.loads((self.out / "summary.json").read_text())

    def run_refuses(self, status: int, words: list[str], *arguments: str | Path) -> None:
        self.reckon("run", *arguments, "--out", self.out, statuses=(status,))
        for word in words:
            self.assertIn(word, self.log)

    def write_bytes(self, name: str, content: bytes) -> Path:
        (self.folder / name).write_bytes(content)
        return self.folder / name

    def assert_close(self, values: list[float], expected: list[float], delta: float) -> None:
        for value, wanted in zip(values, expected, strict=True):
            self.assertAlmostEqual(value, wanted, delta=delta, msg=f"{values} against {expected}")
