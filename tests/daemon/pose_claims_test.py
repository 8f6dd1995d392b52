"""What the daemon says of its pose: that it has restarted, that it is only dead reckoning, and what holds it."""
import csv
import json
import math
import socket
import struct
import subprocess

import numpy as np

from live import HANG_S, Programs
from reckon import recording, v1
from suite import main

NO_CAMERAS = "simulator.cameras.count=0"
TRACKS = ("simulator.cameras.output=tracks", "simulator.cameras.tracks=40")
WHEELS = (NO_CAMERAS, "simulator.imu.enabled=false")
FILTER = (NO_CAMERAS, "simulator.wheel.enabled=false")
# The χ² of two rows has the tail exp(-x / 2).
PROTECTION_SIGMAS = math.sqrt(-2 * math.log(1e-5))


def is_tracking(pose):
    return pose.quality == v1.QUALITY_TRACKING


def fix_north(distance_m):
    return f"{47 + distance_m / 111_171:.9f},8,500,1,2"


def write_drive(folder, **sensors):
    """Each sensor is its type, and its rows by tenths of a second from a stamp of 1 s."""
    for name, (kind, rows) in sensors.items():
        sensor = folder / "drive/mav0" / name
        sensor.mkdir(parents=True)
        (sensor / "sensor.yaml").write_text(f"sensor_type: {kind}\n")
        (sensor / "data.csv").write_text("".join(f"{(10 + tenths) * 10**8},{row}\n" for tenths, row in rows.items()))


class Autopilot:
    """A loopback socket that hears ODOMETRY."""

    def __init__(self, case):
        self.link = case.enterContext(socket.socket(type=socket.SOCK_DGRAM))
        self.link.bind(("127.0.0.1", 0))
        self.link.settimeout(HANG_S)
        self.setting = f"mavlink.device=udpout://127.0.0.1:{self.link.getsockname()[1]}"

    def receive(self):
        """The next one's x, y and z, `reset_counter` and `quality`, at their offsets in MAVLink 2."""
        while (frame := self.link.recv(300))[7:10] != (331).to_bytes(3, "little"):
            pass
        payload = frame[10:10 + frame[1]].ljust(233, b"\0")
        return struct.unpack_from("<3f", payload, 8), payload[230], payload[232]


class Restarts(Programs):
    def setUp(self):
        super().setUp()
        self.environment.pop("STATE_DIRECTORY", None)

    def counters_of_a_run(self, *settings, resets=0):
        """The last on the bus and the last on MAVLink, of a daemon that is then killed."""
        autopilot = Autopilot(self)
        daemon = self.start(*WHEELS, autopilot.setting, *settings, stderr=subprocess.PIPE, text=True)
        poses = self.subscribe("odometry")
        on_bus = self.next_message(poses, "odometry", is_tracking).reset_counter
        on_mavlink = autopilot.receive()[1]
        for _ in range(resets):
            self.control.reset()
            on_bus = self.next_message(poses, "odometry", lambda pose: pose.reset_counter != on_bus).reset_counter
            while (newer := autopilot.receive()[1]) == on_mavlink:
                pass
            on_mavlink = newer
        self.assertEqual(self.control.status().resets, on_bus)
        daemon.kill()
        self.log = daemon.communicate()[1]
        return on_bus, on_mavlink

    def test_the_counter_starts_at_zero_and_goes_on_after_a_kill(self):
        self.assertEqual(self.counters_of_a_run(resets=2), (2, 2))
        self.assertNotIn("reset_counter", self.log)
        self.assertEqual(self.counters_of_a_run(), (3, 3))
        self.assertEqual(self.counters_of_a_run(resets=1), (5, 5))

    def test_the_key_goes_before_systemds_directory_and_that_before_the_runtime_directory(self):
        self.environment["STATE_DIRECTORY"] = f"{self.folder}/systemd:{self.folder}/other"
        self.assertEqual(self.counters_of_a_run(), (0, 0))
        self.assertEqual(self.counters_of_a_run(f"state.directory={self.folder}/own/state"), (0, 0))
        self.assertEqual(self.counters_of_a_run(), (1, 1))
        self.assertEqual({file.parent.name for file in self.folder.rglob("reset_counter*")}, {"systemd", "state"})

    def test_the_eight_bits_of_mavlink_differ_after_255_starts_that_sent_nothing(self):
        self.write("reset_counter", "262 7\n")
        self.assertEqual(self.counters_of_a_run(f"state.directory={self.folder}"), (264, 8))

    def test_a_damaged_file_gives_a_warning_and_is_replaced(self):
        for text in ("", "12", "twelve\n", "99999999999\n", "1 2 3\n"):
            with self.subTest(text):
                self.write("reset_counter", text)
                on_bus, on_mavlink = self.counters_of_a_run(f"state.directory={self.folder}")
                self.assertIn("reset_counter cannot be read: it is damaged", self.log)
                self.assertNotEqual(on_mavlink, 0)
        self.assertEqual(self.counters_of_a_run(f"state.directory={self.folder}")[0], on_bus + 1)

    def test_a_directory_that_cannot_be_written_gives_one_warning(self):
        self.assertEqual(self.counters_of_a_run(f"state.directory={self.write('a_file', '')}", resets=1), (1, 1))
        self.assertEqual(self.log.count("reset_counter cannot be written"), 1)


class LostTracking(Programs):
    def seconds_of_coasting_heard(self, *settings):
        """The vehicle goes at 1 m/s, so its distance tells the time. Its odometry is silent from 3 to 8 s, and poses
        that coast begin at 5 s."""
        tenths = range(200)
        write_drive(self.folder, odom0=("odometry", {n: f"0,{n / 10},0,1,0,0,0" for n in tenths if not 30 < n < 80}),
                    gnss0=("gnss", {n: fix_north(n / 10) for n in tenths}))
        config = self.write("rig.yaml", "input: {type: recording, path: drive, speed: 2}")
        autopilot = Autopilot(self)
        daemon = self.start(autopilot.setting, *settings, config=config, stderr=subprocess.PIPE, text=True)
        coasted_s, distance_m = [], 0
        while distance_m < 9:
            position, _, quality = autopilot.receive()
            distance_m = math.hypot(*position)
            if quality != 100:
                coasted_s.append(distance_m - 3)
        daemon.terminate()
        log = daemon.communicate()[1]
        self.assertEqual((log.count("ODOMETRY stops"), log.count("ODOMETRY resumes")), (1, 1), log)
        return coasted_s

    def test_odometry_stops_at_the_limit_and_resumes_with_tracking(self):
        self.assertAlmostEqual(max(self.seconds_of_coasting_heard("mavlink.max_coast_s=3.1")), 3, delta=0.1)

    def test_by_default_no_pose_is_sent_that_has_coasted_for_two_seconds(self):
        self.assertEqual(self.seconds_of_coasting_heard(), [])


class WhatHoldsThePose(Programs):
    def next_with(self, poses, topic, names):
        return self.next_message(poses, topic, lambda pose: set(pose.sensors_in_use) == names)

    def assert_protection_level(self, place):
        largest = np.linalg.eigvalsh(np.reshape(place.pose_covariance, (6, 6))[:2, :2]).max()
        self.assertAlmostEqual(place.horizontal_protection_level_m, PROTECTION_SIGMAS * math.sqrt(largest))

    def test_a_graphs_sensors_hold_only_the_global_pose_and_the_fix_ages_without_them(self):
        self.start(*TRACKS)
        poses = self.subscribe("odometry", "global")
        local = {"cam0", "cam1", "imu0", "wheel0"}
        place = self.next_with(poses, "global", local | {"gnss0", "baro0", "mag0"})
        self.assertTrue(0 < place.fix_age_s < 5)  # Sooner than the graph reports its fixes.
        self.assert_protection_level(place)
        self.assertEqual(set(self.next_message(poses, "odometry").sensors_in_use), local)
        echoed = json.loads(self.call("reckon", "echo", "global", "--count", "1").stdout)
        self.assertIn("imu0", echoed["sensors_in_use"])
        self.assertGreater(min(echoed["fix_age_s"], echoed["horizontal_protection_level_m"]), 0)

        self.control.disable_sensor("gnss0")
        disabled_ns = self.control.status().t_ns
        place = self.next_message(poses, "global", lambda place: place.t_ns > disabled_ns + 3e9)
        self.assertGreater(place.fix_age_s, 2.5)
        self.assertNotIn("gnss0", place.sensors_in_use)
        self.assert_protection_level(place)

    def test_the_filters_sensors_hold_both_poses_and_a_recording_keeps_them(self):
        daemon = self.start(*FILTER, "record.at_start=true", f"record.directory={self.folder}/kept")
        poses = self.subscribe("odometry", "global")
        names = {"imu0", "gnss0", "baro0", "mag0"}
        self.next_with(poses, "odometry", names)
        place = self.next_with(poses, "global", names)
        self.assertTrue(place.HasField("fix_age_s"))
        self.assert_protection_level(place)
        daemon.terminate()
        daemon.wait(HANG_S)
        table = recording.load(self.folder / "kept", "global")["global"]
        self.assertIn(names, [set(row or ()) for row in table["sensors_in_use"]])

    def test_global_csv_has_the_protection_level_and_the_age_of_the_last_fix(self):
        """North at 5 m/s for 40 s, with fixes for the first 30. The wheels are silent from 33 to 37 s."""
        write_drive(self.folder, wheel0=("wheel", {n: "5,0" for n in range(401) if not 330 < n < 370}),
                    gnss0=("gnss", {n: fix_north(n / 2) for n in range(0, 301, 10)}))
        self.call("reckon", "run", "drive", "--out", "out")
        rows = list(csv.DictReader((self.folder / "out/global.csv").read_text().splitlines()))
        self.assertEqual(list(rows[0])[-3:], ["reset_counter", "horizontal_protection_level_m", "fix_age_s"])
        self.assertEqual(int(rows[-1]["t_ns"]), 41 * 10**9)
        for row in rows:
            t_s, x_m, y_m = int(row["t_ns"]) / 1e9 - 1, float(row["sigma_x_m"]), float(row["sigma_y_m"])
            major_sigma_m = float(row["horizontal_protection_level_m"]) / PROTECTION_SIGMAS
            self.assertTrue(0.999 * max(x_m, y_m) < major_sigma_m < 1.001 * math.hypot(x_m, y_m), row)
            if t_s > 31.5:
                self.assertAlmostEqual(float(row["fix_age_s"]), t_s - 30, delta=0.001)
            elif row["quality"] == "tracking":
                self.assertLess(float(row["fix_age_s"]), 2.2)  # The periods of the graph and of the receiver.
        for name in ("odometry.csv", "smoothed.csv"):
            self.assertTrue((self.folder / "out" / name).read_text().partition("\n")[0].endswith(",reset_counter"))


if __name__ == "__main__":
    main()
