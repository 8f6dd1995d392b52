"""Poses on request, a pose that is set, and what `global` says of the place on the Earth."""
import json
import math
import re
import struct

import numpy as np
from scipy.spatial.transform import Rotation

from drive import Drive
from live import HANG_S, SIMULATED, Programs, reckon
from poses import angle_deg, distance, matrix, matrix_of, read_tum
from reckon import v1
from suite import main

TRACKS = ("simulator.cameras.output=tracks", "simulator.cameras.tracks=40")
NO_CAMERAS = "simulator.cameras.count=0"
WHEELS = (NO_CAMERAS, "simulator.imu.enabled=false")
MS = 1_000_000


def is_tracking(pose):
    return pose.quality == v1.QUALITY_TRACKING


class PosesOnRequest(Programs):
    def test_a_past_pose_is_the_published_one_of_the_body_or_of_any_sensor(self):
        self.start(*TRACKS)
        self.next_message(self.subscribe("global"), "global", is_tracking)
        rig = self.control.ask(v1.Request(rig=v1.RigRequest())).rig
        T_body_cam1 = next(matrix_of(sensor.pose) for sensor in rig.sensors if sensor.name == "cam1")
        for topic, frame in (("odometry", "odom"), ("global", "map")):
            poses = self.subscribe(topic)
            published = [self.next_message(poses, topic) for _ in range(200)]
            for before, after in zip(published[::10], published[1::10]):
                T_frame_body = matrix_of(before.pose)
                np.testing.assert_allclose(matrix_of(self.control.pose(before.t_ns, frame).pose), T_frame_body,
                                           atol=1e-9)
                np.testing.assert_allclose(matrix_of(self.control.pose(before.t_ns, frame, "cam1").pose),
                                           T_frame_body @ T_body_cam1, atol=1e-9)
                halfway = self.control.pose((before.t_ns + after.t_ns) // 2, frame)
                np.testing.assert_allclose(matrix_of(halfway.pose)[:3, 3],
                                           (T_frame_body + matrix_of(after.pose))[:3, 3] / 2, atol=1e-6)
                self.assertEqual(halfway.predicted_s, 0)

    def test_fifty_milliseconds_ahead_is_good_to_a_centimetre(self):
        for vehicle in ("flight", "robot"):
            daemon = self.start(*TRACKS, f"simulator.vehicle={vehicle}", f"input.truth_file={self.folder}/truth.tum")
            self.next_message(self.subscribe("odometry"), "odometry", is_tracking)
            self.let_data_pass(4)
            answers = []
            while len(answers) < 30:
                self.let_data_pass(0.1)
                ahead = self.control.pose(self.control.pose().t_ns + 55 * MS)
                if ahead.predicted_s >= 0.05:
                    answers.append((self.control.pose(ahead.t_ns - round(ahead.predicted_s * 1e9)), ahead))
            self.let_data_pass(0.2)
            daemon.terminate()
            daemon.wait(HANG_S)
            truth = read_tum(self.folder / "truth.tum")
            motions = [(np.linalg.inv(matrix_of(start.pose)) @ matrix_of(end.pose),
                        np.linalg.inv(truth[start.t_ns]) @ truth[end.t_ns]) for start, end in answers]
            worst_m = max(distance(*pair) for pair in motions)
            print(f"{vehicle}: at worst {1000 * worst_m:.1f} mm off")
            self.assertLess(worst_m, 0.01)
            self.assertGreater(max(distance(true, np.eye(4)) for _, true in motions), 0.02)

    def test_what_cannot_be_answered_is_refused_with_the_reason(self):
        self.start(*WHEELS, "simulator.gnss.enabled=false")
        poses = self.subscribe("odometry")
        first = self.next_message(poses, "odometry", is_tracking)
        answer = json.loads(self.call("reckon", "pose", "--at", str(first.t_ns), "--json").stdout)
        self.assertEqual((answer["t_ns"], answer["pose"]["position"]["x"]), (first.t_ns, first.pose.position.x))
        self.assertRegex(self.call("reckon", "pose", "--of", "wheel0").stdout, r"wheel0 in odom at \d+ ns, tracking")
        for t_ns in (-2**63, 0, first.t_ns + 3600 * 10**9, 2**63 - 1):
            self.refuses(1, "outside the history", "reckon", "pose", f"--at={t_ns}")
        self.refuses(1, "no pose in `map`", "reckon", "pose", "--frame", "map")
        self.refuses(1, "no sensor named lidar", "reckon", "pose", "--of", "lidar")
        self.refuses(2, "odom", "reckon", "pose", "--frame", "earth")
        with self.assertRaisesRegex(reckon.Refused, "odom or map"):
            self.control.pose(frame="earth")
        self.control.reset()
        self.next_message(poses, "odometry", lambda pose: pose.reset_counter != first.reset_counter)
        self.refuses(1, "before the reset", "reckon", "pose", "--at", str(first.t_ns))

    def test_the_history_is_ten_seconds_long(self):
        self.start(*WHEELS, "input.speed=10", "simulator.duration_s=15")
        self.wait_for(lambda: self.control.status().odometry.age_s > 1)
        last_ns = self.control.pose().t_ns
        self.control.pose(last_ns - 9900 * MS)
        with self.assertRaisesRegex(reckon.Refused, "outside the history"):
            self.control.pose(last_ns - 10100 * MS)


class SettingThePose(Programs):
    def test_it_holds_in_map_and_leaves_odom_alone_and_a_replay_repeats_it(self):
        daemon = self.start(*WHEELS, "simulator.gnss.enabled=false", "input.speed=3", "record.at_start=true",
                            f"record.directory={self.folder}/kept")
        self.let_data_pass(6)
        events, poses = self.subscribe("event"), self.subscribe("odometry", "global")
        before = self.control.pose()
        self.call("reckon", "pose", "set", "-100,50,2,90", "--sigma", "0.2")
        self.next_message(events, "event", lambda event: event.kind == event.KIND_ALIGNMENT_JUMP)
        first = self.next_message(poses, "global")
        T_map_odom = matrix_of(first.T_map_odom)
        wanted = matrix((-100, 50, 2), Rotation.from_euler("z", 90, degrees=True).as_quat())
        path = [T_map_odom @ matrix_of(self.control.pose(t_ns).pose)
                for t_ns in range(before.t_ns, first.t_ns, 10 * MS)]
        nearest = min(path, key=lambda pose: distance(pose, wanted))
        self.assertLess(distance(nearest, wanted), 0.02)
        self.assertLess(angle_deg(nearest, wanted), 0.5)
        self.assertAlmostEqual(first.pose_covariance[0], 0.2**2, delta=0.002)  # It has moved a step since.

        later = self.next_message(poses, "global", lambda pose: pose.t_ns > first.t_ns + 5000 * MS)
        in_odom = self.control.pose(later.t_ns)
        np.testing.assert_allclose(matrix_of(later.pose), T_map_odom @ matrix_of(in_odom.pose), atol=1e-6)
        self.assertEqual(in_odom.reset_counter, before.reset_counter)
        moved_m = distance(matrix_of(later.pose), matrix_of(first.pose))
        self.assertGreater(later.pose_covariance[0] + later.pose_covariance[7], 0.08 + (math.radians(5) * moved_m)**2)

        self.control.reset()
        self.next_message(events, "event", lambda event: "no longer holds" in event.message)
        daemon.terminate()
        daemon.wait(HANG_S)
        self.call("reckon", "run", "kept", "--out", "out")
        self.assertLess(distance(read_tum(self.folder / "out/global.tum")[later.t_ns], matrix_of(later.pose)), 1e-5)

    def test_fixes_overrule_it_once_they_come(self):
        for stages in (WHEELS, (NO_CAMERAS,)):
            daemon = self.start(*stages, "input.speed=3")
            self.next_message(self.subscribe("global"), "global", is_tracking)
            events = self.subscribe("event")
            self.control.disable_sensor("gnss0")
            self.let_data_pass(7)
            self.control.set_pose(1000, 0, 0, 0)
            self.next_message(events, "event", lambda event: "the pose is set" in event.message)
            self.let_data_pass(2)
            self.assertGreater(self.control.pose(frame="map").pose.position.x, 900)
            self.control.enable_sensor("gnss0")
            self.next_message(events, "event", lambda event: "overrule the pose" in event.message)
            self.wait_for(lambda: self.control.pose(frame="map").pose.position.x < 100)
            daemon.kill()
            daemon.wait()

    def test_a_pose_that_makes_no_sense_is_refused(self):
        self.start(config=self.write("rig.yaml", "sensors: {wheel0: {type: wheel}}"))
        for wrong in ("1,2,3", "1,2,3,nan", "1,2,3,4,5"):
            self.refuses(2, "X,Y,Z,YAW_DEG", "reckon", "pose", "set", wrong)
        self.refuses(1, "has not started", "reckon", "pose", "set", "1,2,3,4")
        for words, *pose in (("finite", math.nan, 0, 0, 0), ("positive", 0, 0, 0, 0, -1)):
            with self.assertRaisesRegex(reckon.Refused, words):
                self.control.set_pose(*pose)


class OnTheEarth(Drive):
    def first_global(self, latitude_deg, longitude_deg, *settings):
        daemon = self.start(*WHEELS, "input.speed=5", f"simulator.latitude_deg={latitude_deg}",
                            f"simulator.longitude_deg={longitude_deg}",
                            f"global.datum=[{latitude_deg}, {longitude_deg}, 500]", *settings)
        pose = self.next_message(self.subscribe("global"), "global")
        daemon.kill()
        daemon.wait()
        return pose

    def write_grid(self):
        """Round the Earth in four columns, with sea level at 10, 20, 30 and 40 m from 180° west."""
        grid = struct.pack(">4d2i8f", -90, -180, 180, 90, 2, 4, *[10, 20, 30, 40] * 2)
        (self.folder / "grid.gtx").write_bytes(grid)
        return self.folder / "grid.gtx"

    def test_the_alignment_and_the_velocity_agree_with_the_odometry(self):
        self.start(*WHEELS, "input.speed=5")
        self.let_data_pass(8)
        poses = self.subscribe("odometry", "global")
        for _ in range(20):
            local = self.next_message(poses, "odometry")
            pose = self.next_message(poses, "global", lambda pose: pose.t_ns >= local.t_ns)
            if pose.t_ns == local.t_ns:
                break
        np.testing.assert_allclose(matrix_of(pose.T_map_odom) @ matrix_of(local.pose), matrix_of(pose.pose), atol=1e-9)
        velocity = pose.velocity_enu
        self.assertAlmostEqual(math.hypot(velocity.x, velocity.y) / local.twist.linear.x, 1, delta=0.1)
        self.assertAlmostEqual(math.remainder(math.degrees(math.atan2(velocity.x, velocity.y)) - pose.heading_deg, 360),
                               0, delta=2)

    def test_utm_and_sea_level_are_those_of_published_places(self):
        # By the grid's definition, 9° east is 500 km in zone 32, the equator is 10,000 km for the south, and the
        # scale there is 0.9996. The arc of the meridian to 1° is 110,574.39 m.
        pose = self.first_global(-1, 9)
        self.assertEqual((pose.utm.zone, pose.utm.northern), (32, False))
        self.assertAlmostEqual(pose.utm.easting_m, 500_000 + 0.9996 * pose.pose.position.x, delta=0.01)
        self.assertAlmostEqual(pose.utm.northing_m, 1e7 + 0.9996 * (pose.pose.position.y - 110_574.39), delta=0.01)
        # One of the test points that come with EGM96.
        pose = self.first_global(38.628155, -90.220845)
        self.assertAlmostEqual(pose.height_m - pose.height_above_sea_level_m, -31.628, delta=0.1)
        self.assertFalse(self.first_global(85, 0).HasField("utm"))

    def test_another_geoid_is_interpolated_across_the_date_line_and_a_bad_one_is_refused(self):
        pose = self.first_global(0, 150, f"geoid.file={self.write_grid()}")
        self.assertAlmostEqual(pose.height_m - pose.height_above_sea_level_m, 20, delta=0.01)
        (self.folder / "cut.gtx").write_bytes(self.write_grid().read_bytes()[:-1])
        for file, words in (("cut.gtx", "not a whole grid"), ("none.gtx", "No such file"), (".", "not a whole grid")):
            self.refuses(2, words, "reckond", "--config", SIMULATED, "--check", f"--set=geoid.file={file}")

    def test_gpx_and_kml_can_carry_heights_above_sea_level_and_geojson_stays_ellipsoidal(self):
        self.write_drive()
        self.call("reckon", "run", "drive", "--out=out", "--export=gpx,kml,geojson", "--sea-level",
                  f"--set=geoid.file={self.write_grid()}")
        gpx, kml, geojson = ((self.folder / f"out/path.{kind}").read_text() for kind in ("gpx", "kml", "geojson"))
        above_sea_m = 100 - (30 + 10 / 9)
        self.assertAlmostEqual(float(re.search("<ele>(.*?)<", gpx)[1]), above_sea_m, delta=0.1)
        self.assertAlmostEqual(float(re.search(r"absolute.*\n.*,(.*)", kml)[1]), above_sea_m, delta=0.1)
        self.assertAlmostEqual(json.loads(geojson)["features"][0]["geometry"]["coordinates"][0][2], 100, delta=0.1)


if __name__ == "__main__":
    main()
