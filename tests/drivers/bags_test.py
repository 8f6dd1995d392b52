"""ROS bags and TUM files through `reckon dump` and `reckon run`. Expected values are python3-rosbag's where it can."""
import collections
import io
import math
import random
import tempfile
from pathlib import Path
from typing import Any

import rosbag
import yaml
from geometry_msgs.msg import PoseWithCovarianceStamped, Twist
from PIL import Image as Picture
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, NavSatFix
from std_msgs.msg import String

import recordings
from bag_writing import (Entry, at, cdr_pressure, euroc_entries, imu, odometry, stamped, transform, write_mcap,
                         write_ros1, write_sqlite, zstd_frame)
from driver_case import FORMATS, DriverCase, counts, poses
from suite import SANITIZED, main, needs_shared

HUSKY = FORMATS / "ros1_bag/husky.bag"


class Bags(DriverCase):
    def setUp(self) -> None:
        super().setUp()
        self.bag = self.folder / "test.bag"


@needs_shared
class SampleBags(Bags):
    def test_the_counts_of_each(self) -> None:
        for name, expected in {
            "ros1_bag/tiny_svo.bag": {"cam0": 10, "imu0": 35, "odom0": 42},
            "ros1_bag/sparkfun_razor.bag": {"imu0": 2144, "mag0": 2144},
            "ros1_bag/example-lz4.bag": {"wheel0": 357, "wheel1": 208},
            "ros1_bag/tiny.bag": {"cam0": 4, "cam1": 3},
            "ros2_db3/rosbag2_test": {"imu0": 1565, "odom0": 1565},
            "ros2_db3/rosbag2_test/rosbag2_test_0.db3": {"imu0": 1565, "odom0": 1565},
        }.items():
            self.assertEqual(counts(self.dump(FORMATS / name)), expected, name)
            self.assertEqual(self.log, "", name)
        self.assertEqual(counts(self.dump(FORMATS / "mcap/nav2_turtlebot.mcap"), "topic")["/odom"], 2639)
        self.assertEqual(self.dump(FORMATS / "mcap/tiny.mcap")[0]["width_px"], 346)

    def test_values_are_those_that_rosbag_reads(self) -> None:
        def xyz(vector: Any, scale: float = 1) -> list[float]:
            return [scale * vector.x, scale * vector.y, scale * vector.z]

        fields = {
            "imu": lambda m: {"gyro": xyz(m.angular_velocity), "accel": xyz(m.linear_acceleration)},
            "magnetometer": lambda m: {"field_ut": xyz(m.magnetic_field, 1e6)},
            "odometry": lambda m: {"position": xyz(m.pose.pose.position)},
            "gnss": lambda m: {"latitude_deg": m.latitude, "longitude_deg": m.longitude, "height_m": m.altitude,
                               "sigma_vertical_m": math.sqrt(m.position_covariance[8])},
        }
        for file in (HUSKY, FORMATS / "ros1_bag/sparkfun_razor.bag"):
            lines = self.dump(file)
            self.assertEqual([line["t_ns"] for line in lines], sorted(line["t_ns"] for line in lines))
            ours = collections.defaultdict(collections.deque)
            for line in lines:
                ours[line["topic"]].append(line)
            with rosbag.Bag(str(file)) as bag:
                for topic, message, _ in bag.read_messages():
                    line = ours[topic].popleft()
                    expected = {"t_ns": message.header.stamp.to_nsec(), **fields[line["type"]](message)}
                    self.assertEqual({key: line[key] for key in expected}, expected)
            self.assertFalse(any(ours.values()))

    def test_every_common_type_of_ros_2_in_both_containers(self) -> None:
        for name in ("ros2_db3/test_bag_sqlite3", "mcap/test_bag_mcap"):
            first = {line["topic"].split("/")[-1]: line for line in reversed(self.dump(FORMATS / name))}
            forms = ("", "_stamped", "_with_covariance", "_with_covariance_stamped")
            self.assertEqual(set(first), {"imu", "nav_sat_fix", "magnetic_field", "fluid_pressure", "odometry",
                                          "range", "quaternion_stamped",
                                          *(kind + form for kind in ("pose", "twist") for form in forms)})
            self.assertEqual(first["fluid_pressure"]["pressure_pa"], 101325)
            self.assertEqual([first["nav_sat_fix"][key] for key in ("latitude_deg", "longitude_deg", "height_m")],
                             [37.7749, -122.4194, 100])
            self.assertIn("30 bytes in rows of 1920 are too few for 640x480 rgb8", self.log)

    def test_a_bag_without_sensors_says_what_it_holds(self) -> None:
        for name, words in (("no-messages", "holds no messages"), ("example-unsorted-chunks", "foo (std_msgs/String)")):
            self.assertEqual(self.dump(FORMATS / f"ros1_bag/{name}.bag"), [])
            self.assertIn(words, self.log)
            self.run_refuses(1, [words], FORMATS / f"ros1_bag/{name}.bag")

    def test_husky_runs_to_a_global_trajectory(self) -> None:
        configuration = recordings.ROOT / "config/husky_bag.yaml"
        self.assertLessEqual(len(configuration.read_text().splitlines()), 15)
        datum = self.run_on(HUSKY, "--config", configuration)["datum"]
        track = poses(self.out / "global.tum")
        self.assertGreater(track[-1][0] - track[0][0], 390)
        errors = []
        for fix in self.dump(HUSKY, "--sensors=gnss0")[::10]:
            east = (fix["longitude_deg"] - datum["longitude_deg"]) * 82_360  # Metres in a degree, at 42.4° N.
            north = (fix["latitude_deg"] - datum["latitude_deg"]) * 111_080
            pose = min(track, key=lambda pose: abs(pose[0] - fix["t_ns"] / 1e9))
            errors.append(math.hypot(pose[1] - east, pose[2] - north))
        rms_m = math.sqrt(sum(error**2 for error in errors) / len(errors))
        print(f"husky: {rms_m:.2f} m RMS from its fixes")
        self.assertLess(rms_m, 3)


class WrittenBags(Bags):
    @staticmethod
    def drive(topic: str = "/odom", child: str = "base_link") -> list[Entry]:
        return [(topic, odometry(at(step / 10), step / 5, child), at(step / 10)) for step in range(50)]

    def test_run_asks_for_a_choice_and_dump_does_not(self) -> None:
        write_ros1(self.bag, self.drive("/odom") + self.drive("/odometry/filtered"))
        self.assertEqual(counts(self.dump(self.bag)), {"odom0": 50, "odom1": 50})
        self.run_refuses(2, ["/odom (nav_msgs/Odometry), /odometry/filtered", "sensors.odom0.topic="], self.bag)
        self.run_refuses(2, ["no such topic", "/odometry/filtered"], self.bag, "--set=sensors.odom0.topic=/typo")
        self.run_refuses(2, ["cannot serve"], self.bag, "--set=sensors.a={topic: /odom, type: imu}")
        self.assertEqual(list(self.run_on(self.bag, "--set=sensors.odom0.topic=odom")["sensors"]), ["odom0"])
        self.run_on(self.bag, "--sensors=odom1")
        self.assertIn("odom1 is /odometry/filtered", self.log)

    def test_type_says_what_a_message_is(self) -> None:
        fix = stamped(PoseWithCovarianceStamped(), at(1), "map")
        fix.pose.covariance = [0.25 * (index % 7 == 0) for index in range(36)]
        write_ros1(self.bag, [*self.drive(), ("/beacon", fix, at(1))])
        lines = self.dump(self.bag, "--set=sensors.odom0.type=wheel", "--set=sensors.uwb.type=pose_fix")
        self.assertEqual((lines[0]["speed"], lines[0]["yaw_rate"]), (2, 0.25))
        beacon = next(line for line in lines if line["sensor"] == "uwb")
        self.assertEqual((beacon["position_sigma_m"], beacon["orientation_xyzw"]), (0.5, None))

    def test_commands_and_uncalibrated_cameras_stand_aside(self) -> None:
        camera = ("/camera/image", stamped(Image(None, 16, 16, "mono8", 0, 16, bytes(256)), at(1)), at(1))
        write_ros1(self.bag, [*self.drive(), ("/cmd_vel", Twist(), at(1)), camera])
        self.assertEqual(list(self.run_on(self.bag)["sensors"]), ["odom0"])
        self.assertIn("no calibration for /camera/image", self.log)
        self.run_refuses(2, ["/camera/image", "--calibration"], write_ros1(self.bag, [camera]))

    def test_static_transforms_give_the_mounting(self) -> None:
        turned = transform("base_link", "mast", (0, 0, 1), (0, 0, math.sqrt(0.5), math.sqrt(0.5)))
        ahead = transform("mast", "/tracker", (0.5, 0, 0), (0, 0, 0, 1))
        write_ros1(self.bag, [("/tf", turned, at(0)), *self.drive(child="tracker"), ("/tf_static", ahead, at(4.5))])
        self.run_on(self.bag)
        by_tf = poses(self.out / "odometry.tum")
        self.run_on(self.bag, "--set=sensors.odom0.T_BS=[0,-1,0,0, 1,0,0,0.5, 0,0,1,1]")
        for ours, given in zip(by_tf[-1], poses(self.out / "odometry.tum")[-1], strict=True):
            self.assertAlmostEqual(ours, given, 6)
        self.run_on(self.bag, "--set=sensors.odom0.T_BS=[1,0,0,0, 0,1,0,0, 0,0,1,0]")
        self.assertNotEqual(by_tf[-1], poses(self.out / "odometry.tum")[-1])

    def test_zero_stamps_zero_covariances_and_no_fix(self) -> None:
        good = NavSatFix(latitude=52, longitude=13, altitude=math.nan)
        stale, lost = NavSatFix(latitude=52, longitude=13), NavSatFix(latitude=math.nan)
        stale.status.status = lost.status.status = -1
        lines = self.dump(write_ros1(self.bag, [("/fix", fix, at(t)) for t, fix in enumerate((good, stale, lost))]))
        self.assertEqual([(line["t_ns"], line["fix_type"]) for line in lines], [(at(0), "2d"), (at(1), "none")])
        self.assertEqual((lines[0]["height_m"], lines[0]["sigma_horizontal_m"]), (None, None))

    def test_topics_written_one_after_another_are_merged_and_a_wild_stamp_holds_nothing_back(self) -> None:
        samples = [("/imu", imu(at(step / 100 if step != 99 else 9999)), at(step / 100 + 0.2)) for step in range(500)]
        for file in (write_ros1(self.bag, samples + self.drive(), chunk_threshold=5000),
                     write_mcap(self.folder / "test.mcap", samples + self.drive())):
            times = [line["t_ns"] for line in self.dump(file) if line["t_ns"] != at(9999)]
            self.assertEqual((len(times), times), (549, sorted(times)), file)

    def test_a_time_offset_brings_a_sensor_on_to_the_common_clock(self) -> None:
        late = [(topic, stamped(message, log_ns - 1000 * 10**9), log_ns) for topic, message, log_ns in self.drive()]
        self.run_on(write_ros1(self.bag, late), "--set=sensors.odom0.time_offset_s=1000")
        self.assertEqual(poses(self.out / "odometry.tum")[0][0], at(0) / 1e9)

    def test_split_files_either_byte_order_zstd_and_a_missing_part(self) -> None:
        (self.folder / "metadata.yaml").write_text(
            "rosbag2_bagfile_information:\n  relative_file_paths: [a_2.db3, a_3.db3, a_10.db3]\n")
        parts = {2: cdr_pressure(at(2), 100002, "<"), 10: zstd_frame(cdr_pressure(at(10), 100010, ">"))}
        for part, data in parts.items():
            write_sqlite(self.folder / f"a_{part}.db3", "/air", "sensor_msgs/msg/FluidPressure", [(at(part), data)])
        self.assertEqual([(line["t_ns"], line["pressure_pa"]) for line in self.dump(self.folder)],
                         [(at(2), 100002), (at(10), 100010)])
        self.assertIn("a_3.db3: is missing", self.log)

    def test_a_file_that_is_compressed_as_a_whole_is_read_and_leaves_no_copy(self) -> None:
        (self.folder / "metadata.yaml").write_text("rosbag2_bagfile_information: {relative_file_paths: [a.db3.zstd]}")
        plain, temporary = self.folder / "a.db3", self.folder / "temporary"
        write_sqlite(plain, "/air", "sensor_msgs/msg/FluidPressure", [(at(1), cdr_pressure(at(1), 1e5, "<"))])
        packed = self.write_bytes("a.db3.zstd", zstd_frame(plain.read_bytes()))
        plain.unlink()
        temporary.mkdir()
        self.environment["TMPDIR"] = str(temporary)
        for source in (self.folder, packed):
            self.assertEqual([line["pressure_pa"] for line in self.dump(source)], [1e5])
            self.assertNotIn("missing", self.log)
        self.assertEqual(list(temporary.iterdir()), [])

    def test_a_topic_that_is_not_used_is_named_with_the_way_to_use_it(self) -> None:
        entries = [(topic, message, at(k / 10)) for k in range(20) for topic, message in
                   (("/odom", odometry(at(k / 10), k)), ("/cmd_vel", Twist()), ("/chat", String("a")))]
        self.run_on(write_ros1(self.bag, entries))
        self.assertRegex(self.log, r"not used, .*/cmd_vel .*sensors.NAME.topic")
        self.assertRegex(self.log, r"not used, since their types are not read: /chat")

    def test_a_tum_file_is_odometry_or_fixes(self) -> None:
        file = self.folder / "poses.txt"
        file.write_text("# t x y z\n" + "".join(f"{100 + step / 10} {step} 2 3 0 0 0.6 0.8\n" for step in range(30)))
        self.assertEqual(self.dump(file)[1], {"sensor": "odom0", "type": "odometry", "t_ns": 100_100_000_000,
                                              "position": [1, 2, 3], "orientation_xyzw": [0, 0, 0.6, 0.8],
                                              "velocity": None, "angular_velocity": None, "pose_covariance": None,
                                              "twist_covariance": None})
        self.assertEqual(counts(self.dump(file, "--set=sensors.mocap.type=pose_fix"), "type"), {"pose_fix": 30})
        self.assertEqual(self.run_on(file)["poses"], 30)


@needs_shared
class DamagedBags(Bags):
    def whole(self, compression: str) -> bytes:
        samples = [("/imu", imu(at(step / 100)), at(step / 100)) for step in range(1000)]
        return write_ros1(self.bag, samples, compression=compression, chunk_threshold=20000).read_bytes()

    def dump_bytes(self, data: bytes) -> list[Any]:
        self.bag.write_bytes(data)
        return self.dump(self.bag)

    def test_a_cut_file_gives_what_it_holds_and_a_warning(self) -> None:
        files = [self.whole(compression) for compression in ("none", "bz2", "lz4")]
        files.append((FORMATS / "ros2_db3/rosbag2_test/rosbag2_test_0.db3").read_bytes())
        files.append((FORMATS / "mcap/nav2_turtlebot.mcap").read_bytes())  # One chunk.
        files.append(write_mcap(self.bag, WrittenBags.drive()).read_bytes())
        for data in files:
            whole = self.dump_bytes(data)
            cut = self.dump_bytes(data[:len(data) * 7 // 10])
            self.assertIn("cut short", self.log)
            self.assertGreater(len(cut), len(whole) / 2, data[:20])
            self.assertEqual(cut[:-5], whole[:len(cut) - 5])

    def test_a_bag_that_was_never_closed_gives_all(self) -> None:
        with rosbag.Bag(str(self.folder / "open.bag"), "w", chunk_threshold=20000) as bag:
            for step in range(100):
                message = imu(at(step))
                bag.write("/imu", message, message.header.stamp)
            bag._file.flush()
            self.assertEqual(len(self.dump(self.folder / "open.bag")), 100)
        self.assertIn("never closed", self.log)

    def test_noise_costs_only_what_it_touches(self) -> None:
        for compression, most_lost in (("none", 10), ("bz2", 200), ("lz4", 200)):
            for end in (None, -50):
                data = bytearray(self.whole(compression))
                start = data.index(b"compression=", len(data) // 2) + 100
                data[start:start + 500] = random.Random(1).randbytes(500)  # Longer than a message.
                self.assertGreaterEqual(len(self.dump_bytes(data[:end])), 1000 - most_lost, (compression, end))
                self.assertIn("warning", self.log)

    def test_damage_that_leaves_nothing_is_named_as_the_cause(self) -> None:
        data = bytearray((FORMATS / "mcap/nav2_turtlebot.mcap").read_bytes())
        data[5000:5050] = bytes(range(50))
        self.run_refuses(1, ["is skipped", "no message of a sensor is left"], self.write_bytes("damaged", data))

    def test_random_damage_never_crashes(self) -> None:
        chance = random.Random(2)
        for name in ("ros1_bag/example-lz4.bag", "ros1_bag/tiny.bag", "ros2_db3/test_bag_sqlite3/test_bag_sqlite3.db3",
                     "mcap/test_bag_mcap/test_bag_mcap.mcap"):
            for _ in range(10):
                data = bytearray((FORMATS / name).read_bytes())
                for _ in range(chance.choice((3, 30, 300))):
                    start = chance.randrange(16, len(data) - 4)
                    data[start:start + 4] = chance.choice((b"\xff" * 4, bytes(4), chance.randbytes(4)))
                self.bag.write_bytes(data)
                self.reckon("dump", self.bag, statuses=(0, 1))


@needs_shared
class EurocAsABag(Bags):
    recording: Path
    whole: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.recording = recordings.prepare("euroc_mh01")
        folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.whole = write_ros1(folder / "euroc.bag", euroc_entries(cls.recording))

    def own_calibration(self) -> list[str]:
        return [f"--calibration={self.recording}/mav0/{name}/sensor.yaml" for name in ("cam0", "cam1", "imu0")]

    def scores_within_12_mm(self, *arguments: str | Path) -> None:
        summary = self.run_on(self.whole, *arguments)
        score = recordings.score("euroc_mh01", self.out / "odometry.tum")
        print(f"{self.id()}: RMSE {score['rmse']} m, peak {summary['peak_rss_mb']} MB")
        self.assertIn("on cam0, cam1, imu0", self.log)
        self.assertLessEqual(score["rmse"], 0.012)
        self.assertGreaterEqual(score["covered"], 0.85)
        if not SANITIZED:
            self.assertLess(summary["peak_rss_mb"], self.whole.stat().st_size / 2e6)

    def test_it_gives_the_folders_trajectory(self) -> None:
        self.run_on(self.whole, *self.own_calibration())
        self.assertEqual((self.out / "odometry.tum").read_bytes(),
                         recordings.run("euroc_mh01", "stereo + IMU").trajectory)

    def test_with_vins_fusions_file_as_the_configuration(self) -> None:
        self.scores_within_12_mm("--config", FORMATS / "calibration/vins_fusion/euroc/euroc_stereo_imu_config.yaml")
        self.assertEqual(self.log.count("keyframe_parallax"), 1)

    def test_with_the_calibration_of_openvins(self) -> None:
        files = FORMATS.glob("calibration/openvins/euroc_mav/*")
        self.scores_within_12_mm(*(f"--calibration={file}" for file in files))

    def test_every_encoding_of_a_grey_image_gives_the_same_trajectory(self) -> None:
        def encoded(index: int, image: Image) -> Image:
            name, layout = [("rgb8", "ggg"), ("bgra8", "ggg0"), ("yuv422", "0g"), ("yuyv", "g0")][index % 4]
            data = bytearray(len(image.data) * len(layout))
            for offset in (offset for offset, part in enumerate(layout) if part == "g"):
                data[offset::len(layout)] = image.data
            return Image(image.header, image.height, image.width, name, False, image.step * len(layout), bytes(data))

        def compressed(image: Image) -> CompressedImage:
            data = io.BytesIO()
            Picture.frombytes("L", (image.width, image.height), image.data).save(data, "png", compress_level=0)
            return CompressedImage(image.header, "png", data.getvalue())

        plain = list(euroc_entries(self.recording, 24))
        self.run_on(write_ros1(self.bag, plain), *self.own_calibration())
        expected = poses(self.out / "odometry.tum")
        mixed = [(topic, encoded(index, image), t) for index, (topic, image, t) in enumerate(plain[:24])]
        mixed += [(topic + "/compressed", compressed(image), t) for topic, image, t in plain[24:48]]
        self.run_on(write_ros1(self.bag, mixed + plain[48:]), *self.own_calibration())
        self.assertGreater(len(expected), 10)
        self.assertEqual(poses(self.out / "odometry.tum"), expected)

    def test_camera_info_and_transforms_calibrate_it(self) -> None:
        plain = list(euroc_entries(self.recording, 40))
        start_ns = plain[0][2]
        infos, mounts = [], []
        for camera in ("cam0", "cam1"):
            own = yaml.safe_load((self.recording / "mav0" / camera / "sensor.yaml").read_text())
            fu, fv, pu, pv = own["intrinsics"]
            info = CameraInfo(width=752, height=480, distortion_model="plumb_bob", K=[fu, 0, pu, 0, fv, pv, 0, 0, 1],
                              D=[*own["distortion_coefficients"], 0])
            infos.append((f"/{camera}/camera_info", info, start_ns))
            m = own["T_BS"]["data"]
            w = math.sqrt(1 + m[0] + m[5] + m[10]) / 2
            xyzw = ((m[9] - m[6]) / (4 * w), (m[2] - m[8]) / (4 * w), (m[4] - m[1]) / (4 * w), w)
            mounts.append(("/tf_static", transform("imu", camera, m[3:12:4], xyzw), start_ns))
        self.run_on(write_ros1(self.bag, plain + infos + mounts))
        self.assertIn("on cam0, cam1, imu0", self.log)
        by_bag = poses(self.out / "odometry.tum")[-1]
        self.run_on(self.bag, *self.own_calibration()[:2])
        self.assertLess(math.dist(by_bag, poses(self.out / "odometry.tum")[-1]), 0.002)

        self.assertEqual(list(self.run_on(write_ros1(self.bag, plain + infos[:1]))["sensors"]), ["cam0"])
        self.assertIn("imu0 is left out", self.log)
        other_size = FORMATS / "calibration/vins_mono/tum_config.yaml"
        self.run_refuses(1, ["752x480", "512x512"], self.bag, "--config", other_size)

    def test_a_rectified_pair_takes_its_baseline_from_the_projection_matrix(self) -> None:
        drive = recordings.prepare("kitti_0039")
        entries = [(topic.replace("raw", "rect"), image, t) for topic, image, t in euroc_entries(drive, 12)]
        files = [drive / "mav0" / camera / "sensor.yaml" for camera in ("cam0", "cam1")]
        own = [yaml.safe_load(file.read_text()) for file in files]
        for index, camera in enumerate(own):
            fu, fv, pu, pv = camera["intrinsics"]
            baseline_m = math.dist(camera["T_BS"]["data"][3:12:4], own[0]["T_BS"]["data"][3:12:4])
            info = CameraInfo(width=camera["resolution"][0], height=camera["resolution"][1],
                              distortion_model="plumb_bob", D=[-0.3, 0, 0, 0, 0],
                              K=[900, 0, 600, 0, 900, 200, 0, 0, 1],
                              P=[fu, 0, pu, -fu * baseline_m, 0, fv, pv, 0, 0, 0, 1, 0])
            entries.append((f"/cam{index}/camera_info", info, entries[0][2]))
        self.run_on(write_ros1(self.bag, entries))
        by_bag = poses(self.out / "odometry.tum")[-1][1:4]
        self.run_on(self.bag, "--sensors=cam0,cam1", *(f"--calibration={file}" for file in files))
        track = poses(self.out / "odometry.tum")
        self.assertAlmostEqual(by_bag[0] / math.dist(track[-1][1:4], track[0][1:4]), 1, delta=0.02)


if __name__ == "__main__":
    main()
