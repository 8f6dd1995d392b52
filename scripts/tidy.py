"""Runs clang-tidy on every unit of a configured build folder, on all cores. usage: tidy.py BUILD_FOLDER [PATTERN]

With a PATTERN, only the units whose path it is found in are checked.

A unit that passed is skipped until its preprocessed text, its flags, the checks or clang-tidy change. The stamps are in
the user's cache, and do not depend on where the checkout is.
"""
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STAMPS = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "reckon-tidy"
# From version 22 it does not walk the libraries' templates, which halves its time.
# The compiler's own warnings count too, but some of the flags that ask for them are GCC's alone.
TIDY = ["clang-tidy-22", "--quiet", f"--config-file={ROOT}/.clang-tidy", "--checks=clang-diagnostic-*",
        "--extra-arg=-Wno-unknown-warning-option"]


def fingerprint(unit: dict[str, str], tool: bytes) -> str:
    command = shlex.split(unit["command"])
    output = command.index("-o")
    del command[output:output + 2]
    # Comments are kept, because NOLINT is one.
    text = subprocess.run([*command, "-E", "-P", "-C"], cwd=unit["directory"], capture_output=True).stdout
    everything = tool + shlex.join(TIDY + command).encode() + text
    return hashlib.sha256(everything.replace(bytes(ROOT), b"")).hexdigest()


def check(unit: dict[str, str], build: Path, tool: bytes) -> bool:
    stamp = STAMPS / fingerprint(unit, tool)
    if stamp.exists():
        return True
    start = time.monotonic()
    result = subprocess.run([*TIDY, "-p", str(build), unit["file"]], capture_output=True, text=True)
    print(f"clang-tidy {time.monotonic() - start:4.0f} s  {os.path.relpath(unit['file'], build)}", flush=True)
    if result.returncode != 0:
        print(result.stdout + result.stderr, flush=True)
        return False
    stamp.touch()
    return True


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    pattern = sys.argv[2] if len(sys.argv) > 2 else ""
    units = json.loads((build / "compile_commands.json").read_text())
    units = [unit for unit in units if not unit["file"].endswith(".pb.cc") and re.search(pattern, unit["file"])]
    tool = subprocess.check_output([TIDY[0], "--version"]).split(b"Host CPU")[0]
    tool += (ROOT / ".clang-tidy").read_bytes()
    STAMPS.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = list(pool.map(lambda unit: check(unit, build, tool), units))
    print(f"clang-tidy: {sum(passed)} of {len(passed)} units are clean")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
