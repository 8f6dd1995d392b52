#!/usr/bin/python3
"""Runs the daemon on the simulator for long, with clients coming and going, and watches its memory and its IMU.

usage: long_run.py SECONDS [KEY=VALUE]...   Run scripts/build first. SECONDS are the simulator's, so add input.speed=N
to hurry. The exit status is 1 if memory grows by 5 % after the first tenth, or if an IMU sample is lost.
"""
import itertools
import os
import sys
import tempfile
import time

from live_daemon import END_OF_DATA_S, ROOT, daemon, memory_mb, reckon

TOPICS = ("odometry", "global", "path", "tracks", "sensor/", "event")
PARTS = 10
VISIT_S = 0.5
PATIENCE_S = 60


def visit(topic: str) -> None:
    with reckon.Subscriber(topic) as subscriber:
        end_s = time.monotonic() + VISIT_S
        while time.monotonic() < end_s:
            subscriber.receive(VISIT_S)
            time.sleep(0.002)


def main(seconds: float, assignments: list[str]) -> int:
    control = reckon.Control(timeout_s=PATIENCE_S)
    peaks_mb, code_mb = [0.0] * PARTS, 0.0
    with daemon(ROOT / "config/simulated.yaml", f"simulator.duration_s={seconds}", *assignments) as process:
        while not (start_ns := control.status().t_ns):
            time.sleep(0.01)
        share, newest_ns, changed_s = 0.0, 0, time.monotonic()
        for visits, topic in enumerate(itertools.cycle(TOPICS)):
            if time.monotonic() - changed_s > END_OF_DATA_S:
                break
            visit(topic)
            status = control.status()
            if status.t_ns != newest_ns:
                newest_ns, changed_s = status.t_ns, time.monotonic()
            share = (newest_ns - start_ns) * 1e-9 / seconds
            part = min(int(share * PARTS), PARTS - 1)
            code_mb = max(code_mb, memory_mb(process.pid, "RssFile"))  # Pages that the kernel evicts would hide a leak.
            peaks_mb[part] = max(peaks_mb[part], code_mb + memory_mb(process.pid, "RssAnon"))
    [imu] = [sensor for sensor in status.sensors if sensor.name == "imu0"]
    growth = max(peaks_mb[1:]) / peaks_mb[1] - 1
    lost = imu.dropped + sum(imu.rejected.values())
    print(f"{share * seconds:.0f} s, {status.frames} frames, {visits} subscribers, {status.resets} resets")
    print(f"memory, MB   {' '.join(f'{peak:.1f}' for peak in peaks_mb)}: {growth:.1%} more than in the second tenth")
    print(f"IMU samples  {imu.received} received, {lost} lost {dict(imu.rejected) or ''}")
    return int(growth >= 0.05 or lost > 0 or share < 0.99)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as os.environ["RECKON_RUNTIME_DIR"]:
        sys.exit(main(float(sys.argv[1]), sys.argv[2:]))
