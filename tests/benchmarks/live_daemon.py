#!/usr/bin/python3
"""Measures the live daemon: how soon and how fast it publishes, what it drops, and its error.

usage: live_daemon.py [RECORDING]   Run scripts/build first. Without a recording's folder, which must hold
reference.tum, it measures config/simulated.yaml.
"""
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
SIMULATED_S = 10
SUBSCRIBER_HEAD_START_S = 2
END_OF_DATA_S = 6  # Of silence.


def reckon_json(*arguments: str | Path) -> Any:
    return json.loads(subprocess.check_output([ROOT / "build/bin/reckon", *arguments, "--json"]))


def measure(work: Path, config: str, assignment: str, reference: Path, seconds: float) -> None:
    os.environ["RECKON_RUNTIME_DIR"] = str(work)
    subscriber = subprocess.Popen([sys.executable, ROOT / "clients/python/subscribe.py", "--seconds", str(seconds),
                                   "--timeout", str(END_OF_DATA_S), "--out", work], stdout=subprocess.DEVNULL)
    time.sleep(SUBSCRIBER_HEAD_START_S)
    start_unix_s = time.time()
    with subprocess.Popen([ROOT / "build/bin/reckond", "--config", ROOT / config, "--set", assignment]) as daemon:
        try:
            if subscriber.wait() != 0:
                sys.exit(1)
            status = reckon_json("status")
        finally:
            daemon.terminate()

    arrival = json.loads((work / "arrival.json").read_text())
    stamps = [float(line.split()[0]) for line in (work / "odometry.tum").read_text().splitlines()]
    error = reckon_json("eval", reference, work / "odometry.tum")
    print(f"first position   {arrival['first_unix_s'] - start_unix_s:.2f} s after the start")
    print(f"odometry         {(len(stamps) - 1) / (stamps[-1] - stamps[0]):.1f} Hz, {arrival['missed']} missed")
    print(f"images dropped   {sum(sensor['dropped'] for sensor in status['sensors'])}, in {status['frames']} frames")
    print(f"error            {error['ate_m']['rmse']:.4f} m RMSE after rigid alignment")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        if len(sys.argv) > 1:
            recording = Path(sys.argv[1]).resolve()
            measure(work, "config/recording.yaml", f"input.path={recording}", recording / "reference.tum", float("inf"))
        else:
            truth = work / "truth.tum"
            measure(work, "config/simulated.yaml", f"input.truth_file={truth}", truth, SIMULATED_S)


if __name__ == "__main__":
    main()
