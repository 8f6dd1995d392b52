"""`reckon run` on the mixes of sensors that users bring, from ../shared."""
import json
import shutil

import numpy as np

import recordings
from live import Programs
from suite import SHARED, main, needs_shared

METRES_PER_DEGREE = 111_200


@needs_shared
class Runs(Programs):
    def run_on(self, source, *options):
        self.assertEqual(self.call("reckon", "run", source, "--out", "out", *options).returncode, 0)

    def poses(self, name):
        return np.loadtxt(self.folder / f"out/{name}.tum")

    def datum_of(self, recording):
        return "--datum=" + (recordings.prepare(recording) / "datum.txt").read_text().strip()

    def misses(self, name, reference):
        """The seconds from the reference's start, and the error of each pose."""
        poses = self.poses(name)
        poses = poses[(poses[:, 0] >= reference[0, 0]) & (poses[:, 0] <= reference[-1, 0])]
        truth = np.stack([np.interp(poses[:, 0], reference[:, 0], reference[:, k]) for k in (1, 2, 3)], 1)
        return poses[:, 0] - reference[0, 0], poses[:, 1:4] - truth

    def horizontal_rms(self, name, reference, from_s=0):
        seconds, errors = self.misses(name, reference)
        rms_m = np.sqrt(np.mean(np.sum(errors[seconds >= from_s, :2] ** 2, 1)))
        print(f"{self.id()}: {name} {rms_m:.3f} m")
        return rms_m

    def fixes_of(self, source):
        """The first fix as a datum, and all of them about it."""
        lines = map(json.loads, self.call("reckon", "dump", source, "--sensors=gnss0").stdout.splitlines())
        fixes = np.array([[f["t_ns"] / 1e9, f["longitude_deg"], f["latitude_deg"], f["height_m"]] for f in lines])
        _, longitude, latitude, height = fixes[0]
        scale = [1, METRES_PER_DEGREE * np.cos(np.radians(latitude)), METRES_PER_DEGREE, 1]
        return f"--datum={latitude},{longitude},{height}", (fixes - [0, longitude, latitude, height]) * scale


def reference_of(recording):
    return np.loadtxt(recordings.prepare(recording) / "reference.tum")


class UsersFiles(Runs):
    def case(self, name):
        recordings.output_of("/usr/bin/python3", "-B", SHARED / f"cases/files/{name}.py", self.folder / "case")
        return next((self.folder / "case").glob("in.*"))

    def test_a_skid_steer_with_an_imu_closes_its_square(self):
        bag = self.case("wheels_and_imu_indoors")
        for options in ([], ["--set=sensors.wheel0.topic=/odom", "--set=sensors.wheel0.type=wheel"]):
            self.run_on(bag, *options)
            poses = self.poses("odometry")
            self.assertGreater(poses[-1, 0] - poses[0, 0], 63)
            self.assertGreater(np.ptp(poses[:, 1:3], axis=0).min(), 4.9)
            self.assertLess(np.linalg.norm(poses[-1, 1:4] - poses[0, 1:4]), 0.3)
        estimates = json.loads((self.folder / "out/summary.json").read_text())["stages"]["local"]["estimates"]
        self.assertAlmostEqual(estimates["wheel0_yaw_rate_excess_share"]["value"], 0.3 / 1.3, delta=0.01)

    def test_mecanum_wheels_move_sideways(self):
        bag = self.case("mecanum_sideways")
        self.run_on(bag, "--set=sensors.wheel0.topic=/odom", "--set=sensors.wheel0.type=wheel")
        np.testing.assert_allclose(self.poses("odometry")[-1, 1:3], [10, 10], atol=0.02)

    def test_odometry_with_a_twist_alone_is_taken_as_wheels(self):
        datum = self.datum_of("berlin_drive")
        self.run_on(self.case("twist_only_odometry"), datum)
        self.assertLess(self.horizontal_rms("global", reference_of("berlin_drive"), 10), 2.75)

    def test_the_first_3d_fix_does_not_make_the_height_leap(self):
        self.run_on(self.case("start_2d_then_3d"), "--datum=47.4,8.5,500")
        self.assertLess(np.abs(self.poses("global")[:, 3]).max(), 0.5)

    def test_a_px4_log_that_starts_with_2d_fixes_holds_its_height(self):
        log = SHARED / "formats/ulog/sample_px4_events.ulg"
        datum, fixes = self.fixes_of(log)
        self.run_on(log, datum)
        self.assertLess(np.abs(self.misses("global", fixes)[1][:, 2]).max(), 0.5)


class RealDrives(Runs):
    def test_centimetre_fixes_whose_velocities_lag_are_followed(self):
        self.run_on(recordings.prepare("boulder_drive"), self.datum_of("boulder_drive"))
        self.assertLess(self.horizontal_rms("global", reference_of("boulder_drive"), 40), 0.03)

    def test_a_car_with_an_imu_alone_bridges_outages_of_15_s(self):
        reference = reference_of("boulder_drive")
        table = shutil.copytree(recordings.prepare("boulder_drive"), self.folder / "case") / "mav0/gnss0/data.csv"
        header, *rows = table.read_text().splitlines()
        after_70_s = np.array([int(row.split(",")[0]) / 1e9 for row in rows]) - reference[0, 0] - 70
        kept = np.array(rows)[(after_70_s < 0) | (after_70_s % 45 >= 15)]
        table.write_text("\n".join([header, *kept]) + "\n")
        self.run_on("case", self.datum_of("boulder_drive"))
        seconds, errors = self.misses("global", reference)
        distances = np.linalg.norm(errors[:, :2], axis=1)
        worst = [distances[(seconds >= start) & (seconds < start + 15)].max() for start in range(70, 530, 45)]
        print(f"{self.id()}: {np.mean(sorted(worst)[-10:]):.2f} m")
        self.assertLess(np.mean(sorted(worst)[-10:]), 3)

    def test_a_skid_steer_stays_near_its_fixes(self):
        bag = SHARED / "formats/ros1_bag/husky.bag"
        datum, fixes = self.fixes_of(bag)
        as_wheels = ["--set=sensors.wheel0.topic=/husky_velocity_controller/odom", "--set=sensors.wheel0.type=wheel"]
        for options in ([], as_wheels):
            self.run_on(bag, datum, "--set=sensors.imu0.T_BS=[0,0,-1,0,-1,0,0,0,0,1,0,0]", *options)
            self.assertLess(self.horizontal_rms("global", fixes), 2)
            self.assertNotIn("its fixes drift", (self.folder / "out/events.jsonl").read_text())

    def test_smoothed_is_no_worse_than_live_and_has_no_steps(self):
        for recording, sensors in [("berlin_drive", "wheel0,gnss0"), ("highway_drive", "wheel0,gnss0"),
                                   ("highway_drive", "imu0,wheel0,gnss0")]:
            self.run_on(recordings.prepare(recording), self.datum_of(recording), f"--sensors={sensors}")
            reference = reference_of(recording)
            live_m = self.horizontal_rms("global", reference, 10)
            self.assertLessEqual(self.horizontal_rms("smoothed", reference), live_m)
            smoothed, local = self.poses("smoothed"), self.poses("odometry")
            local = local[np.isin(local[:, 0], smoothed[:, 0])]
            steps, local_steps = (np.linalg.norm(np.diff(poses[:, 1:3], axis=0), axis=1) for poses in (smoothed, local))
            print(f"{self.id()}: largest step beyond the local one {np.abs(steps - local_steps)[20:].max():.3f} m")
            self.assertLess(np.abs(steps - local_steps)[20:].max(), 0.05)


class RunFiles(Runs):
    def test_each_trajectory_has_its_claims_and_the_events_name_their_sensors(self):
        for recording, sensors in [("kitti09_odometry", "odom0,gnss0,baro0,mag0"),
                                   ("highway_drive", "imu0,wheel0,gnss0")]:
            self.run_on(recordings.prepare(recording), self.datum_of(recording), f"--sensors={sensors}")
            tables = {name: np.genfromtxt(self.folder / f"out/{name}.csv", delimiter=",", names=True, dtype=None,
                                          encoding="utf-8") for name in ("odometry", "global", "smoothed")}
            for name, table in tables.items():
                poses = self.poses(name)
                np.testing.assert_allclose(table["t_ns"] / 1e9, poses[:, 0], atol=1e-6, rtol=0)
                columns = ["x_m", "y_m", "z_m", "qx", "qy", "qz", "qw"]
                np.testing.assert_allclose(np.stack([table[c] for c in columns], 1), poses[:, 1:], atol=1e-5)
                self.assertLess(np.median(np.abs(np.gradient(poses[:, 1], poses[:, 0]) - table["vx_m_s"])), 0.3)
                self.assertEqual(table["quality"][-1], "tracking")
            for name in ("global", "smoothed"):
                reference = recordings.prepare(recording) / "reference.tum"
                honesty = json.loads(recordings.output_of("/usr/bin/python3", SHARED / "tools/honesty", reference,
                                                          self.folder / f"out/{name}.csv"))
                self.assertEqual(honesty["misleading_s"], 0)
                self.assertTrue(0.3 < honesty["ratio"] < 1.5, honesty)
            self.assertLess(np.median(tables["smoothed"]["sigma_x_m"]), np.median(tables["global"]["sigma_x_m"]))
        events = [json.loads(line) for line in (self.folder / "out/events.jsonl").read_text().splitlines()]
        about_imu = next(event for event in events if "no noise figures" in event["message"])
        self.assertEqual((about_imu["kind"], about_imu["warning"], about_imu["sensor"]), ("notice", False, "imu0"))
        self.assertGreater(about_imu["t_ns"], 0)


if __name__ == "__main__":
    main()
