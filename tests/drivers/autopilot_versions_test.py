"""The logs of old and new versions of PX4 and ArduPilot."""
import json
import struct

import numpy as np

import recordings
from driver_case import FORMATS, DriverCase, counts
from suite import SHARED, main, needs_shared


def ulog(formats, topic, records):
    def message(kind, body):
        return struct.pack("<H", len(body)) + kind + body
    return b"".join([b"ULog\1\x12\x35\1", bytes(8), *(message(b"F", text.encode()) for text in formats),
                     message(b"A", bytes(3) + topic.encode()), *(message(b"D", bytes(2) + each) for each in records)])


def dataflash(messages):
    """Each is a name, its format letters, their layout for `struct`, the names of its fields, and their values."""
    ids, log = {}, b""
    for name, letters, layout, fields, _ in messages:
        if name not in ids:
            ids[name] = len(ids)
            log += b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", ids[name], 3 + struct.calcsize("<" + layout),
                                                 name.encode(), letters.encode(), fields.encode())
    return log + b"".join(b"\xa3\x95" + struct.pack("<B" + layout, ids[name], *values)
                          for name, _, layout, _, values in messages)


class Px4Versions(DriverCase):
    def case(self, name):
        recordings.output_of("/usr/bin/python3", "-B", SHARED / f"cases/files/{name}.py", self.folder / "case")
        return self.folder / "case/in.ulg"

    def test_a_fix_in_a_nested_type_that_is_defined_later(self):
        formats = ["vehicle_gnss:uint64_t timestamp;uint64_t timestamp_sample;pair[2] before;sensor_gnss receiver;",
                   "pair:uint8_t[3] a;", "sensor_gnss:uint64_t timestamp;double latitude;double longitude;"
                   "double altitude_ellipsoid;float eph;float vel_north;float vel_east;float vel_down;"
                   "uint8_t fix_type;"]
        record = struct.pack("<QQ6xQ3d4fB", 5_100_000, 5_000_000, 1, 47.5, 8.5, 447, 0.5, 1, 2, 3, 6)
        (fix,) = self.dump(self.write_bytes("log", ulog(formats, "vehicle_gnss", [record])))
        self.assertEqual([fix[key] for key in ("t_ns", "latitude_deg", "longitude_deg", "height_m", "fix_type")],
                         [5 * 10**9, 47.5, 8.5, 447, "rtk_fixed"])
        self.assertEqual([fix[f"velocity_{axis}"] for axis in ("east", "north", "up")], [2, 1, -3])

    def test_a_range_sensor_that_does_not_face_down_is_named(self):
        formats = ["distance_sensor:uint64_t timestamp;float current_distance;uint8_t orientation;"]
        self.dump(self.write_bytes("log", ulog(formats, "distance_sensor", [struct.pack("<QfB", 1, 2, 0)])))
        self.assertRegex(self.log, "range0 is left out, .*: 1 not_facing_down")

    def test_a_type_that_nests_itself_is_passed_over(self):
        formats = ["vehicle_gnss:uint64_t timestamp;vehicle_gnss[9] a;vehicle_gnss receiver;"]
        self.assertEqual(self.dump(self.write_bytes("log", ulog(formats, "vehicle_gnss", [bytes(64)]))), [])

    @needs_shared
    def test_the_barometer_and_the_magnetometer_inside_sensor_combined(self):
        samples = self.dump(self.case("ulog_old_mag_baro"))
        self.assertEqual(counts(samples), {"imu0": 7500, "baro0": 1500, "mag0": 1500})
        first = {sample["sensor"]: sample for sample in reversed(samples)}
        self.assertAlmostEqual(first["baro0"]["pressure_pa"], 96012, delta=2)  # 452 m in the standard atmosphere.
        self.assert_close(first["mag0"]["field_ut"], [21, -1, -43], 1e-4)

    @needs_shared
    def test_a_receiver_that_never_has_a_fix_is_named_and_fails_the_check(self):
        log = self.case("ulog_all_no_fix")
        self.run_refuses(1, ["gnss0: all of its 150 messages had no fix"], log)
        report = json.loads(self.reckon("check", log, "--json", statuses=(1,)))
        self.assertEqual([each["sensors"] for each in report["findings"] if each["verdict"] == "fault"], [["gnss0"]])


class DataFlashLogs(DriverCase):
    LOG = FORMATS / "dataflash/log171.bin"

    def test_the_new_layout_has_instances_accuracies_and_microseconds(self):
        imu = ("IMU", "QBffffff", "QB6f", "TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ")
        log = dataflash([
            (*imu, (9_000_000, 0, 1, 2, 3, 4, 5, -6)), (*imu, (9_000_000, 1, 0, 0, 0, 0, 0, -9)),
            ("GPS", "QBBIHBcLLefff", "QBBIHBhiiifff", "TimeUS,I,Status,GMS,GWk,NSats,HDop,Lat,Lng,Alt,Spd,GCrs,VZ",
             (10_000_000, 0, 6, 18_000, 2300, 12, 80, 475000000, 85000000, 40012, 2, 90, 0.5)),
            ("GPA", "QBCC", "QBHH", "TimeUS,I,HAcc,VAcc", (10_000_000, 0, 3, 5)),
            ("BARO", "QBfc", "QBfh", "TimeUS,I,Press,Temp", (11_000_000, 0, 95000, 2150)),
            ("MAG", "QBhhhB", "QBhhhB", "TimeUS,I,MagX,MagY,MagZ,Health", (12_000_000, 0, 200, 10, 400, 1)),
            ("MAG", "QBhhhB", "QBhhhB", "TimeUS,I,MagX,MagY,MagZ,Health", (12_000_000, 1, 0, 0, 0, 0)),
            ("RFND", "Q", "Q", "TimeUS", (12_000_000,))])
        samples = {sample["sensor"]: sample for sample in self.dump(self.write_bytes("log", log))}
        self.assertEqual(set(samples), {"imu0", "imu1", "gnss0", "baro0", "mag0"})
        self.assertIn("mag1 is left out, since none of its messages holds a sample: 1 unhealthy", self.log)
        self.assertIn("RFND is not read", self.log)
        fix, week_s = samples["gnss0"], 315964800 + 2300 * 604800  # The fix is 18 leap seconds into that week.
        self.assertEqual([fix["t_ns"], samples["imu0"]["t_ns"]], [week_s * 10**9, (week_s - 1) * 10**9])
        keys = ("latitude_deg", "height_m", "sigma_horizontal_m", "sigma_vertical_m", "velocity_east", "velocity_up")
        self.assert_close([fix[key] for key in keys], [47.5, 400.12, 0.03, 0.05, 2, -0.5], 1e-9)
        self.assert_close(samples["imu0"]["gyro"] + samples["imu0"]["accel"], [1, -2, -3, 4, -5, 6], 0)
        self.assert_close(samples["mag0"]["field_ut"] + [samples["baro0"]["pressure_pa"]], [20, -1, -40, 95000], 1e-9)

    @needs_shared
    def test_an_old_log_runs_with_no_flags_as_the_recording_of_its_flight_does(self):
        flight = recordings.prepare("copter_flight")
        reference = np.loadtxt(flight / "reference.tum")
        errors = []
        for source in (flight, self.LOG):
            self.run_on(source, "--datum=" + (flight / "datum.txt").read_text().strip())
            poses = np.loadtxt(self.out / "global.tum")
            at = np.stack([np.interp(reference[:, 0], poses[:, 0], poses[:, k]) for k in (1, 2, 3)], 1)
            errors.append(np.sqrt(np.mean(np.sum((at - reference[:, 1:4]) ** 2, 1))))
        print(f"RMSE {errors[1]:.2f} m, and {errors[0]:.2f} m from the recording")
        self.assertLess(errors[1], 1.25 * errors[0])

    @needs_shared
    def test_damage_costs_only_the_messages_that_it_hits(self):
        log = self.LOG.read_bytes()[:300_000]
        whole = self.dump(self.write_bytes("whole", log), "--sensors=imu0")
        damaged = self.dump(self.write_bytes("damaged", log[:200_000] + log[200_020:]), "--sensors=imu0")
        self.assertLessEqual(len(whole) - len(damaged), 1)
        self.assertEqual([sample for sample in damaged if sample not in whole], [])
        self.assertIn("1 noise", self.log)


if __name__ == "__main__":
    main()
