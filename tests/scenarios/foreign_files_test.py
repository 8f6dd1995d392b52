"""Other programs' calibrations and a RealSense's split IMU, on euroc_mh01; and what `reckon check` says of inputs."""
import json

from sensor_msgs.msg import MagneticField

import recordings
from bag_writing import at, stamped, write_ros1
from live import Programs
from suite import SHARED, long_test, main, needs_shared

CALIBRATIONS = SHARED / "formats/calibration"


@needs_shared
class ForeignFiles(Programs):
    def case(self, name):
        recordings.prepare("euroc_mh01")
        recordings.output_of("/usr/bin/python3", "-B", SHARED / f"cases/files/{name}.py", self.folder / "case")
        return self.folder / "case"

    def expect_error(self, most_m, source, *options):
        self.call("reckon", "run", source, "--out", "out", *options)
        rmse_m = recordings.score("euroc_mh01", self.folder / "out/odometry.tum")["rmse"]
        print(f"{options or source}: RMSE {rmse_m} m")
        self.assertLessEqual(rmse_m, most_m, options)

    def expect_each_to_run(self, files, most_m):
        self.assertTrue(files)
        for file in files:
            self.expect_error(most_m, recordings.prepare("euroc_mh01"), "--calibration", file)

    def test_the_calibrations_of_basalt_orb_slam3_and_okvis(self):
        self.expect_each_to_run([file for name in ("basalt", "orb_slam3", "okvis")
                                 for file in sorted((CALIBRATIONS / name).iterdir())], 0.006)

    @long_test
    def test_the_recordings_own_calibration_in_their_layouts(self):
        self.expect_each_to_run(sorted(self.case("other_calibration_formats").iterdir()), 0.005)

    def test_two_topics_are_one_imu(self):
        self.expect_error(0.005, next(self.case("rs_split_imu").glob("in.*")))
        self.assertGreater(json.loads((self.folder / "out/summary.json").read_text())["sensors"]["imu0"]["used"], 1500)

    def test_a_file_that_disagrees_with_the_recordings_own_calibration_is_named(self):
        text = (CALIBRATIONS / "orb_slam3/EuRoC.yaml").read_text().replace("Camera2.fx: 457.587", "Camera2.fx: 500")
        result = self.call("reckon", "check", recordings.prepare("euroc_mh01"), "--json", "--calibration",
                           self.write("orb.yaml", text))
        self.assertEqual({each["sensors"][0]: each["verdict"] for each in json.loads(result.stdout)["findings"]
                          if each["check"] == "calibration_sources"}, {"cam0": "fine", "cam1": "warning"})


class CheckOfInputs(Programs):
    def findings(self, name, text, status=0):
        result = self.call("reckon", "check", self.write(name, text), "--json", status=status)
        return {each["check"]: each for each in json.loads(result.stdout)["findings"]}

    def test_leaps_of_odometry_in_position_and_in_rotation(self):
        def poses(leap_m, turn):
            return "".join(f"{1 + k / 100} {k / 100 + leap_m * (k > 200)} 0 0 {turn if k > 200 else '0 0 0 1'}\n"
                           for k in range(500))
        self.assertEqual(self.findings("sound", poses(0, "0 0 0 1"))["odometry"]["verdict"], "fine")
        for text, words in ((poses(20, "0 0 0 1"), "by 20.01 m and 0°"), (poses(0, "0 0 0.7071 0.7071"), "and 90°")):
            finding = self.findings("leaping", text)["odometry"]
            self.assertEqual((finding["verdict"], finding["value"]), ("warning", 1))
            self.assertIn(words, finding["message"])

    def test_a_bags_field_in_microtesla_is_named_and_mended(self):
        def entry(t_ns):
            message = stamped(MagneticField(), t_ns)
            message.magnetic_field.z = -48
            return "/mag", message, t_ns
        bag = write_ros1(self.folder / "a.bag", (entry(at(k / 10)) for k in range(50)))
        report = json.loads(self.call("reckon", "check", bag, "--json", status=1).stdout)
        self.assertTrue(any("it is in µT, not tesla" in each["message"] for each in report["findings"]), report)
        self.call("reckon", "check", bag, *(f"--set={assignment}" for assignment in report["set"]))

    def test_sensors_that_give_no_pose_do_not_pass(self):
        fixes = "t,lat,lon,pressure\n" + "".join(f"{k},{47 + k * 1e-5},8,{95000 + k}\n" for k in range(1, 30))
        self.assertEqual(self.findings("fixes.csv", fixes, status=1)["stages"]["verdict"], "fault")


if __name__ == "__main__":
    main()
