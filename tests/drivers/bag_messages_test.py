"""Twists, covariances, ranges, headings and flow in ROS bags."""
import json
import math
import struct
import subprocess
from typing import Any

import numpy as np
from geometry_msgs.msg import (PoseWithCovarianceStamped, Quaternion, QuaternionStamped, TwistWithCovarianceStamped,
                               Vector3)
from sensor_msgs.msg import Range

import recordings
from bag_writing import Entry, at, imu, odometry, stamped, transform, write_ros1, write_sqlite
from driver_case import DriverCase, counts, poses
from suite import SHARED, main, needs_shared

CDR = bytes([0, 1, 0, 0])
CDR_HEADER = CDR + struct.pack("<iII4s", 5, 0, 4, b"abc")


def diagonal(*variances: float) -> list[float]:
    return list(np.diag(variances).astype(float).flatten())


def drive(step_m: float = 0.2, w: float = 1, steps: int = 50, topic: str = "/odom") -> list[Entry]:
    """Its twist says 2 m/s."""
    entries = [(topic, odometry(at(step / 10), step * step_m), at(step / 10)) for step in range(steps)]
    for _, message, _ in entries:
        message.pose.pose.orientation.w = w
    return entries


def sonar(topic: str, t_s: float, distance_m: float) -> Entry:
    return topic, stamped(Range(min_range=0.25, max_range=4, range=distance_m), at(t_s), topic[1:]), at(t_s)


class BagMessages(DriverCase):
    def setUp(self) -> None:
        super().setUp()
        self.bag = self.folder / "test.bag"

    def dump_ros2(self, type_name: str, *messages: bytes) -> list[Any]:
        file = self.folder / f"{type_name.split('/')[-1]}.db3"
        write_sqlite(file, "/topic", type_name, [(at(index), data) for index, data in enumerate(messages)])
        return self.dump(file)

    def test_odometry_carries_its_twist_and_covariances_unless_they_are_all_zero(self) -> None:
        full, bare = odometry(at(0), 0), odometry(at(1), 1)
        full.twist.twist.linear.y = -0.5
        full.pose.covariance, full.twist.covariance = diagonal(1, 2, 3, 4, 5, 6), diagonal(0.25, 1, 1e6, 1, 1, 1)
        bare.twist = type(bare.twist)()
        write_ros1(self.bag, [("/odom", full, at(0)), ("/odom", bare, at(1))])
        keys = ("velocity", "angular_velocity", "pose_covariance", "twist_covariance")
        self.assertEqual([[line[key] for key in keys] for line in self.dump(self.bag)],
                         [[[2, -0.5, 0], [0, 0, 0.25], full.pose.covariance, full.twist.covariance], [None] * 4])
        wheels = self.dump(self.bag, "--set=sensors.odom0.type=wheel")
        self.assertEqual([line["lateral_speed"] for line in wheels], [-0.5, None])
        velocity = self.dump(self.bag, "--set=sensors.odom0.type=velocity")[0]
        self.assertEqual([velocity[key] for key in ("velocity_x", "velocity_y", "velocity_z", "sigma")],
                         [2, -0.5, None, 1])

    def test_a_fix_keeps_its_covariance_and_a_twist_may_be_a_velocity(self) -> None:
        fix, twist = stamped(PoseWithCovarianceStamped(), at(0)), stamped(TwistWithCovarianceStamped(), at(1))
        fix.pose.covariance = (np.eye(6) + 0.125).flatten().tolist()
        twist.twist.twist.linear, twist.twist.covariance = Vector3(1, 2, 3), diagonal(0.25, 0.25, 0.25, -1, -1, -1)
        write_ros1(self.bag, [("/uwb", fix, at(0)), ("/dvl", twist, at(1))])
        self.assertEqual([line["sensor"] for line in self.dump(self.bag)], ["odom0", "wheel0"])
        first, second = self.dump(self.bag, "--set=sensors.uwb.type=pose_fix", "--set=sensors.dvl.type=velocity")
        self.assertEqual(first["covariance"], fix.pose.covariance)
        self.assertEqual((second["velocity_z"], second["sigma"]), (3, 0.5))

    def test_odometry_without_a_usable_pose_is_taken_as_wheels(self) -> None:
        for entries, words in ((drive(w=0), "no valid quaternion"), (drive(step_m=0), "never moves")):
            write_ros1(self.bag, entries + drive(topic="/other"))
            self.assertEqual({(line["sensor"], line["type"]) for line in self.dump(self.bag)},
                             {("odom0", "wheel"), ("odom1", "odometry")})
            self.assertRegex(self.log, f"/odom: .*{words}.*type wheel")
            self.assertEqual(counts(self.dump(self.bag, "--set=sensors.odom0.type=odometry"), "type"),
                             {"odometry": 100})

    def test_a_pose_that_moves_late_or_has_no_twist_beside_it_stays_odometry(self) -> None:
        late, positions = drive(step_m=0, steps=100), drive(w=0)
        late[-1][1].pose.pose.position.x = 1
        for _, message, _ in positions:
            message.twist = type(message.twist)()
        for entries in (late, positions):
            self.assertEqual(set(counts(self.dump(write_ros1(self.bag, entries)), "type")), {"odometry"})
            self.assertEqual(self.log, "")

    @needs_shared
    def test_berlin_with_only_a_twist_is_as_good_as_with_wheels(self) -> None:
        berlin = recordings.prepare("berlin_drive")
        subprocess.run(["/usr/bin/python3", "-B", SHARED / "cases/files/twist_only_odometry.py", self.folder / "case"],
                       check=True)
        datum = ",".join((berlin / "datum.txt").read_text().replace(",", " ").split())
        self.run_on(self.folder / "case/in.bag", f"--datum={datum}")
        ours, truth = np.array(poses(self.out / "global.tum")), np.array(poses(berlin / "reference.tum"))
        truth = truth[truth[:, 0] >= truth[0, 0] + 10]
        errors = [np.interp(truth[:, 0], ours[:, 0], ours[:, axis]) - truth[:, axis] for axis in (1, 2)]
        rmse_m = math.sqrt(np.mean(np.hypot(*errors)**2))
        print(json.dumps({"twist_only_odometry_rmse_m": rmse_m}))
        self.assertLess(rmse_m, 2.85)

    def test_a_range_outside_its_limits_had_no_echo(self) -> None:
        distances = (1.5, 0.125, 4, 9, math.inf, -math.inf, math.nan)
        lines = self.dump(write_ros1(self.bag, [sonar("/sonar", *each) for each in enumerate(distances)]))
        self.assertEqual([line["distance_m"] for line in lines], [1.5, 0, 0, 0, 0, 0, 0])
        body = CDR_HEADER + struct.pack("<B3x4f", 0, 0.1, 0.25, 4, 2)
        lines = self.dump_ros2("sensor_msgs/msg/Range", body, body + struct.pack("<f", 0.25))
        self.assertEqual([(line["distance_m"], line["sigma_m"]) for line in lines], [(2, None), (2, 0.5)])

    def test_a_range_is_chosen_only_if_it_faces_down(self) -> None:
        ahead = [*drive(), sonar("/bumper", 1, 2), ("/tf_static", transform("base_link", "bumper", (1, 0, 0),
                                                                            (0, 0, 0, 1)), at(0))]
        self.assertEqual(list(self.run_on(write_ros1(self.bag, ahead))["sensors"]), ["odom0"])
        self.assertIn("--set sensors.range0.topic=/bumper", self.log)
        down = transform("base_link", "lidar", (0, 0, 0), (0, math.sqrt(0.5), 0, math.sqrt(0.5)))
        self.run_on(write_ros1(self.bag, [*ahead, sonar("/lidar", 1, 2), ("/tf_static", down, at(0))]))
        self.assertIn("range0 is /lidar", self.log)

    def test_a_yaw_from_east_becomes_a_heading_from_north_and_the_imu_is_kept(self) -> None:
        yaw_120 = Quaternion(0, 0, math.sin(math.pi / 3), 0.5)
        oriented = imu(at(0))
        oriented.orientation, oriented.orientation_covariance = yaw_120, diagonal(1, 1, math.radians(2)**2)
        write_ros1(self.bag, [("/imu", oriented, at(0)), ("/imu", imu(at(1)), at(1))])
        self.assertEqual(counts(self.dump(self.bag)), {"imu0": 2})
        lines = self.dump(self.bag, "--set=sensors.heading0.topic=/imu")
        self.assertEqual(counts(lines), {"imu0": 2, "heading0": 1})
        self.assertIn("it has no orientation", self.log)
        heading = next(line for line in lines if line["type"] == "heading")
        self.assert_close([heading["heading_deg"], heading["sigma_deg"]], [330, 2], 1e-9)
        write_ros1(self.bag, [("/yaw", stamped(QuaternionStamped(quaternion=yaw_120), at(0)), at(0))])
        self.assertAlmostEqual(self.dump(self.bag)[0]["heading_deg"], 330)

    def test_flow_from_mavros_and_from_px4_is_in_forward_right_down(self) -> None:
        def mavros(quality: int) -> bytes:
            return CDR_HEADER + struct.pack("<I5fhBxIf", 125_000, 0.125, -0.25, 9, 9, 9, 20, quality, 7, 3)

        px4 = CDR + struct.pack("<QQI6fIB3x3f", 1, 1, 9, 0.125, 0.25, 9, 9, 9, 3, 125_000, 200, 9, 9, 9)
        for lines in (self.dump_ros2("mavros_msgs/msg/OpticalFlowRad", mavros(200), mavros(0)),
                      self.dump_ros2("px4_msgs/msg/VehicleOpticalFlow", px4)):
            self.assertEqual([[line[key] for key in ("sensor", "flow_x", "flow_y", "distance_m", "duration_s")]
                              for line in lines], [["flow0", 1, 2, 3, 0.125]])


if __name__ == "__main__":
    main()
