"""`reckon run` on the cases of ../shared in which a sensor is stuck, or the vehicle is carried."""
import json
import runpy

import numpy as np
import recordings
from live import Programs
from suite import SHARED, long_test, main, needs_shared


def stuck_under_noise(sensor, from_s, until_s, sigmas):
    random = np.random.default_rng(1)

    def dither(t_s, values):
        values[:len(sigmas)] += (from_s <= t_s < until_s) * random.normal(0, sigmas)
        return values

    return lambda copy: copy.freeze(sensor, from_s, until_s).values(sensor, dither)


@needs_shared
class StuckCases(Programs):
    def run_case(self, name, source):
        """Writes and runs the case, which is made from the recording `source`."""
        recordings.prepare(source)
        self.case = self.folder / "case"
        recordings.output_of("/usr/bin/python3", "-B", SHARED / "cases/fault", name, self.case)
        self.replay()

    def run_spoiled(self, source, sensors, spoil):
        """The same for a fault that `spoil` puts into a copy of those sensors."""
        recordings.prepare(source)
        self.case = self.folder / "case"
        spoil(runpy.run_path(str(SHARED / "cases/spoil.py"))["Copy"](self.case, source, sensors))
        self.replay()

    def replay(self):
        self.out = self.folder / "out"
        datum = self.case / "datum.txt"
        options = ["--datum=" + ",".join(datum.read_text().replace(",", " ").split())] if datum.exists() else []
        self.call("reckon", "run", self.case, "--out", self.out, *options)
        self.reference = np.loadtxt(self.case / "reference.tum")
        self.events = [json.loads(line) for line in (self.out / "events.jsonl").read_text().splitlines()]

    def tool(self, name, file):
        command = ("/usr/bin/python3", SHARED / "tools" / name, self.case / "reference.tum", self.out / file)
        return json.loads(recordings.output_of(*command))

    def seconds(self, event):
        return event["t_ns"] / 1e9 - self.reference[0, 0]

    def expect_excluded(self, sensors, from_s, within_s=3, taken_back=False):
        lost = [event for event in self.events if event["kind"] == "sensor_lost"]
        self.assertEqual([event["sensor"] for event in lost if "is excluded" in event["message"]], sensors)
        for event in lost[:len(sensors)]:
            self.assertTrue(event["warning"] and event["message"].startswith(event["sensor"] + " is excluded"), event)
            self.assertTrue(from_s <= self.seconds(event) <= from_s + within_s, event)
        back = [event["sensor"] for event in self.events if "is taken back" in event["message"]]
        self.assertEqual(back, sensors if taken_back else [])
        for sensor in {"cam0", "cam1", "imu0", "wheel0"} - set(sensors):
            blame = [event for event in self.events if event["warning"] and event["message"].startswith(sensor)]
            self.assertEqual(blame, [])

    def expect_odometry(self, rmse_m):
        self.assertLessEqual(self.tool("honesty", "odometry.csv")["misleading_s"], 1)
        self.assertLessEqual(self.tool("score", "odometry.tum")["rmse"], rmse_m)

    def global_error(self):
        """Gives the seconds from the start, and the error along each axis."""
        poses = np.loadtxt(self.out / "global.tum")
        truth = np.stack([np.interp(poses[:, 0], self.reference[:, 0], self.reference[:, k]) for k in (1, 2, 3)], 1)
        return poses[:, 0] - self.reference[0, 0], poses[:, 1:4] - truth

    def expect_global(self, rmse_m):
        self.assertLessEqual(self.tool("honesty", "global.csv")["misleading_s"], 1)
        seconds, error = self.global_error()
        self.assertLessEqual(np.sqrt(2 * np.mean(error[:, :2] ** 2)), rmse_m)
        self.assertGreater(seconds[-1], self.reference[-1, 0] - self.reference[0, 0] - 2)


class StuckInTheWindow(StuckCases):
    def test_the_lead_camera(self):
        self.run_case("frozen_lead_camera", "flight_v102")
        self.expect_excluded(["cam0"], 15, 0.4)
        self.expect_odometry(0.02)

    def test_the_lead_camera_with_no_imu(self):
        self.expect_one_camera_to_go_on("frozen_lead_camera_no_imu", "cam0")

    @long_test
    def test_the_second_camera(self):
        self.expect_one_camera_to_go_on("frozen_second_camera", "cam1")

    def test_both_cameras(self):
        self.run_case("frozen_cameras", "flight_v102")
        self.expect_excluded(["cam0", "cam1"], 15, 0.4, taken_back=True)
        self.expect_odometry(0.5)

    def test_the_imu(self):
        self.run_case("frozen_imu_window", "flight_v102")
        self.expect_excluded(["imu0"], 15, 0.3, taken_back=True)
        self.expect_odometry(0.02)

    def expect_one_camera_to_go_on(self, name, frozen):
        self.run_case(name, "kitti_0039")
        self.expect_excluded([frozen], 15, 0.4)
        self.expect_odometry(3)
        self.assertTrue(any("the scale is no longer measured" in event["message"] for event in self.events))


class StuckBesideFixes(StuckCases):
    def test_the_filters_imu(self):
        self.run_case("frozen_imu_filter", "highway_drive")
        self.expect_excluded(["imu0"], 20, 0.3)
        self.expect_global(2.2)

    def test_the_filters_receiver(self):
        self.run_case("frozen_receiver_filter", "highway_drive")
        self.expect_excluded(["gnss0"], 20)
        self.expect_global(2.2)

    def test_the_planar_graphs_receiver(self):
        self.run_case("frozen_receiver_planar", "berlin_drive")
        self.expect_excluded(["gnss0"], 100, taken_back=True)
        self.expect_global(4)

    def test_the_graphs_receiver(self):
        self.run_case("frozen_receiver_graph", "kitti09_odometry")
        self.expect_excluded(["gnss0"], 40, taken_back=True)
        self.expect_global(12)  # With those fixes deleted it is 11.3 m.

    def test_the_odometry(self):
        self.run_case("frozen_odometry", "kitti09_odometry")
        self.expect_excluded(["odom0"], 40, taken_back=True)
        self.expect_global(6)

    def test_a_receiver_under_noise(self):
        self.run_spoiled("berlin_drive", "wheel0,gnss0", stuck_under_noise("gnss0", 100, 190, [2e-6, 3e-6, 0.2]))
        self.expect_excluded(["gnss0"], 100, taken_back=True)
        self.expect_global(4)

    def test_an_imu_under_noise(self):
        spoil = stuck_under_noise("imu0", 20, np.inf, [1e-4] * 3 + [2e-3] * 3)
        self.run_spoiled("highway_drive", "imu0,wheel0,gnss0", spoil)
        self.expect_excluded(["imu0"], 20)
        self.expect_global(2.2)

    def test_wheels_that_change_their_scale_do_not_get_the_receiver_blamed(self):
        def slip(t_s, values):
            return np.r_[values[0] * (1.3 if 100 < t_s < 190 else 1), values[1:]]

        self.run_spoiled("berlin_drive", "wheel0,gnss0", lambda copy: copy.values("wheel0", slip))
        self.assertEqual([event for event in self.events if event["warning"] and event["sensor"] == "gnss0"], [])
        self.expect_global(8)

    def test_a_ferry(self):
        self.run_case("ferry", "berlin_drive")
        self.expect_excluded(["wheel0"], 140, 20)
        self.expect_global(8)  # The receiver alone is 5.9 m off on average.

    def test_a_tow(self):
        self.run_case("tow", "berlin_drive")
        self.expect_excluded(["wheel0"], 125, 20, taken_back=True)
        self.expect_global(8)

    def test_fixes_that_drift(self):
        self.run_case("drifting_fixes", "berlin_drive")
        (event,) = [event for event in self.events if "its fixes drift by" in event["message"]]
        self.assertTrue(event["warning"] and event["sensor"] == "gnss0" and self.seconds(event) < 40 + 90, event)
        states = np.genfromtxt(self.out / "global.csv", delimiter=",", names=True, usecols=("sigma_x_m", "sigma_y_m"))
        self.assertLess(np.linalg.norm(self.global_error()[1][-1, :2]), 3 * max(states[-1]))

    def test_a_step_in_the_receivers_height(self):
        self.run_case("height_step", "copter_flight")
        (event,) = [event for event in self.events if "has stepped" in event["message"]]
        self.assertTrue(event["warning"] and event["sensor"] == "gnss0" and 100 <= self.seconds(event) <= 103, event)
        seconds, error = self.global_error()
        before, after = (error[(seconds > start) & (seconds < start + 20), 2].mean() for start in (80, 110))
        self.assertLess(abs(after - before), 1)


if __name__ == "__main__":
    main()
