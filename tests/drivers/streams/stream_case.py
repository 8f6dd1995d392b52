"""What the tests of logs and of live devices share."""
import functools
import json
import operator
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
BIN = Path(os.environ.get("RECKON_BIN", ROOT / "build/bin"))
SHARED = ROOT.parent / "shared"
FORMATS = SHARED / "formats"
HANG_S = 300

needs_shared = unittest.skipUnless(SHARED.is_dir() or os.environ.get("CI") == "true", f"{SHARED} is missing")


def sentence(body: str) -> bytes:
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n".encode()


class StreamCase(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.environment = {**os.environ, "RECKON_RUNTIME_DIR": str(self.folder / "run")}
        self.log = ""  # What the last call wrote to standard error.

    def call(self, program: str, *arguments: str | Path, status: int = 0) -> str:
        result = subprocess.run([BIN / program, *arguments], capture_output=True, text=True, timeout=HANG_S,
                                cwd=self.folder, env=self.environment)
        self.log = result.stderr
        self.assertEqual(result.returncode, status, self.log)
        return result.stdout

    def dump(self, *arguments: str | Path) -> list[Any]:
        return [json.loads(line) for line in self.call("reckon", "dump", *arguments).splitlines()]

    def write(self, name: str, content: bytes) -> Path:
        (self.folder / name).write_bytes(content)
        return self.folder / name

    def assert_close(self, values: list[float], expected: list[float], delta: float) -> None:
        for value, wanted in zip(values, expected, strict=True):
            self.assertAlmostEqual(value, wanted, delta=delta, msg=f"{values} against {expected}")
