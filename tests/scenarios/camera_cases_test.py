"""`reckon run` and `reckon check` on the cases of ../shared with an unusual, obstructed or miscalibrated camera."""
import json
import math

import recordings
from live import Programs
from suite import SHARED, main, needs_shared

FIXED = r"cam0: \d+ of \d+ features stay put"


@needs_shared
class CameraCases(Programs):
    def make(self, source, *script):
        """Writes the case, which is made from the recording `source`."""
        self.source = source
        for name in (source, "euroc_mh01", "euroc_v101_still"):
            recordings.prepare(name)
        recordings.output_of("/usr/bin/python3", "-B", SHARED / "cases" / script[0], *script[1:], self.folder / "case")

    def run_warns(self, pattern):
        """Gives the RMSE."""
        self.assertRegex(self.call("reckon", "run", "case", "--out", "out").stderr, f"warning: {pattern}")
        rmse_m = recordings.score(self.source, self.folder / "out/odometry.tum")["rmse"]
        print(f"{self.id()}: RMSE {rmse_m} m")
        honesty = recordings.output_of("/usr/bin/python3", SHARED / "tools/honesty",
                                       recordings.prepare(self.source) / "reference.tum",
                                       self.folder / "out/odometry.csv")
        self.assertLessEqual(json.loads(honesty)["misleading_s"], 1)
        return rmse_m

    def check_names_only_fixed_features(self):
        findings = json.loads(self.call("reckon", "check", "case", "--json").stdout)["findings"]
        self.assertEqual({f["check"] for f in findings if f["verdict"] in ("warning", "fault")}, {"fixed_features"})


class FixedFeatures(CameraCases):
    def test_a_bonnet_fills_a_fifth_of_the_view(self):
        self.make("kitti_0039", "fault", "bonnet_fifth")
        self.assertLessEqual(self.run_warns(FIXED), 0.35)

    def test_a_bonnet_fills_half_the_view(self):
        self.make("kitti_0039", "fault", "bonnet_half")
        self.assertLessEqual(self.run_warns(FIXED), 0.35)
        self.check_names_only_fixed_features()

    def test_one_camera_sees_its_own_airframe(self):
        self.make("euroc_mh01", "files/own_body_in_view.py")
        self.assertLessEqual(self.run_warns(FIXED), 0.007)
        self.check_names_only_fixed_features()

    def test_a_projector_casts_dots(self):
        self.make("euroc_mh01", "files/ir_projector_dots.py")
        self.assertLessEqual(self.run_warns(FIXED), 0.007)
        self.check_names_only_fixed_features()


class OtherCameras(CameraCases):
    def rmse_of(self, *arguments):
        self.call("reckon", "run", *arguments, "--out", "out")
        rmse_m = recordings.score(self.source, self.folder / "out/odometry.tum")["rmse"]
        print(f"{self.id()} {arguments[-1]}: RMSE {rmse_m} m")
        return rmse_m

    def test_a_thermal_camera_uses_500_of_its_counts(self):
        self.make("euroc_mh01", "files/thermal_16bit.py")
        self.assertLessEqual(self.rmse_of("case"), 0.007)
        self.call("reckon", "check", "case")

    def test_the_rational_eucm_and_fov_lenses(self):
        self.make("euroc_mh01", "files/refused_lenses.py")
        for lens, limit_m in (("rational", 0.007), ("eucm", 0.01), ("fov", 0.01)):
            self.assertLessEqual(self.rmse_of(recordings.prepare("euroc_mh01"), "--sensors=cam0,imu0",
                                              f"--calibration=case/{lens}.yaml"), limit_m)

    def test_a_bag_of_the_realsense_viewer(self):
        self.make("euroc_mh01", "files/realsense_viewer_bag.py")
        log = self.call("reckon", "run", "case/in.bag", "--out", "out", status=1).stderr  # Its images are noise.
        self.assertIn("cam0 is /device_0/sensor_1/Color_0/image/data, depth0 is /device_0/sensor_0/Depth_0", log)
        self.assertEqual(json.loads((self.folder / "out/summary.json").read_text())["sensors"]["depth0"]["used"], 3)


class TurnedSecondCamera(CameraCases):
    TURNED = r"cam1: .* turned 0\.\d+°"

    def test_toe_in_in_flight(self):
        self.make("flight_v102", "fault", "toe_in")
        self.assertLessEqual(self.run_warns(self.TURNED), 0.03)
        self.expect_turn("y")

    def test_toe_in_in_a_car(self):
        self.make("kitti_0039", "fault", "toe_in_no_imu")
        self.assertLessEqual(self.run_warns(self.TURNED), 1.0)
        self.expect_turn("y")

    def test_pitch(self):
        self.make("flight_v102", "fault", "stereo_pitch")
        self.assertLessEqual(self.run_warns(self.TURNED), 0.03)
        self.expect_turn("x")

    def expect_turn(self, axis):
        estimates = json.loads((self.folder / "out/summary.json").read_text())["stages"]["local"]["estimates"]
        self.assertAlmostEqual(math.degrees(estimates[f"cam1_turn_{axis}_rad"]["value"]), -0.3, delta=0.05)


if __name__ == "__main__":
    main()
