"""The examples in config/, and the files that earlier versions made."""
import json
import math
import re
from pathlib import Path

from driver_case import FORMATS, DriverCase, counts, poses
from drive import Drive
from suite import ROOT, main, needs_shared

EXAMPLES = ROOT / "config"
FIXTURES = Path(__file__).with_name("fixtures")


class Configurations(DriverCase, Drive):
    def check(self, file: Path, *assignments: str, status: int = 0) -> str:
        flags = (f"--set={assignment}" for assignment in assignments)
        return self.call("reckond", "--config", file, "--check", *flags, status=status).stderr

    def test_every_example_passes_the_check_that_its_comments_give(self) -> None:
        self.write_drive()
        (self.folder / "MH_01_easy").symlink_to("drive")
        (self.folder / "config").symlink_to(EXAMPLES)
        for file in EXAMPLES.glob("*.yaml"):
            (command,) = re.findall(r"^#   (reckon.* --check)$", file.read_text(), re.MULTILINE)
            self.assertIn(f"config/{file.name}", command)
            self.assertNotIn("warning", self.call(*command.split()).stderr, file)
        self.assertIn("cam0, cam1, imu0", self.check(EXAMPLES / "stereo_rig.yaml"))

    def test_a_mistake_is_named_with_the_way_out(self) -> None:
        for name, assignment, words in (
                ("drone", "mavlink.baud=57600", "at 21 Hz at most"),
                ("drone", "sensors.imu0.baud=57600", "at 21 Hz at most"),
                ("drone", "mavlink.baud=460800", "on the same port"),
                ("drone", "mavlink.device=tcp://nowhere", "tcp://HOST:PORT"),
                ("drone", "sensors.imu0.baud=123456", "115200"),
                ("drone", "sensors.imu0.driver=nmea", "sensors of type gnss or heading, not imu"),
                ("drone", "sensors.baro0.type=imu", "set `instance`"),
                ("stereo_rig", "sensors.cam1.side=left", "`side: right`"),
                ("car_can", "sensors.wheel0.yaw_rate=WHEEL_SPEED_RL", "its unit, km/h"),
                ("car_can", "sensors.wheel0.device=/dev/ttyUSB0", "such as can0")):
            self.assertIn(words, self.check(EXAMPLES / f"{name}.yaml", assignment, status=2))

    @needs_shared
    def test_live_cameras_take_their_calibration_from_kalibrs_files(self) -> None:
        sensors = {"cam0": {"driver": "v4l2", "device": "/dev/video0"},
                   "cam1": {"driver": "v4l2", "device": "/dev/video2"}, "imu0": {"driver": "iio", "device": "bmi160"}}
        files = [f"{FORMATS}/calibration/kalibr/{name}.yaml" for name in ("camchain-imucam-euroc", "imu_3Dx-GX3-35")]
        configuration = self.write("rig.yaml", json.dumps({"calibration": files, "sensors": sensors}))
        self.assertIn("cam0, cam1, imu0", self.check(configuration))

    @needs_shared
    def test_a_daemons_configuration_serves_for_each_kind_of_recording_and_a_slip_in_it_is_still_found(self) -> None:
        self.write_drive()
        bag = self.write_bytes("bag", (FORMATS / "ros1_bag/husky.bag").read_bytes()[:200_000])
        for recording in ([self.folder / "drive"], [bag], [FORMATS / "ulog/sample_log_small.ulg"],
                          [FIXTURES / "0.1.mcap", "--set=local.method=wheel"]):
            for file in (EXAMPLES / "drone.yaml", EXAMPLES / "car_can.yaml", FIXTURES / "0.1.yaml"):
                with self.subTest(recording=recording, file=file):
                    self.assertGreater(self.run_on(*recording, "--config", file)["poses"], 0)
            self.run_refuses(2, ["gyro_random_walk"], *recording, "--config", EXAMPLES / "drone.yaml",
                             "--set=sensors.imu0.gyro_randon_walk=0.001")


class EarlierVersions(DriverCase):
    """The fixtures are never made again: a new format gets new ones beside them.

    0.1.mcap is three seconds of the simulated robot under `local.method: wheel`, with gnss0 disabled for a while.
    """

    def test_the_configuration_of_0_1_passes_the_check(self) -> None:
        self.call("reckond", "--config", FIXTURES / "0.1.yaml", "--check")

    def test_the_recording_of_0_1_gives_its_samples(self) -> None:
        samples = self.dump(FIXTURES / "0.1.mcap")
        self.assertEqual(self.log, "")
        self.assertEqual(counts(samples), {"cam0": 2, "imu0": 151, "gnss0": 16, "baro0": 31, "mag0": 31, "wheel0": 61})
        first = {key: value for sample in samples[:6] for key, value in sample.items()}
        self.assertEqual((first["t_ns"], first["width_px"], first["fix_type"]), (1780000000 * 10**9, 64, "3d"))
        self.assert_close([first["latitude_deg"], first["height_m"], first["pressure_pa"], first["field_ut"][2],
                           first["speed"], first["gyro"][2], first["accel"][2]],
                          [47.3999999, 500.4452286, 95457.9691234, -42.8504929, 2.9585803, 0.1686212, 9.7576912], 1e-7)

    def test_the_recording_of_0_1_replays_with_its_configuration_and_its_swap(self) -> None:
        summary = self.run_on(FIXTURES / "0.1.mcap")
        self.assertEqual(summary["stages"]["local"]["method"], "wheel")
        self.assertEqual(summary["sensors"]["gnss0"]["rejected"]["disabled"], 4)
        # The simulator's truth ends there, from the datum.
        self.assertLess(math.dist(poses(self.out / "smoothed.tum")[-1][1:3], (5.785, 1.195)), 1)
        self.assertAlmostEqual(math.hypot(*poses(self.out / "odometry.tum")[-1][1:3]), 5.907, delta=0.15)


if __name__ == "__main__":
    main()
