"""`reckon run` with its defaults on the recordings in ../shared, scored by that folder's own tool."""
import unittest

import recordings
from suite import main, needs_shared


@needs_shared
class Recording(unittest.TestCase):
    def follows(self, name: str, mode: str, limit_m: float) -> recordings.Result:
        result = recordings.run(name, mode)
        print(f"{name}, {mode}: RMSE {result.rmse_m} m, worst {result.worst_m} m")
        self.assertLessEqual(result.rmse_m, limit_m)
        self.assertGreaterEqual(result.covered, 0.85)
        self.assertEqual(result.resets, 0)
        return result


class HandHeldInAMachineHall(Recording):
    def test_stereo_with_imu_and_C5_the_same_bytes_twice(self) -> None:
        first = self.follows("euroc_mh01", "stereo + IMU", 0.0045)
        self.assertEqual(first.trajectory, recordings.run("euroc_mh01", "stereo + IMU").trajectory)

    def test_mono_with_imu(self) -> None:
        self.follows("euroc_mh01", "mono + IMU", 0.0065)

    def test_stereo(self) -> None:
        self.follows("euroc_mh01", "stereo", 0.005)


class StandingOnTheFloor(Recording):
    def test_stereo_with_imu(self) -> None:
        self.assertLessEqual(self.follows("euroc_v101_still", "stereo + IMU", 0.001).worst_m, 0.002)


class RenderedFlight(Recording):
    def test_stereo_with_imu(self) -> None:
        self.follows("flight_v102", "stereo + IMU", 0.016)

    def test_mono_with_imu(self) -> None:
        self.follows("flight_v102", "mono + IMU", 0.035)

    def test_stereo(self) -> None:
        self.follows("flight_v102", "stereo", 0.008)


class DrivingInTown(Recording):
    def test_a_quiet_street(self) -> None:
        self.follows("kitti_0039", "stereo", 0.22)

    def test_behind_a_van_and_a_cyclist(self) -> None:
        self.follows("kitti_0005", "stereo", 1.05)


if __name__ == "__main__":
    main()
