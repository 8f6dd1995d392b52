#!/usr/bin/python3
"""Prints the error, CPU and memory of `reckon run` on the recordings in ../shared, in each mode of the window.

usage: recordings.py [NAME...] [--set KEY=VALUE]...
CPU is also given in yardsticks: ../shared/tools/yardstick.cpp runs on the same recording just before.
"""
import argparse
import json
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
RECKON = Path(os.environ.get("RECKON_BIN", ROOT / "build/bin")) / "reckon"
SENSORS = {"stereo + IMU": "cam0,cam1,imu0", "mono + IMU": "cam0,imu0", "stereo": "cam0,cam1"}
MODES = {
    "euroc_mh01": list(SENSORS),
    "euroc_v101_still": ["stereo + IMU"],
    "flight_v102": list(SENSORS),
    "flight_mh03": list(SENSORS),
    "flight_mh04": list(SENSORS),
    "kitti_0039": ["stereo"],
    "kitti_0005": ["stereo"],
}
YARDSTICK_FRAMES = 600


@dataclass
class Result:
    rmse_m: float
    worst_m: float
    covered: float
    resets: int
    cpu_ms: float
    peak_mb: float
    trajectory: bytes


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def prepare(name: str) -> Path:
    return Path(output_of("bash", SHARED / "tools/prepare", name).strip()) / name


def run(name: str, mode: str, *options: str) -> Result:
    recording = prepare(name)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        output_of(RECKON, "run", recording, "--out", out, "--sensors", SENSORS[mode], "--set=log.level=error", *options)
        trajectory = out / "odometry.tum"
        reference = recording / "reference.tum"
        score = json.loads(output_of("/usr/bin/python3", SHARED / "tools/score", reference, trajectory))
        summary = json.loads((out / "summary.json").read_text())
        return Result(score["rmse"], score["max"], score["covered"], summary["resets"], summary["cpu_ms_per_frame"],
                      summary["peak_rss_mb"], trajectory.read_bytes())


def yardstick_ms(name: str) -> float | None:
    """Nothing for a recording that is not in the EuRoC layout, which is all that the yardstick reads."""
    recording = prepare(name)
    if not (recording / "mav0").is_dir():
        return None
    printed = output_of(recording.parent / "bin/yardstick", recording, str(YARDSTICK_FRAMES))
    return float(re.findall(r"yardstick: ([\d.]+)", printed)[0])


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("names", nargs="*", default=list(MODES))
    parser.add_argument("--set", action="append", default=[])
    arguments = parser.parse_args()
    options = [f"--set={setting}" for setting in arguments.set]
    print("| Recording | Mode | RMSE, m | Worst, m | Covered | CPU, ms a frame | Yardsticks | Peak, MB |")
    print("|---|---|---|---|---|---|---|---|")
    for name in arguments.names:
        yardstick = yardstick_ms(name)
        for mode in MODES[name]:
            result = run(name, mode, *options)
            ratio = f"{result.cpu_ms / yardstick:.2f}" if yardstick else ""
            print(f"| {name} | {mode} | {result.rmse_m:.4f} | {result.worst_m:.4f} | {result.covered:.0%} "
                  f"| {result.cpu_ms:.1f} | {ratio} | {result.peak_mb:.0f} |", flush=True)


if __name__ == "__main__":
    main()
