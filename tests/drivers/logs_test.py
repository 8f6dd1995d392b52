"""`reckon dump` and `reckon run` on the logs of receivers, autopilots and CAN buses."""
import itertools
import json
import random
import re
import struct
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from driver_case import FORMATS, DriverCase, counts, sentence
from suite import ROOT, SHARED, main, needs_shared

ROLLOVER_NS = 1024 * 7 * 86400 * 10**9
# Which of our 3D fixes gpsd does not report with a time. It first has to see a date, and to learn which message ends an
# epoch; after that it passes over an epoch that lacks this message, as the last of a log may.
BEYOND_GPSD = {"beidou-bd": [0], "gp-320fw-2019-04-06-overflow": [2], "gp-320fw-2019-04-07-coldboot": [0],
               "neo-m8n": [22], "ublox-neo-m8n": [0, 23], "ublox-neo-m8u": [0], "ublox-zed-f9p-hp": [0],
               "ublox-zed-f9p-rtk": [0], "ublox-zed-f9r": [0]}


def unix_ns(text: str) -> int:
    return round(datetime.fromisoformat(text).timestamp() * 1000) * 10**6


def ubx(message_id: int, payload: bytes) -> bytes:
    body = struct.pack("<BBH", 1, message_id, len(payload)) + payload
    return b"\xb5\x62" + body + bytes([sum(body) % 256, sum(itertools.accumulate(body)) % 256])


def gpsd_3d_fixes(check: Path) -> list[Any]:
    reports = map(json.loads, re.findall(r'\{"class":"TPV".*', check.read_text(errors="replace")))
    return [report for report in reports if report["mode"] == 3 and "altHAE" in report]


def is_same_place(fix: Any, report: Any) -> bool:
    return bool(abs(fix["latitude_deg"] - report["lat"]) <= 1e-7 and abs(fix["longitude_deg"] - report["lon"]) <= 1e-7
                and fix["height_m"] is not None and abs(fix["height_m"] - report["altHAE"]) <= 0.01)


def mean(samples: list[Any], sensor: str, field: str) -> Any:
    return np.mean([sample[field] for sample in samples if sample["sensor"] == sensor], axis=0).tolist()


@needs_shared
class ReceiverLogs(DriverCase):
    def test_every_3d_fix_of_gpsd_is_ours_to_1e_7_degrees_a_centimetre_and_the_millisecond(self) -> None:
        checks = sorted(FORMATS.glob("*/*.log.chk"))
        self.assertEqual(len(checks), 17)
        compared = 0
        for check in checks:
            with self.subTest(check.name):
                fixes = {fix["t_ns"]: fix for fix in self.dump(check.with_suffix(""), "--sensors=gnss0")}
                reports = gpsd_3d_fixes(check)
                # This log's header gives its date in a form that gpsd does not read, so gpsd adds 1024 weeks. The
                # header and every RMC say 2015, and so do we.
                error_ns = ROLLOVER_NS if check.name == "neo-m8n.log.chk" else 0
                # gpsd reports an epoch again as it learns more of it. We give it once, when it is whole.
                epochs = {unix_ns(report["time"]) - error_ns: report for report in reports if "time" in report}
                for t_ns, report in epochs.items():
                    self.assertTrue(is_same_place(fixes[t_ns], report), (fixes[t_ns], report))
                    self.assertNotIn(fixes[t_ns]["fix_type"], ("2d", "none", "unknown"))
                # gpsd gives no time until it has seen a date, and we date such fixes afterwards.
                for report in reports:
                    self.assertTrue("time" in report or any(is_same_place(fix, report) for fix in fixes.values()))
                ours = [t_ns for t_ns, fix in fixes.items()
                        if fix["fix_type"] not in ("2d", "none") and fix["height_m"] is not None]
                self.assertEqual([index for index, t_ns in enumerate(ours) if t_ns not in epochs],
                                 BEYOND_GPSD.get(check.name.removesuffix(".log.chk"), []))
                compared += len(epochs)
        print(f"{compared} fixes compared")

    def test_2d_fixes_are_printed_too(self) -> None:
        fixes = self.dump(FORMATS / "nmea/polarx2.log")
        self.assertEqual([(fix["fix_type"], fix["height_m"]) for fix in fixes], [("2d", None)] * 5)

    def test_a_cold_boot_has_its_bad_checksums_counted_and_its_garbage_dates_ignored(self) -> None:
        fixes = self.dump(FORMATS / "nmea/gp-320fw-2019-04-07-coldboot.log")
        self.assertEqual([fix["t_ns"] for fix in fixes], [unix_ns(f"2019-04-07T00:03:{s}.03Z") for s in (43, 45)])
        # One of its 34 bad checksums is that of "$GPGSA,A,1,,$GPRMC,...": to us a cut sentence and a whole one.
        self.assertIn("33 bad_checksum", self.log)
        cut_at = (FORMATS / "nmea/gp-320fw-2019-04-07-coldboot.log").read_bytes().index(b"$GPGSA,A,1,,$")
        self.assertIn(f"byte {cut_at}: a frame is cut short", self.log)

    def test_time_runs_on_through_midnight_and_a_date_that_falls_back_1024_weeks(self) -> None:
        place = "4730.0,N,00830.0,E"
        log = (sentence(f"GPRMC,235959,A,{place},0,0,201138,,") + sentence(f"GPGGA,000000,{place},1,8,1,400,M,47,M,,")
               + sentence(f"GPRMC,000001,A,{place},0,0,070419,,"))
        start_ns = unix_ns("2038-11-20T23:59:59Z")
        fixes = self.dump(self.write_bytes("log", log))
        self.assertEqual([fix["t_ns"] - start_ns for fix in fixes], [0, 10**9, 2 * 10**9])

    def test_rtcm_is_skipped_and_counted_among_nmea_and_ubx(self) -> None:
        self.assertGreater(len(self.dump(FORMATS / "ubx/pygpsdata-MIXED-RTCM3.log")), 0)
        self.assertRegex(self.log, r"left out: \d+ rtcm\n")

    def test_logs_without_a_check_file_are_read_whether_or_not_they_hold_a_fix(self) -> None:
        for name, count in {"nmea/pygpsdata-nmea4": 2, "nmea/pygpsdata-nmeastartup": 0, "nmea/pygpsdata-um981": 2,
                            "nmea/trimble_nmea": 0, "ubx/pygpsdata-ESF": 0, "ubx/pygpsdata-MIXED": 39,
                            "ubx/pygpsdata-NAV": 1, "ubx/pygpsdata-NAVHPPOS": 2}.items():
            self.assertEqual(len(self.dump(FORMATS / f"{name}.log")), count, name)
            self.assertEqual("holds no measurement" in self.log, count == 0, name)

    def test_an_old_receivers_earth_centred_solution_agrees_with_nav_pvt(self) -> None:
        log = FORMATS / "ubx/pygpsdata-MIXED.log"
        solutions = re.findall(rb"\xb5\x62\x01\x06\x34\x00(.{52})", log.read_bytes(), re.DOTALL)
        old = self.dump(self.write_bytes("old.ubx", b"".join(ubx(6, payload) for payload in solutions)))
        for fix, wanted in zip(old, self.dump(log), strict=True):
            self.assertEqual(fix["t_ns"], wanted["t_ns"])
            for field, delta in {"latitude_deg": 2e-7, "longitude_deg": 2e-7, "height_m": 0.02, "velocity_east": 0.02,
                                 "velocity_north": 0.02, "velocity_up": 0.02}.items():
                self.assertAlmostEqual(fix[field], wanted[field], delta=delta, msg=field)

    def test_the_json_of_gpsd_gives_the_same_fixes(self) -> None:
        check = FORMATS / "ubx/ublox-zed-f9p-rtk.log.chk"
        fixes = self.dump(self.write_bytes("gpsd.json", b"".join(re.findall(rb'\{"class".*\n', check.read_bytes()))))
        for fix, report in zip(fixes, gpsd_3d_fixes(check), strict=True):
            self.assertTrue(is_same_place(fix, report))
            self.assertEqual((fix["t_ns"], fix["fix_type"]), (unix_ns(report["time"]), "rtk_float"))

    def test_noise_a_bad_checksum_and_a_cut_end_each_cost_only_their_own_frame(self) -> None:
        frames = [ubx(7, payload) for payload in re.findall(
            rb"\xb5\x62\x01\x07\x5c\x00(.{92})", (FORMATS / "ubx/ublox-neo-m8n.log").read_bytes(), re.DOTALL)]
        whole = self.dump(self.write_bytes("whole", b"".join(frames)))
        frames[3] = b"\x00\x01 static" + frames[3]
        frames[5] = frames[5][:30] + b"\xff" + frames[5][31:]
        frames[9] = frames[9][:40]
        frames[-1] = frames[-1][:50]
        damaged = self.write_bytes("damaged", b"".join(frames))
        self.assertEqual(self.dump(damaged), whole[:5] + whole[6:9] + whole[10:-1])
        self.assertIn("left out: 2 bad_checksum, 1 cut_frame, 1 noise", self.log)


class ReceiverHeadings(DriverCase):
    NOON_NS = unix_ns("2024-06-01T12:00:00Z")

    @staticmethod
    def epoch(second: int, *others: str) -> bytes:
        return b"".join(map(sentence, (f"GNRMC,1200{second:02},A,4730.0,N,00830.0,E,0,0,010624,,,A", *others)))

    @staticmethod
    def relposned(second: int, flags: int) -> bytes:
        """For 123.45678° ± 0.4°. That noon is on a Saturday, and GPS time is 18 s ahead."""
        week_ms = 1000 * (6 * 86400 + 12 * 3600 + 18 + second)
        return ubx(0x3C, struct.pack("<B3xI16xi24xI4xI", 1, week_ms, 12345678, 40000, flags))

    def headings(self, log: bytes) -> list[tuple[Any, ...]]:
        return [((each["t_ns"] - self.NOON_NS) / 1e9, round(each["heading_deg"], 5), each["sigma_deg"])
                for each in self.dump(self.write_bytes("log", log)) if each["sensor"] == "heading0"]

    @needs_shared
    def test_a_real_receivers_headings_are_those_of_gpsd(self) -> None:
        log = FORMATS / "nmea/hemi.log"
        theirs = re.findall(r'"class":"ATT","heading":([\d.]+)', log.with_suffix(".log.chk").read_text())
        self.assertEqual([each["heading_deg"] for each in self.dump(log, "--sensors=heading0")],
                         [float(heading) for heading in theirs])

    def test_a_sentence_takes_its_epochs_time_and_one_that_is_void_is_counted(self) -> None:
        log = (sentence("GPHDT,1,T") + self.epoch(0, "GPHDT,10.5,T", "GPHDT,11,T") + self.epoch(1, "GPHDT,,T")
               + self.epoch(2, "GPHDT,361,T") + self.epoch(3, "GNTHS,30,A", "GPHDT,31,T")
               + self.epoch(4, "GNTHS,40,V", "GPHDT,41,T") + self.epoch(5, "GNTHS,50,E"))
        self.assertEqual(self.headings(log), [(0, 10.5, None), (3, 30, None)])
        self.assertIn("left out: 1 malformed_message, 3 no_heading, 1 no_time, 1 repeated", self.log)

    def test_a_log_of_headings_alone_says_that_it_lacks_the_time(self) -> None:
        self.assertEqual(self.headings(5 * sentence("HEHDT,10,T")), [])
        self.assertIn("no message before them gives the time", self.log)

    def test_relposned_counts_only_with_a_moving_base_and_fixed_ambiguities(self) -> None:
        good, fixed_base, floating, no_heading, extrapolated = 0x137, 0x117, 0x12F, 0x037, 0x1B7
        flags = (good, fixed_base, floating, no_heading, extrapolated, good)
        log = b"".join(self.epoch(second) + self.relposned(second, each) for second, each in enumerate(flags))
        self.assertEqual([(t_s, heading, round(sigma, 5)) for t_s, heading, sigma in self.headings(log)],
                         [(0, 123.45678, 0.4), (5, 123.45678, 0.4)])
        self.assertIn("left out: 3 no_heading", self.log)


@needs_shared
class AutopilotLogs(DriverCase):
    ULOG = FORMATS / "ulog/sample_log_small.ulg"
    VTOL = FORMATS / "mavlink/ardupilot_sitl_vtol_v1.tlog"

    def test_a_ulog_gives_every_sample_in_order_with_z_up(self) -> None:
        samples = self.dump(self.ULOG)
        self.assertEqual(counts(samples), {"imu0": 1298, "baro0": 120, "mag0": 319, "gnss0": 32})
        stamps = [sample["t_ns"] for sample in samples]
        self.assertEqual(stamps, sorted(stamps))
        self.assertAlmostEqual(mean(samples, "imu0", "accel")[2], 9.8, delta=0.3)
        self.assertTrue(25 < np.linalg.norm(mean(samples, "mag0", "field_ut")) < 65)
        # The first vehicle_magnetometer holds 0.429178, -0.114184, -0.051813 gauss.
        self.assert_close(samples[0]["field_ut"], [42.9178, 11.4184, 5.1813], 1e-4)
        self.assertAlmostEqual(mean(samples, "baro0", "pressure_pa"), 1e5, delta=5e3)

    def test_a_ulog_runs_to_a_trajectory_with_no_configuration(self) -> None:
        self.reckon("run", self.ULOG, "--out", "out")
        poses = np.loadtxt(self.folder / "out/global.tum")
        self.assertGreater(poses[-1, 0] - poses[0, 0], 4)
        self.assertLess(np.ptp(poses[:, 1:4], axis=0).max(), 3)  # Its fixes stay within a metre.

    def test_a_damaged_ulog_gives_what_it_still_holds(self) -> None:
        log = self.ULOG.read_bytes()
        samples = self.dump(self.write_bytes("log", log[:500_000] + random.Random(1).randbytes(999) + log[500_000:-10]))
        self.assertGreaterEqual(counts(samples)["imu0"], 1296)
        self.assertIn("1 cut_frame, 1 noise", self.log)

    def test_damage_among_a_ulogs_definitions_and_parameters_costs_only_those(self) -> None:
        log = bytearray(self.ULOG.read_bytes())
        for word in (b"actuator_controls_0:", b"int32_t COM_"):
            start = log.index(word) - 4
            log[start:start + 8] = b"\xff" * 8
        self.assertEqual(self.dump(self.write_bytes("log", log)), self.dump(self.ULOG))

    def test_the_first_fix_of_rural_and_each_of_its_doubled_frames_once(self) -> None:
        samples = self.dump(FORMATS / "mavlink/rural_v2.tlog")
        self.assertEqual(counts(samples)["gnss0"], 140)
        first = next(sample for sample in samples if sample["type"] == "gnss")
        # 147.062 m is its altitude above sea level; the same message gives this ellipsoidal height.
        self.assert_close([first["latitude_deg"], first["longitude_deg"], first["height_m"]],
                          [43.7139376, -72.2845031, 114.361], 1e-9)
        self.assertAlmostEqual(first["t_ns"] / 1e9, 1723734166.076, delta=0.5)

    def test_version_1_gives_si_units_in_forward_left_up(self) -> None:
        samples = self.dump(self.VTOL)
        self.assertEqual(counts(samples)["imu0"], 795)
        self.assertIn("above sea level", self.log)
        imu, field = (next(sample for sample in samples if sample["sensor"] == name) for name in ("imu0", "mag0"))
        # The first RAW_IMU holds 33, -10, -999 mg; -9, 3, -231 mrad/s; -146, -160, -541 mG.
        self.assert_close(imu["accel"] + imu["gyro"] + field["field_ut"],
                          [0.3236, 0.0981, 9.7968, -0.009, -0.003, 0.231, -14.6, 16.0, 54.1], 1e-4)

    def test_sensors_that_are_absent_or_not_chosen_are_left_out(self) -> None:
        log = FORMATS / "mavlink/ardusub_v2.tlog"
        # Of its 528 GPS_RAW_INT, 39 have no fix and 2 repeat a stamp.
        self.assertEqual(counts(self.dump(log)),
                         {"imu0": 528, "mag0": 528, "mag1": 528, "baro0": 528, "baro1": 635, "gnss0": 487})
        self.assertEqual(counts(self.dump(log, "--sensors", "baro1")), {"baro1": 635})
        self.reckon("dump", log, "--sensors", "imu1", statuses=(2,))
        self.assertIn("it has imu0, gnss0, baro0, baro1, mag0, mag1", self.log)

    def test_a_slow_imu_is_refused_with_its_measured_rate(self) -> None:
        self.reckon("run", FORMATS / "mavlink/ardusub_v2.tlog", "--out", "out", statuses=(2,))
        self.assertRegex(self.log, r"at 2(\.0\d)? Hz it is too slow")

    def test_stamps_go_on_rising_after_a_reboot_and_damage_is_counted(self) -> None:
        log = self.VTOL.read_bytes()
        later, at = bytearray(log), 0
        while at < len(log):
            struct.pack_into(">Q", later, at, struct.unpack_from(">Q", log, at)[0] + 1000 * 10**6)
            at += 16 + log[at + 9]
        once = [sample["t_ns"] for sample in self.dump(self.VTOL, "--sensors", "imu0")]
        twice = self.dump(self.write_bytes("log", log + b"\xff" * 40 + later[:-3]), "--sensors", "imu0")
        self.assertEqual([sample["t_ns"] for sample in twice], once + [t_ns + 1000 * 10**9 for t_ns in once])
        self.assertIn("1 cut_frame, 1 noise", self.log)


@needs_shared
class CanLogs(DriverCase):
    SAMPLE = (FORMATS / "can/can_sample.log", "--calibration", FORMATS / "can/sample_can_spec.dbc")
    TOYOTA = (FORMATS / "can/rav4_comma2k19_derived.log", "--calibration",
              FORMATS / "can/toyota_new_mc_pt_generated.dbc")

    def wheels(self, *arguments: str | Path) -> Any:
        """Rows of seconds, speed and yaw rate."""
        return np.array([(each["t_ns"] / 1e9, each["speed"], each["yaw_rate"]) for each in self.dump(*arguments)])

    def test_toyota_wheel_speeds_and_yaw_rates_are_those_of_highway_drive(self) -> None:
        ours = self.wheels(*self.TOYOTA)
        drive = np.loadtxt(SHARED / "recordings/highway_drive/mav0/wheel0/data.csv", delimiter=",")
        self.assertEqual(len(ours), len(drive))
        np.testing.assert_allclose(ours[:, 0] - ours[0, 0], (drive[:, 0] - drive[0, 0]) / 1e9, rtol=0, atol=1e-5)
        np.testing.assert_allclose(ours[:, 1], drive[:, 1], rtol=0, atol=1e-6)
        self.assertLess(np.abs(ours[:, 2] - drive[:, 2]).mean(), 0.001)

    def test_the_sample_drive_is_1778_5_m_long(self) -> None:
        ours = self.wheels(*self.SAMPLE)
        self.assertAlmostEqual(np.trapz(ours[:, 1], ours[:, 0]), 1778.5, delta=0.05)

    def test_the_sample_drives_yaw_rate_only_seems_to_count_to_the_right_because_it_begins_by_backing(self) -> None:
        def agreement_with_the_rear_wheels(*flags: str) -> float:
            gyro = self.wheels(*self.SAMPLE, *flags)
            self.assertNotIn("warning", self.log)
            rear = self.wheels(*self.SAMPLE, *flags, "--set=sensors.wheel0={left: WS_RL, right: WS_RR}")
            return float(np.corrcoef(np.interp(gyro[:, 0], rear[:, 0], rear[:, 2]), gyro[:, 2])[0, 1])

        # The folder's README calls it positive to the right, which fits the speeds taken as forward throughout. But
        # the one sharp turn is made with REVERSE set, and every other turn shows it positive to the left.
        self.assertLess(agreement_with_the_rear_wheels(), -0.6)
        self.assertGreater(agreement_with_the_rear_wheels("--set=sensors.wheel0.reverse=REVERSE"), 0.9)

    def test_a_yaw_rate_that_counts_to_the_right_is_negated_unless_its_sign_was_chosen(self) -> None:
        dbc = self.SAMPLE[2].read_text().replace("(0.005, 0)", "(-0.005, 0)")
        mirrored = (*self.SAMPLE[:2], self.write("mirrored.dbc", dbc))
        np.testing.assert_array_equal(self.wheels(*self.SAMPLE), self.wheels(*mirrored))
        self.assertIn("yaw_rate: [-ID_D0.GYRO_YAW]", self.log)
        self.dump(*mirrored, "--set", "sensors.wheel0.yaw_rate=GYRO_YAW")
        self.assertIn("turns the opposite way to the rear wheels", self.log)

    def test_the_live_example_replays_a_log_of_its_bus(self) -> None:
        self.reckon("run", *self.TOYOTA, "--config", ROOT / "config/car_can.yaml", "--out", "out")
        poses = np.loadtxt(self.folder / "out/odometry.tum")
        self.assertAlmostEqual(np.linalg.norm(np.diff(poses[:, 1:3], axis=0), axis=1).sum(), 1000, delta=30)

    def test_every_form_of_line_is_read_and_a_bad_one_is_named(self) -> None:
        log = self.write_bytes("log", b"""(1.0) can0 0D0#0000000000000000
 (1.1)  can0  0D1   [4]  00 01 00 00   '....'
(1.2) can0 0D1#R
(1.3) can0 0D1##100020000 R
(1.35) can1 0D1#00090000
(1.4) can0 000000D1#00090000
(1.45) can0 0D1#000
(3.0) can0 0D1#00030000
""")
        ours = self.wheels(log, *self.SAMPLE[1:], "--set", "sensors.wheel0.interface=can0")
        np.testing.assert_allclose(ours[:, :2], [[1.1, 256 * 0.0155168902], [1.3, 512 * 0.0155168902]])
        self.assertIn("line 7: ", self.log)
        self.assertIn("left out: 1 malformed_row, 1 stale_signal", self.log)

    def test_what_is_missing_is_named_with_the_way_out(self) -> None:
        self.reckon("dump", FORMATS / "can/canboat/actisense-522.candump.log", statuses=(2,))
        self.assertIn("--calibration FILE.dbc", self.log)
        self.reckon("dump", FORMATS / "can/canboat/candumpSample2.txt", *self.SAMPLE[1:], statuses=(1,))
        self.assertIn("candump -l", self.log)
        self.reckon("dump", *self.TOYOTA, "--set", "sensors.wheel0.speed=VELOCITY", statuses=(2,))
        self.assertIn("WHEEL_SPEEDS.WHEEL_SPEED_RL", self.log)
        self.reckon("dump", self.TOYOTA[0], *self.SAMPLE[1:], statuses=(2,))
        self.assertIn("describes none of the log's frames", self.log)
        self.reckon("dump", self.TOYOTA[0], "--config", ROOT / "config/car_can.yaml")
        self.assertRegex(self.log, "no frame brings .* Is the DBC this vehicle's")
        nameless = self.write_bytes("nameless.dbc", b'BO_ 170 A: 8 X\n SG_ B : 0|8@1+ (1,0) [0|0] "" X\n')
        self.reckon("dump", self.TOYOTA[0], "--calibration", nameless, statuses=(2,))
        self.assertIn("no signal's name shows it", self.log)
        broken = self.write_bytes("broken.dbc", b'BO_ 1 A: 8 X\n SG_ B : 0|x@1+ (1,0) [0|0] "" X\n')
        self.reckon("dump", self.TOYOTA[0], "--calibration", broken, statuses=(2,))
        self.assertIn("broken.dbc:2", self.log)


if __name__ == "__main__":
    main()
