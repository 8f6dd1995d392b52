#!/usr/bin/python3
"""Measures what the ROS 2 bridge adds from an IMU sample to its odometry, and whether it drops images.

A peer on Fast DDS publishes euroc_mh01 in real time as a RealSense would. Each pose is timed from just before its IMU
message is written to the peer until the peer has the Odometry. That includes the daemon and Fast DDS,
so the bridge's share is less.
"""
import os
import sys
import time
import unittest
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))
import recordings  # noqa: E402
from ros2_peer import OUTPUTS, RealSense, WithRos2  # noqa: E402

TOPIC = "/odometry/filtered"


class Benchmark(WithRos2):
    def test(self):
        camera = RealSense(recordings.prepare("euroc_mh01"))
        messages = list(camera.messages())
        self.start(config=self.empty)
        bridge = self.start_bridge()
        peer = self.start_peer({topic: OUTPUTS[topic] for topic in (TOPIC, "/diagnostics")})
        self.await_matches(peer, [*camera.advertise(peer), TOPIC])
        for _, topic, message in messages[:200]:
            peer.publish(topic, message)
        self.await_sensors(peer, "cam0", "cam1", "imu0")

        sent, images, offset_ns = {}, 0, time.monotonic_ns() - messages[200][0]
        for t_ns, topic, message in messages[200:]:
            time.sleep(max(t_ns + offset_ns - time.monotonic_ns(), 0) / 1e9)
            images += topic.endswith("image_rect_raw")
            if topic == camera.IMU:
                sent[t_ns] = time.monotonic_ns()
            peer.publish(topic, message)
        time.sleep(1)

        delays_ms = [(arrival_ns - sent[pose.header.stamp.to_nsec()]) / 1e6
                     for (arrival_ns, _), pose in zip(peer.received[TOPIC], peer.messages(TOPIC))
                     if pose.header.stamp.to_nsec() in sent]
        cameras = [self.sensors()[name] for name in ("cam0", "cam1")]
        ticks = sum(map(int, Path(f"/proc/{bridge.pid}/stat").read_text().split()[13:15]))
        print("From IMU to odometry, with the daemon: median {:.2f} ms, 90 % {:.2f} ms, 99 % {:.2f} ms".format(
            *np.percentile(delays_ms, (50, 90, 99))), f"over {len(delays_ms)} poses of {len(sent)} samples")
        print(f"Images: {images} published, {sum(each.received for each in cameras)} reached the daemon, which dropped "
              f"{sum(each.dropped for each in cameras)}")
        print(f"The bridge used {ticks / os.sysconf('SC_CLK_TCK'):.1f} s of CPU")


if __name__ == "__main__":
    unittest.main()
