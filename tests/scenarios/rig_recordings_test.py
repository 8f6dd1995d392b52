"""`reckon run` with its defaults on the recordings in ../shared that have unusual cameras."""
import itertools
import json
import sys

import recordings
from live import Programs
from suite import SHARED, long_test, main, needs_shared


@needs_shared
class RigRecording(Programs):
    def follows(self, name, limit_m, *options, folder=None):
        """`folder` is a copy of the recording. Gives the summary."""
        self.call("reckon", "run", folder or recordings.prepare(name), "--out", "out", *options)
        error = recordings.score(name, self.folder / "out/odometry.tum")
        summary = json.loads((self.folder / "out/summary.json").read_text())
        print(f"{self.id()} {' '.join(options)}: RMSE {error['rmse']} m, {summary['cpu_ms_per_frame']} ms a frame")
        self.assertLessEqual(error["rmse"], limit_m)
        self.assertGreaterEqual(error["covered"], 0.85)
        self.assertEqual(summary["resets"], 0)
        return summary

    def copy(self, name, sensors, folder="copy"):
        recordings.prepare(name)
        sys.path.insert(0, str(SHARED / "cases"))
        from spoil import Copy
        return Copy(self.folder / folder, name, sensors)


class DepthAtADesk(RigRecording):
    def test_hand_held_with_no_imu(self):
        self.follows("tum_desk", 0.045)


@long_test
class RenderedRigs(RigRecording):
    def test_a_rolling_shutter(self):
        self.follows("rig_rolling", 0.045)

    def test_a_rolling_shutter_of_unknown_readout(self):
        summary = self.follows("rig_rolling", 0.06, "--set=sensors.cam0.readout_s=auto")
        self.assertAlmostEqual(summary["stages"]["local"]["estimates"]["cam0_readout_s"]["value"], 0.03, delta=0.002)

    def test_four_fisheyes(self):
        self.follows("rig_surround", 0.015)

    def test_each_two_of_four_fisheyes_fall_silent_in_turn(self):
        copy = self.copy("rig_surround", "cam0,cam1,cam2,cam3,imu0")
        for turn, pair in enumerate(itertools.combinations(range(4), 2)):
            for camera in pair:
                copy.drop(f"cam{camera}", 10 + 12 * turn, 18 + 12 * turn)
        self.follows("rig_surround", 0.03, folder=copy.out)

    def test_depth(self):
        self.follows("rig_depth", 0.02)

    def test_depth_with_no_imu(self):
        self.follows("rig_depth", 0.04, "--sensors=cam0,depth0")

    def test_focal_lengths_that_are_two_per_cent_wrong(self):
        for factor in (0.98, 1.02):
            copy = self.copy("flight_v102", "cam0,cam1,imu0", str(factor))
            for camera in ("cam0", "cam1"):
                copy.calibration(camera, "intrinsics", lambda values: values * [factor, factor, 1, 1])
            self.follows("flight_v102", 0.025, folder=copy.out)


if __name__ == "__main__":
    main()
