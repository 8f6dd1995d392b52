#!/usr/bin/python3
"""Measures the live daemon: how soon and how fast it publishes, what it drops, its error, and its latency.

usage: live_daemon.py [RECORDING]   Run scripts/build first. Without a recording's folder, which must hold
reference.tum, it measures config/simulated.yaml, and also what swaps and a kill cost.
"""
import os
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


def latencies(config: Path, *assignments: str) -> list[float]:
    """The daemon's own IMU samples are sent back to it as those of an IMU on the ingest socket, which stands in for the
    first. Each is timed from just before it is sent until its pose has been received."""
    sent_s: dict[int, float] = {}
    latencies_ms = []
    topics = ("odometry", "sensor/imu0/")
    with daemon(config, *assignments), reckon.Ingest() as ingest, reckon.Subscriber(*topics) as heard:
        control = reckon.Control(timeout_s=END_OF_DATA_S)
        [imu] = [each for each in control.ask(v1.Request(rig=v1.RigRequest())).rig.sensors if each.name == "imu0"]
        control.ask(v1.Request(add_sensor=v1.AddSensorRequest(name="echo", calibration=imu)))
        control.disable_sensor("imu0")
        end_s = time.monotonic() + LATENCY_S
        while time.monotonic() < end_s and (publication := heard.receive(END_OF_DATA_S)):
            now_s, message = time.perf_counter(), publication.message
            if publication.topic != "odometry":
                message.sensor = "echo"
                sent_s[message.t_ns] = time.perf_counter()
                ingest.send(message)
            elif message.quality == v1.QUALITY_TRACKING and message.t_ns in sent_s:
                latencies_ms.append(1000 * (now_s - sent_s.pop(message.t_ns)))
    return latencies_ms


def set_policy(policy: int) -> None:
    """For this process's threads, and so for the daemons that it starts."""
    for thread in os.listdir("/proc/self/task"):
        os.sched_setscheduler(int(thread), policy, os.sched_param(os.sched_get_priority_min(policy)))


def latency(policy: int, config: Path, *assignments: str) -> str:
    """The median and the 99th percentile in ms, with the daemon and the client both under that scheduling policy."""
    try:
        set_policy(policy)
    except PermissionError:
        return "not permitted"
    try:
        latencies_ms = latencies(config, *assignments)
    finally:
        set_policy(os.SCHED_OTHER)
    if len(latencies_ms) < 100:
        return "too few poses"
    return "{:.2f}, {:.2f}".format(*np.percentile(latencies_ms, [50, 99]))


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
            print(f"latency          {latency(policy, config, assignment)} (median and 99th percentile in ms, {name})")


if __name__ == "__main__":
    main()
