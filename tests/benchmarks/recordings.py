#!/usr/bin/python3
"""Prints the error, CPU, latency and memory on the recordings in ../shared, in each mode of the window.

usage: recordings.py [NAME...] [--set KEY=VALUE]... [--no-latency]
CPU is in ms a frame, and in yardsticks: ../shared/tools/yardstick.cpp runs on the same recording just before. It is the
median of three rounds. Latency is the live daemon's, from an IMU sample to its pose: median and 99th percentile.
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
CONFIG = ROOT / "config/recording.yaml"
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
ROUNDS = 3


@dataclass
class Result:
    rmse_m: float
    worst_m: float
    covered: float
    resets: int
    cpu_ms: float
    stage_cpu_ms: dict[str, float]
    peak_mb: float
    trajectory: bytes


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def prepare(name: str) -> Path:
    return Path(output_of("bash", SHARED / "tools/prepare", name).strip()) / name


def score(name: str, trajectory: Path) -> dict[str, float]:
    reference = prepare(name) / "reference.tum"
    return dict(json.loads(output_of("/usr/bin/python3", SHARED / "tools/score", reference, trajectory)))


def run(name: str, mode: str, *options: str) -> Result:
    recording = prepare(name)
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        output_of(RECKON, "run", recording, "--out", out, "--sensors", SENSORS[mode], "--set=log.level=error", *options)
        trajectory = out / "odometry.tum"
        error = score(name, trajectory)
        summary = json.loads((out / "summary.json").read_text())
        stages = {stage: entry["cpu_ms_per_frame"] for stage, entry in summary["stages"].items()}
        return Result(error["rmse"], error["max"], error["covered"], summary["resets"], summary["cpu_ms_per_frame"],
                      stages, summary["peak_rss_mb"], trajectory.read_bytes())


def yardstick_ms(name: str) -> float | None:
    """Nothing for a recording that is not in the EuRoC layout, which is all that the yardstick reads."""
    recording = prepare(name)
    if not (recording / "mav0").is_dir():
        return None
    printed = output_of(recording.parent / "bin/yardstick", recording, str(YARDSTICK_FRAMES))
    return float(re.findall(r"yardstick: ([\d.]+)", printed)[0])


def live_settings(name: str, mode: str) -> tuple[str, str]:
    return f"input.path={prepare(name)}", f"input.sensors={SENSORS[mode]}"


def latencies(name: str, mode: str, settings: list[str]) -> list[str]:
    """Under a real-time policy, and under the ordinary one."""
    import live_daemon  # It needs the Python client's packages, which the tests that import this module do not.
    with tempfile.TemporaryDirectory() as os.environ["RECKON_RUNTIME_DIR"]:
        return [live_daemon.latency(policy, CONFIG, *live_settings(name, mode), *settings)
                for policy in (os.SCHED_FIFO, os.SCHED_OTHER)]


def median_runs(name: str, options: list[str]) -> dict[str, tuple[Result, float | None]]:
    """Of each mode, the run whose cost in yardsticks is the median, and that cost. Without a yardstick, by its CPU."""
    rounds = [(yardstick_ms(name), {mode: run(name, mode, *options) for mode in MODES[name]}) for _ in range(ROUNDS)]
    medians = {}
    for mode in MODES[name]:
        yardstick, results = sorted(rounds, key=lambda each: each[1][mode].cpu_ms / (each[0] or 1))[ROUNDS // 2]
        medians[mode] = results[mode], results[mode].cpu_ms / yardstick if yardstick else None
    return medians


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("names", nargs="*", default=list(MODES))
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--no-latency", action="store_true")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(MODES):
        parser.error(f"no recording is named {min(unknown)}; there are {', '.join(MODES)}")
    options = [f"--set={setting}" for setting in arguments.set]
    print("| Recording | Mode | RMSE, m | Worst, m | Covered | CPU, ms | Tracker | Window | Rest | Yardsticks "
          "| Latency, ms: real-time | Ordinary | Peak, MB |")
    print("|---" * 13 + "|")
    for name in arguments.names:
        for mode, (result, yardsticks) in median_runs(name, options).items():
            tracker, window = result.stage_cpu_ms["tracker"], result.stage_cpu_ms["local"]
            ratio = f"{yardsticks:.2f}" if yardsticks else ""
            delays = latencies(name, mode, arguments.set) if "IMU" in mode and not arguments.no_latency else ["", ""]
            print(f"| {name} | {mode} | {result.rmse_m:.4f} | {result.worst_m:.4f} | {result.covered:.0%} "
                  f"| {result.cpu_ms:.1f} | {tracker:.1f} | {window:.1f} | {result.cpu_ms - tracker - window:.1f} "
                  f"| {ratio} | {' | '.join(delays)} | {result.peak_mb:.0f} |", flush=True)


if __name__ == "__main__":
    main()
