"""`reckon ros2` against a peer on Fast DDS."""
import itertools
import json
import math
import subprocess
import time

import numpy as np
import recordings
from bag_writing import at, imu, stamped
from genpy import Time
from geometry_msgs.msg import PoseWithCovarianceStamped, Twist, Vector3
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu, NavSatFix

import cdr
from live import HANG_S
from poses import distance, matrix, matrix_of
from reckon import v1
from ros2_peer import OUTPUTS, RealSense, WithRos2, imu_messages, keys_of, rows_of
from suite import ROOT, main, needs_shared

QUICK = "ros2.survey_s=0.3"
LEVEL = (0, 0, 0, 1)


def transforms_of(peer):
    """By parent, child and stamp."""
    def pose(p, q):
        return matrix((p.x, p.y, p.z), (q.x, q.y, q.z, q.w))
    return {(link.header.frame_id, link.child_frame_id, link.header.stamp.to_nsec()):
            pose(link.transform.translation, link.transform.rotation)
            for message in peer.messages("/tf") for link in message.transforms}


def poses_of(peer, topic):
    return {message.header.stamp.to_nsec(): matrix_of(message.pose.pose) for message in peer.messages(topic)}


def wheel_odometry(t_ns, x, y, yaw, speed, yaw_rate, child="base_link"):
    """As diff_drive_controller gives it."""
    message = stamped(Odometry(child_frame_id=child), t_ns, "odom")
    pose, twist = message.pose.pose, message.twist.twist
    pose.position.x, pose.position.y = x, y
    pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    twist.linear.x, twist.angular.z = speed, yaw_rate
    return message


class Scored(WithRos2):
    def error_of(self, poses, recording, alignment):
        rows = ([f"{t_ns // 10**9}.{t_ns % 10**9:09}", *T[:3, 3], *Rotation.from_matrix(T[:3, :3]).as_quat()]
                for t_ns, T in sorted(poses.items()))
        self.write("received.tum", "".join(" ".join(map(str, row)) + "\n" for row in rows))
        score = json.loads(self.call("reckon", "eval", recording / "reference.tum", "received.tum", "--json",
                                     f"--align={alignment}").stdout)
        print(f"RMSE {score['ate_m']['rmse']:.4f} m over {100 * score['coverage']:.0f} %")
        self.assertGreater(score["coverage"], 0.85)
        return score["ate_m"]["rmse"]

    def assert_same_poses(self, poses, others):
        """The last few may still be on their way."""
        for t_ns in sorted(poses)[:-50]:
            np.testing.assert_allclose(others(t_ns), poses[t_ns], atol=1e-6)


class Ros2BridgeCameras(Scored):
    @needs_shared
    def test_a_realsense_gives_odometry_with_no_configuration(self):
        recording = recordings.prepare("euroc_mh01")
        camera = RealSense(recording)
        self.start(config=self.empty)
        self.start_bridge()
        peer = self.start_peer()
        self.await_matches(peer, [*camera.advertise(peer), *OUTPUTS])
        messages = camera.messages()
        for _, topic, message in itertools.islice(messages, 200):
            peer.publish(topic, message)
        self.await_sensors(peer, "cam0", "cam1", "imu0")
        pairs = 0
        for _, topic, message in messages:
            peer.publish(topic, message)
            if topic.endswith("infra2/camera_info"):  # The data wait for the daemon, however slow the machine is.
                pairs += 1
                self.wait_for(lambda: self.control.status().frames >= pairs - 3)

        poses = poses_of(peer, "/odometry/filtered")
        of_body = {t_ns: T @ camera.T_link_body for t_ns, T in poses.items()}
        self.assertLess(self.error_of(of_body, recording, "se3"), 0.006)
        transforms = transforms_of(peer)
        self.assertEqual({key[:2] for key in transforms}, {("odom", "camera_link")})
        self.assert_same_poses(poses, lambda t_ns: transforms["odom", "camera_link", t_ns])
        self.assertEqual(self.control.status().resets, 0)

        # The twist is that of the child frame, along its own axes.
        twists = {each.header.stamp.to_nsec(): each.twist.twist.linear for each in peer.messages("/odometry/filtered")}
        stamps = sorted(poses)[200:2000]
        errors = [np.linalg.norm((np.linalg.inv(poses[now]) @ (poses[after] - poses[before]))[:3, 3]
                                 / (after - before) * 1e9 - (twists[now].x, twists[now].y, twists[now].z))
                  for before, now, after in zip(stamps, stamps[1:], stamps[2:])]
        self.assertLess(np.median(errors), 0.005)


class Ros2BridgeWheels(Scored):
    def drive_messages(self, folder):
        messages = list(imu_messages(folder / "imu0", "/imu/data", "imu_link"))
        for t_ns, row in rows_of(folder / "gnss0"):
            fix = NavSatFix(latitude=float(row[0]), longitude=float(row[1]), altitude=float(row[2]))
            messages.append((t_ns, "/gps/fix", stamped(fix, t_ns, "gps_link")))
        wheels, x, y, yaw = rows_of(folder / "wheel0"), 0, 0, 0
        for (before_ns, _), (t_ns, row) in zip(wheels, wheels[1:]):
            speed, yaw_rate, dt = float(row[0]), float(row[1]), (t_ns - before_ns) / 1e9
            x, y, yaw = x + speed * dt * math.cos(yaw), y + speed * dt * math.sin(yaw), yaw + yaw_rate * dt
            messages.append((t_ns, "/odom", wheel_odometry(t_ns, x, y, yaw, speed, yaw_rate, "axle")))
        return iter(sorted(messages, key=lambda entry: entry[0]))

    def drive(self, config, *sensors):
        recording = recordings.prepare("highway_drive")
        folder, datum = recording / "mav0", (recording / "datum.txt").read_text().replace(",", " ").split()
        self.start(f"global.datum={','.join(datum)}", config=self.empty)
        self.start_bridge(config=config)
        peer = self.start_peer()
        topics = {"/imu/data": Imu, "/gps/fix": NavSatFix, "/odom": Odometry}
        for topic, kind in topics.items():
            peer.join("advertise", topic, kind._type)
        T_footprint_link = matrix((0, 0, 0.3), LEVEL)
        peer.publish_mountings([("base_footprint", "base_link", T_footprint_link), *(
            ("base_link", frame, keys_of(folder / name)["T_BS"])
            for name, frame in (("imu0", "imu_link"), ("gnss0", "gps_link"), ("wheel0", "axle")))])
        self.await_matches(peer, [*topics, *OUTPUTS])
        messages = self.drive_messages(folder)
        for _, topic, message in itertools.islice(messages, 200):
            peer.publish(topic, message)
        self.await_sensors(peer, *sensors)
        for count, (t_ns, topic, message) in enumerate(messages):
            peer.publish(topic, message)
            if count % 20 == 19:
                self.wait_for(lambda: self.control.status().t_ns >= t_ns - 50_000_000)
        self.wait_for(lambda: (newest := peer.newest("/gps/filtered")) and newest.header.stamp.to_nsec() > t_ns - 10**9)

        in_odom, in_map = poses_of(peer, "/odometry/filtered"), poses_of(peer, "/odometry/global")
        # The fixes themselves lie 2 m off.
        self.assertLess(self.error_of({t_ns: T @ T_footprint_link for t_ns, T in in_map.items()}, recording, "none"), 3)
        tf = transforms_of(peer)
        self.assertEqual({key[:2] for key in tf}, {("map", "odom"), ("odom", "base_footprint")})
        self.assert_same_poses(in_odom, lambda t_ns: tf["odom", "base_footprint", t_ns])
        self.assert_same_poses(in_map, lambda t_ns: tf["map", "odom", t_ns] @ tf["odom", "base_footprint", t_ns])
        fix, last_row = peer.newest("/gps/filtered"), rows_of(folder / "gnss0")[-1][1]
        self.assertLess(111_000 * math.dist((fix.latitude, fix.longitude), map(float, last_row[:2])), 30)
        self.assertAlmostEqual(fix.altitude, float(last_row[2]), delta=5)
        self.assertTrue(0 < fix.position_covariance[0] < 25)
        self.assertTrue(all(sensor.used for sensor in self.sensors().values()))

    @needs_shared
    def test_wheels_an_imu_and_fixes_give_both_frames_with_no_configuration(self):
        self.drive(None, "gnss0", "imu0", "odom0")

    @needs_shared
    def test_so_does_the_example_for_nav2(self):
        self.drive(ROOT / "config/nav2.yaml", "gnss0", "imu0", "wheel0")


class Ros2BridgeService(WithRos2):
    """A robot that drives straight ahead at 1 m/s."""
    step = 0

    def start_robot(self, outputs=OUTPUTS):
        self.peer = self.start_peer(outputs)
        self.peer.join("advertise", "/odom", Odometry._type, reliable=False)
        return self.peer

    def drive_until(self, condition, also=lambda t_ns: None):
        def holds():
            self.step += 1
            self.peer.publish("/odom", wheel_odometry(at(self.step / 50), self.step / 50, 0, 0, 1, 0))
            also(at(self.step / 50))
            return condition()
        return self.wait_for(holds)

    def drive_until_heard(self, topic="/odometry/filtered"):
        start = Time(*divmod(at((self.step + 10) / 50), 10**9))
        return self.drive_until(lambda: (newest := self.peer.newest(topic)) and newest.header.stamp > start and newest)

    def diagnosis(self, name):
        newest = self.peer.newest("/diagnostics")
        return next((each for each in newest.status if each.name == f"reckon: {name}"), None) if newest else None

    def says(self, name, level, words=""):
        return (found := self.diagnosis(name)) and found.level == level and words in found.message

    def test_it_outlives_restarts_of_the_daemon_and_of_the_robot_and_its_own_spares_the_estimator(self):
        bridge = self.start_bridge(QUICK)
        self.start_robot()
        for _ in range(2):
            self.drive_until(lambda: self.says("pose", 2, "no daemon"))
            daemon = self.start(config=self.empty)
            self.drive_until_heard()
            self.drive_until(lambda: self.says("pose", 0) and self.says("odom0", 0))
            daemon.kill()
            daemon.wait()
        self.start(config=self.empty)
        self.peer.close()
        self.start_robot()
        self.drive_until_heard()

        rig = self.control.ask(v1.Request(rig=v1.RigRequest())).rig
        bridge.terminate()
        self.assertEqual(bridge.wait(HANG_S), 0)
        self.wait_for(lambda: not self.peer.matches["/odom"])
        self.start_bridge(QUICK)
        self.drive_until_heard()
        self.assertEqual(self.control.ask(v1.Request(rig=v1.RigRequest())).rig, rig)
        self.wait_for(lambda: self.says("pose", 2, "old") and self.says("odom0", 1, "silent"))

    def test_no_socket_of_the_bridge_or_the_peer_is_for_multicast_or_leaves_loopback(self):
        bridge = self.start_bridge(QUICK)
        self.start_robot()
        self.drive_until(lambda: self.diagnosis("bridge"))
        rows = subprocess.run(["ss", "--udp", "--all", "--numeric", "--processes"], stdout=subprocess.PIPE, text=True,
                              check=True).stdout.splitlines()
        for process, addresses in ((bridge, r"0\.0\.0\.0%lo|127\.0\.0\.1%lo"), (self.peer.process, r"127\.0\.0\.1")):
            bound = [row.split()[3].rsplit(":", 1) for row in rows if f"pid={process.pid}," in row]
            self.assertTrue(bound)
            for address, port in bound:
                self.assertRegex(address, f"^({addresses})$")
                self.assertNotIn(int(port) - 7400 - 250 * self.domain, (0, 1), "a port for multicast")

    def test_topics_frames_and_transforms_can_be_set_and_the_initial_pose_places_the_base(self):
        self.start(config=self.empty)
        self.start_bridge(QUICK, "ros2.odometry_topic=/r1/odom", "ros2.global_topic=/r1/pose", "ros2.odom_tf=false",
                          "ros2.odom_frame=r1/odom", "ros2.map_frame=world", "ros2.base_frame=mast",
                          "ros2.max_rate_hz=10")
        peer = self.start_robot(OUTPUTS | {"/r1/odom": Odometry._type, "/r1/pose": Odometry._type})
        peer.join("advertise", "/initialpose", PoseWithCovarianceStamped._type)
        peer.publish_mountings([("base_link", "mast", matrix((0, 5, 2), (0, 0, 1, 0)))])
        self.drive_until(lambda: peer.matches["/initialpose"] and peer.matches["/r1/pose"] and peer.matches["/tf"])
        self.drive_until(lambda: (newest := peer.newest("/r1/odom")) and newest.twist.twist.linear.x < -0.99)
        odometry = self.drive_until_heard("/r1/odom")
        self.assertEqual((odometry.header.frame_id, odometry.child_frame_id), ("r1/odom", "mast"))
        self.assertAlmostEqual(odometry.pose.pose.position.y, 5)

        for frame, x in (("base_link", 900), ("world", 100)):
            pose = stamped(PoseWithCovarianceStamped(), 0, frame)
            pose.pose.pose.position.x = x
            pose.pose.pose.orientation.z = pose.pose.pose.orientation.w = 0.5**0.5
            peer.publish("/initialpose", pose)
        placed = self.drive_until_heard("/r1/pose")
        self.assertEqual(placed.header.frame_id, "world")
        T_world_mast = matrix_of(placed.pose.pose)
        np.testing.assert_allclose(T_world_mast[:3, [0, 2]], [[0, 0], [1, 0], [0, 1]], atol=1e-6)
        self.assertAlmostEqual(T_world_mast[0, 3], 100)
        self.assertAlmostEqual(T_world_mast[2, 3], 0)
        self.assertEqual({key[:2] for key in self.drive_until(lambda: transforms_of(peer))}, {("world", "r1/odom")})
        self.assertEqual(peer.received["/odometry/filtered"] + peer.received["/gps/filtered"], [])
        tenths = [t_ns // 10**8 for t_ns in poses_of(peer, "/r1/odom")]
        self.assertEqual(len(tenths), len(set(tenths)))

    def test_a_sensor_may_come_late_and_neither_bad_messages_nor_a_rival_topic_stop_the_rest(self):
        self.start(config=self.empty)
        self.start_bridge(QUICK, "sensors.imu0.topic=/imu/late")
        peer = self.start_robot()
        for topic in ("/imu/other", "/imu/late"):
            peer.join("advertise", topic, Imu._type)
        self.drive_until(lambda: self.says("bridge", 1, "imu0 waits for /imu/late") and not peer.matches["/imu/other"],
                         lambda t_ns: peer.publish("/imu/other", imu(t_ns)))
        self.drive_until_heard()
        self.assertEqual(list(self.sensors()), ["odom0"])
        self.drive_until(lambda: "imu0" in self.sensors() and self.sensors()["imu0"].received,
                         lambda t_ns: peer.publish("/imu/late", imu(t_ns)))

        whole = cdr.encode(imu(at(0)))
        for bad in (whole[:40], whole[:12] + b"\xff" * 8, whole[:4]):
            peer.publish("/imu/late", bad)
        self.drive_until(lambda: {it.key: it.value for it in self.diagnosis("bridge").values}["unreadable"] == "3")
        peer.join("advertise", "/odom2", Odometry._type)
        self.drive_until(lambda: self.says("bridge", 1, "2 topics could be odom0"),
                         lambda t_ns: peer.publish("/odom2", wheel_odometry(t_ns, 0, 0, 0, 0, 0)))
        self.drive_until_heard()

    def test_it_follows_the_simulated_clock_also_when_that_starts_again(self):
        self.start(config=self.empty)
        self.start_bridge(QUICK, "ros2.use_sim_time=true")
        peer = self.peer = self.start_peer()
        peer.join("advertise", "/clock", Clock._type, reliable=False)
        peer.join("advertise", "/wheels", Twist._type)
        for start_s in (5000, 100):
            times = itertools.count(start_s, 0.02)

            def is_on_that_clock():
                peer.publish("/clock", Clock(Time.from_sec(next(times))))
                time.sleep(0.002)
                peer.publish("/wheels", Twist(linear=Vector3(1, 0, 0)))
                newest = [peer.newest(topic) for topic in ("/odometry/filtered", "/diagnostics")]
                return all(each and 0 < each.header.stamp.to_sec() - start_s < 2 * HANG_S for each in newest)
            self.wait_for(is_on_that_clock)

    def test_a_daemon_with_its_own_sensors_is_only_published(self):
        self.start("simulator.cameras.count=0")
        self.start_bridge(QUICK, "ros2.inputs=false")
        peer = self.start_robot()
        self.wait_for(lambda: peer.received["/gps/filtered"])
        pose = peer.newest("/odometry/global")
        self.assertEqual(pose.child_frame_id, "base_link")
        self.assertLess(distance(matrix_of(pose.pose.pose),
                                 matrix_of(self.control.pose(pose.header.stamp.to_nsec(), "map").pose)), 1e-9)
        self.assertFalse(peer.matches["/odom"])

    def test_wrong_names_and_domains_are_refused(self):
        for words, setting in (("begin with /", "fix_topic=gps"), ("only letters", "odom_frame=a b"),
                               ("another key", "global_topic=/odometry/filtered"), ("232", "domain_id=233")):
            self.refuses(2, words, "reckon", "ros2", "--check", f"--set=ros2.{setting}")
        self.environment["ROS_DOMAIN_ID"] = "seven"
        self.refuses(2, "ROS_DOMAIN_ID is seven", "reckon", "ros2")


if __name__ == "__main__":
    main()
