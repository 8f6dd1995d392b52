#!/usr/bin/python3
"""Compares a recording with one ten times as long: the CPU of `reckon run`, and the peak memory of the daemon.

usage: tenfold.py [RIG...]   Run scripts/build first. The recordings are of the simulator. The exit status is 1 if the
long one takes over 11 times the CPU, or 5 % more of the daemon's memory.
"""
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from live_daemon import BIN, END_OF_DATA_S, ROOT, daemon, memory_mb, reckon

CONFIG = ROOT / "config/simulated.yaml"


class Rig(NamedTuple):
    seconds: int  # Of the usual recording.
    speed: int  # At which the daemon keeps up.
    keys: tuple[str, ...]


BLIND_CAR = ("simulator.vehicle=car", "simulator.cameras.count=0")
RIGS = {
    "cameras": Rig(120, 10, ("simulator.cameras.output=tracks",)),
    "imu": Rig(300, 100, (*BLIND_CAR, "simulator.wheel.enabled=false")),
    "wheels": Rig(300, 100, (*BLIND_CAR, "simulator.imu.enabled=false")),
}


def peak_mb_to_the_end(rig: Rig, *assignments: str) -> float:
    with daemon(CONFIG, f"input.speed={rig.speed}", *assignments) as process:
        control, newest_ns = reckon.Control(timeout_s=END_OF_DATA_S), None
        while newest_ns != (newest_ns := control.status().t_ns):
            time.sleep(END_OF_DATA_S)
        return memory_mb(process.pid, "VmHWM")


def replay_cpu_s(recording: Path, out: Path) -> float:
    subprocess.run([BIN / "reckon", "run", recording, "--out", out], check=True, capture_output=True)
    summary = json.loads((out / "summary.json").read_text())
    return float(summary["cpu_ms_per_frame"] * summary["frames"] / 1000)


def compare(name: str, work: Path) -> bool:
    rig = RIGS[name]
    recordings = [work / f"{name}{times}" for times in (1, 10)]
    for recording, seconds in zip(recordings, (rig.seconds, 10 * rig.seconds)):
        peak_mb_to_the_end(rig, *rig.keys, f"simulator.duration_s={seconds}", f"record.directory={recording}",
                           "record.at_start=true")
    with ThreadPoolExecutor() as pool:  # Side by side, so that both meet the machine in the same state.
        long_run = pool.submit(replay_cpu_s, recordings[1], work / "long")
        usual_s = statistics.mean(replay_cpu_s(recordings[0], work / "usual") for _ in range(10))
    long_s = long_run.result()
    usual_mb, long_mb = (peak_mb_to_the_end(rig, "input.type=recording", f"input.path={recording}")
                         for recording in recordings)
    print(f"{name:8} {rig.seconds} s: {usual_s:.2f} s of CPU, {usual_mb:.1f} MB. Ten times that: {long_s:.2f} s, "
          f"{long_s / usual_s:.1f} times as much; {long_mb:.1f} MB, {long_mb / usual_mb - 1:+.1%}", flush=True)
    return long_s <= 11 * usual_s and long_mb < 1.05 * usual_mb


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= RIGS.keys():
        sys.exit(f"{__doc__}\nThe rigs are {', '.join(RIGS)}.")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RECKON_RUNTIME_DIR"] = f"{folder}/run"
        sys.exit(not all([compare(name, Path(folder)) for name in sys.argv[1:] or RIGS]))
