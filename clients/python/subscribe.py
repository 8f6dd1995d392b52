#!/usr/bin/python3
"""Subscribes to a running reckond, shows a pose each second, and can save them all as TUM files.

example: subscribe.py --seconds 10 --out poses
"""
import argparse
import json
import sys
import time
from pathlib import Path
from typing import Any

import reckon
from reckon import v1

SECOND_NS = 10**9


def tum_line(message: "v1.Odometry | v1.GlobalPose") -> str:
    p, q = message.pose.position, message.pose.orientation
    seconds, nanoseconds = divmod(message.t_ns, SECOND_NS)
    return f"{seconds}.{nanoseconds:09d} {p.x} {p.y} {p.z} {q.x} {q.y} {q.z} {q.w}\n"


def describe(odometry: v1.Odometry, place: "v1.GlobalPose | None") -> str:
    p = odometry.pose.position
    text = f"odom {p.x:7.2f} {p.y:7.2f} {p.z:6.2f} m, {odometry.twist.linear.x:5.2f} m/s"
    if place is None:
        return text
    heading = f"{place.heading_deg:5.1f} deg" if place.heading_known else "unknown"
    return f"{text}; at {place.latitude_deg:.7f} {place.longitude_deg:.7f} {place.height_m:.1f} m, heading {heading}"


def save(folder: Path, kept: dict[str, list[Any]], first_unix_s: float) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for topic, messages in kept.items():
        (folder / f"{topic}.tum").write_text("".join(map(tum_line, messages)))
    odometry = kept["odometry"]
    arrival = {"first_unix_s": first_unix_s, "missed": odometry[-1].sequence - odometry[0].sequence + 1 - len(odometry)}
    (folder / "arrival.json").write_text(json.dumps(arrival))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runtime-dir", help="the daemon's, which it logs as it starts, if that is not the default")
    parser.add_argument("--seconds", type=float, default=10, help="how much data to receive")
    parser.add_argument("--timeout", type=float, default=60, help="give up after this long without a message")
    parser.add_argument("--out", type=Path, help="a folder for odometry.tum, global.tum and arrival.json")
    arguments = parser.parse_args()

    kept: dict[str, list[Any]] = {"odometry": [], "global": []}
    first_unix_s = 0.0
    shown_s = 0
    address = reckon.Address(arguments.runtime_dir)
    subscriber = reckon.Subscriber(*kept, address=address)
    while publication := subscriber.receive(arguments.timeout):
        topic, message = publication
        if message.quality == v1.QUALITY_ATTITUDE_ONLY:
            continue
        kept[topic].append(message)
        if topic != "odometry":
            continue
        first_unix_s = first_unix_s or time.time()
        elapsed_s = (message.t_ns - kept[topic][0].t_ns) / SECOND_NS
        if elapsed_s >= shown_s:
            print(f"{shown_s:3} s  {describe(message, kept['global'][-1] if kept['global'] else None)}", flush=True)
            shown_s = int(elapsed_s) + 1
        if elapsed_s >= arguments.seconds:
            break

    if not kept["odometry"]:
        print(f"no odometry came from {address.endpoint('data')}", file=sys.stderr)
        return 1
    if arguments.out:
        save(arguments.out, kept, first_unix_s)
    return 0


if __name__ == "__main__":
    sys.exit(main())
