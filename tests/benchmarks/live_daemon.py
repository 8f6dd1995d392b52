#!/usr/bin/python3
"""Measures the live daemon: how soon and how fast it publishes, what it drops, its error, and its latency.

usage: live_daemon.py [RECORDING]   Run scripts/test first. Without a recording's folder, which must hold
reference.tum, it measures config/simulated.yaml, and also what swaps and a kill cost.
"""
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "clients/python"))
import reckon  # noqa: E402
from reckon import recording, v1  # noqa: E402

BIN = Path(os.environ.get("RECKON_BIN", ROOT / "build/bin"))
SIMULATED_S = 10
END_OF_DATA_S = 3  # Of silence.
SWAP_PAUSE_S = 3
LATENCY_S = 15


@contextmanager
def daemon(config: Path, *assignments: str) -> Iterator[subprocess.Popen[bytes]]:
    settings = [f"--set={assignment}" for assignment in (*assignments, "log.level=error")]
    with subprocess.Popen([BIN / "reckond", "--config", config, *settings]) as process:
        try:
            yield process
        finally:
            process.terminate()


def memory_mb(pid: int, kind: str) -> float:
    return int(re.findall(kind + r":\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024


def poses(subscriber: reckon.Subscriber, seconds: float) -> list[tuple[float, Any]]:
    """Those with a position, each with the time of its arrival."""
    kept: list[tuple[float, Any]] = []
    while (not kept or kept[-1][0] - kept[0][0] < seconds) and (publication := subscriber.receive(END_OF_DATA_S)):
        if publication.message.quality != v1.QUALITY_ATTITUDE_ONLY:
            kept.append((time.monotonic(), publication.message))
    return kept


def positions(arrivals: list[tuple[float, Any]]) -> NDArray[np.float64]:
    """Rows of seconds, x, y and z."""
    return np.array([(m.t_ns * 1e-9, m.pose.position.x, m.pose.position.y, m.pose.position.z) for _, m in arrivals])


def measure_run(work: Path, config: Path, assignment: str, reference: Path, seconds: float) -> None:
    with reckon.Subscriber("odometry") as subscriber:
        start_s = time.monotonic()
        with daemon(config, assignment):
            arrivals = poses(subscriber, seconds)
            status = reckon.Control().status()
    rows = positions(arrivals)
    np.savetxt(work / "odometry.tum", np.c_[rows, np.zeros((len(rows), 3)), np.ones(len(rows))], "%.6f")
    missed = arrivals[-1][1].sequence - arrivals[0][1].sequence + 1 - len(arrivals)
    print(f"first position   {arrivals[0][0] - start_s:.2f} s after the start")
    print(f"odometry         {(len(rows) - 1) / (rows[-1, 0] - rows[0, 0]):.1f} Hz, {missed} missed")
    print(f"images dropped   {sum(sensor.dropped for sensor in status.sensors)}, in {status.frames} frames")
    error = subprocess.check_output([BIN / "reckon", "eval", reference, work / "odometry.tum"], text=True)
    print(next(line for line in error.splitlines() if "rmse" in line.lower()))


def measure_swaps(work: Path) -> None:
    def swap() -> None:
        for name in ("cam1", "gnss0", "imu0"):
            for command in (reckon.Control().disable_sensor, reckon.Control().enable_sensor):
                time.sleep(SWAP_PAUSE_S)
                command(name)

    swapper = threading.Thread(target=swap)
    with reckon.Subscriber("odometry") as subscriber:
        with daemon(ROOT / "config/simulated.yaml", f"input.truth_file={work}/truth.tum"):
            swapper.start()
            arrivals = poses(subscriber, 7 * SWAP_PAUSE_S)
            swapper.join()
    rows, truth = positions(arrivals), np.loadtxt(work / "truth.tum")
    true_rows = np.transpose([np.interp(rows[:, 0], truth[:, 0], truth[:, axis]) for axis in (1, 2, 3)])
    steps_m, true_steps_m = (np.linalg.norm(np.diff(each, axis=0), axis=1) for each in (rows[:, 1:], true_rows))
    print(f"through swaps    longest gap {np.diff(rows[:, 0]).max():.3f} s in stamps and "
          f"{np.diff([arrival for arrival, _ in arrivals]).max():.3f} s in arrivals; largest step "
          f"{np.abs(steps_m - true_steps_m).max():.4f} m beyond the true motion; "
          f"{arrivals[-1][1].reset_counter} resets")


def measure_kill(work: Path) -> None:
    with reckon.Subscriber("odometry") as subscriber:
        with daemon(ROOT / "config/simulated.yaml", f"record.directory={work}/kept", "record.at_start=true") as process:
            last_ns = poses(subscriber, SIMULATED_S / 3)[-1][1].t_ns
            process.kill()
    kept_ns = max(message.t_ns for _, message in recording.read(work / "kept", "sensor/"))
    print(f"after kill -9    the recording lacks the last {(last_ns - kept_ns) * 1e-9:.2f} s")


def stolen_s() -> float:
    """The time for which a virtual machine's host has kept its cores from it."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def latency(policy: int, config: Path, *assignments: str) -> str:
    """The median and the 99th percentile in ms, and the share of the time that was stolen, which no policy gets back.
    The daemon and the probe inherit the scheduling policy."""
    try:
        os.sched_setscheduler(0, policy, os.sched_param(os.sched_get_priority_min(policy)))
    except PermissionError:
        return "not permitted"
    stolen_before_s = stolen_s()
    with daemon(config, *assignments):
        printed = subprocess.check_output([BIN.parent / "benchmarks/latency_probe", str(LATENCY_S)])
    os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
    latencies_ms = [float(word) for word in printed.split()]
    if len(latencies_ms) < 100:
        return "too few poses"
    median, high = np.percentile(latencies_ms, [50, 99])
    return f"{median:.2f}, {high:.2f} ({(stolen_s() - stolen_before_s) / LATENCY_S:.1%} stolen)"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        os.environ["RECKON_RUNTIME_DIR"] = str(work / "run")
        if len(sys.argv) > 1:
            path = Path(sys.argv[1]).resolve()
            config, assignment = ROOT / "config/recording.yaml", f"input.path={path}"
            measure_run(work, config, assignment, path / "reference.tum", float("inf"))
        else:
            config, assignment = ROOT / "config/simulated.yaml", f"input.truth_file={work}/truth.tum"
            measure_run(work, config, assignment, work / "truth.tum", SIMULATED_S)
            measure_swaps(work)
            measure_kill(work)
        for name, policy in (("real-time", os.SCHED_FIFO), ("ordinary", os.SCHED_OTHER)):
            print(f"latency          {name}, median and 99th percentile in ms: {latency(policy, config, assignment)}")


if __name__ == "__main__":
    main()
