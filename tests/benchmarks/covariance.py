#!/usr/bin/python3
"""Holds the covariance that the live daemon publishes against its error on recordings in ../shared.

usage: covariance.py NAME... [--speed X]   Run scripts/build first.
Prints the RMS of error over sigma, for each axis: 1 is honest, and more is optimistic. `odom` is tied to the reference
at the first pose, with the rotation that fits the first metres best.
"""
import argparse
import os
import tempfile

import numpy as np
from numpy.typing import NDArray

import live_daemon
import recordings

Array = NDArray[np.float64]
FITTED_M = 3
SKIPPED_S = 5


def published(name: str, mode: str, speed: float) -> tuple[Array, Array]:
    """Rows of seconds, x, y and z, and the covariance of each position."""
    settings = (*recordings.live_settings(name, mode), f"input.speed={speed}")
    with live_daemon.reckon.Subscriber("odometry") as subscriber, live_daemon.daemon(recordings.CONFIG, *settings):
        arrivals = live_daemon.poses(subscriber, float("inf"))
    covariances = np.array([message.pose_covariance for _, message in arrivals]).reshape(-1, 6, 6)
    return live_daemon.positions(arrivals), covariances[:, :3, :3]


def errors(rows: Array, reference: Array) -> Array:
    truth = np.transpose([np.interp(rows[:, 0], reference[:, 0], reference[:, axis]) for axis in (1, 2, 3)])
    way, true_way = rows[:, 1:] - rows[0, 1:], truth - truth[0]
    end = np.argmax(np.linalg.norm(true_way, axis=1) > FITTED_M) or len(rows)
    left, _, right = np.linalg.svd(way[:end].T @ true_way[:end])
    rotation = left * [1, 1, np.linalg.det(left @ right)] @ right
    return way - true_way @ rotation.T


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("names", nargs="+", choices=list(recordings.MODES))
    parser.add_argument("--speed", type=float, default=1)
    arguments = parser.parse_args()
    print("| Recording | Mode | Error, m | Sigma, m | Error over sigma |\n|---|---|---|---|---|")
    for name in arguments.names:
        reference = np.loadtxt(recordings.prepare(name) / "reference.tum")
        for mode in recordings.MODES[name]:
            rows, covariances = published(name, mode, arguments.speed)
            known = (reference[0, 0] <= rows[:, 0]) & (rows[:, 0] <= reference[-1, 0])
            rows, covariances = rows[known], covariances[known]
            late = rows[:, 0] > min(rows[0, 0] + SKIPPED_S, rows[:, 0].mean())
            error, covariances = errors(rows, reference)[late], covariances[late]
            nees = np.einsum("ni,nij,nj->n", error, np.linalg.inv(covariances), error).mean() / 3
            print(f"| {name} | {mode} | {np.sqrt(np.mean(error ** 2)):.3f} "
                  f"| {np.sqrt(np.einsum('nii->n', covariances).mean() / 3):.3f} | {np.sqrt(nees):.1f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["RECKON_RUNTIME_DIR"]:
        main()
