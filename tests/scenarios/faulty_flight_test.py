"""`reckon run` on a flight whose sensors fail, scored by the tool in ../shared."""
import shutil

import recordings
from live import Programs
from suite import long_test, main, needs_shared


def without(from_s, until_s):
    return lambda at_s, row: [] if from_s <= at_s < until_s else [row]


FAULTS = {
    "the right camera dies": {"cam1": without(42, 1000)},
    "both cameras are out": {"cam0": without(20, 22), "cam1": without(20, 22)},
    "the IMU has a gap": {"imu0": without(30, 32)},
    "IMU stamps repeat": {"imu0": lambda at_s, row: [row, row] if at_s % 1 < 0.1 else [row]},
}


@needs_shared
class FaultyFlight(Programs):
    def error_with(self, *faults):
        flight = recordings.prepare("flight_v102")
        for sensor in ("cam0", "cam1", "imu0"):
            source, copy = flight / "mav0" / sensor, self.folder / "mav0" / sensor
            shutil.rmtree(copy, ignore_errors=True)
            copy.mkdir(parents=True)
            for file in source.iterdir():
                if file.name != "data.csv":
                    (copy / file.name).symlink_to(file)
            header, *rows = (source / "data.csv").read_text().splitlines()
            start_ns = int(rows[0].split(",")[0])
            for spoil in (FAULTS[fault][sensor] for fault in faults if sensor in FAULTS[fault]):
                rows = [kept for row in rows for kept in spoil((int(row.split(",")[0]) - start_ns) / 1e9, row)]
            (copy / "data.csv").write_text("\n".join([header, *rows]))
        self.call("reckon", "run", ".", "--out", "out")
        score = recordings.score("flight_v102", self.folder / "out/odometry.tum")
        print(f"{', '.join(faults)}: RMSE {score['rmse']} m, worst {score['max']} m")
        self.assertGreaterEqual(score["covered"], 0.95)
        return score["rmse"]

    def test_all_faults_in_one_flight(self):
        self.assertLessEqual(self.error_with(*FAULTS), 0.2)

    @long_test
    def test_each_fault_alone(self):
        for fault in FAULTS:
            self.assertLessEqual(self.error_with(fault), 0.2, fault)


if __name__ == "__main__":
    main()
