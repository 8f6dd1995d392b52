"""The examples in config/, and the files that earlier versions made."""
import json
from pathlib import Path

from driver_case import FORMATS, DriverCase, counts, main, needs_shared, poses
from drive import Drive
from live import ROOT

EXAMPLES = ROOT / "config"
FIXTURES = Path(__file__).with_name("fixtures")


class Configurations(DriverCase, Drive):
    def check(self, file: Path, *assignments: str, status: int = 0) -> str:
        flags = (f"--set={assignment}" for assignment in assignments)
        return self.call("reckond", "--config", file, "--check", *flags, status=status).stderr

    @needs_shared
    def test_every_example_passes_the_check(self) -> None:
        self.write_drive()
        inputs = {"recording": [f"input.path={self.folder}/drive"],
                  "husky_bag": ["input.type=recording", f"input.path={FORMATS}/ros1_bag/husky.bag"]}
        for file in EXAMPLES.glob("*.yaml"):
            self.assertNotIn("warning", self.check(file, *inputs.get(file.stem, [])), file)
        self.assertIn("cam0, cam1, imu0", self.check(EXAMPLES / "stereo_rig.yaml"))

    def test_a_mistake_is_named_with_the_way_out(self) -> None:
        for name, assignment, words in (
                ("drone", "mavlink.baud=57600", "at 21 Hz at most"),
                ("drone", "sensors.imu0.baud=57600", "at 21 Hz at most"),
                ("drone", "mavlink.baud=460800", "on the same port"),
                ("drone", "mavlink.device=tcp://nowhere", "tcp://HOST:PORT"),
                ("drone", "sensors.imu0.baud=123456", "115200"),
                ("drone", "sensors.imu0.driver=nmea", "sensors of type gnss, not imu"),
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
        for recording in (self.folder / "drive", FORMATS / "ros2_db3/rosbag2_test",
                          FORMATS / "ulog/sample_log_small.ulg", FIXTURES / "0.1.mcap"):
            for file in (EXAMPLES / "drone.yaml", EXAMPLES / "car_can.yaml", FIXTURES / "0.1.yaml"):
                with self.subTest(recording=recording, file=file):
                    self.assertGreater(self.run_on(recording, "--config", file)["poses"], 0)
            self.run_refuses(2, ["gyro_random_walk"], recording, "--config", EXAMPLES / "drone.yaml",
                             "--set=sensors.imu0.gyro_randon_walk=0.001")


if __name__ == "__main__":
    main()
