"""What gpsd and RTKLIB make of a receiver, and several inputs joined by time."""
import re

import numpy as np

from driver_case import FORMATS, DriverCase, counts, sentence
from suite import main, needs_shared

NOON_NS = 1_717_243_200 * 10**9  # 2024-06-01 12:00 UTC, which is 561,618 s into GPS week 2316.
PLACE = "latitude(deg) longitude(deg) height(m)"
SIGMAS = "sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdun(m)"


@needs_shared
class GpsdAccuracy(DriverCase):
    def test_its_sigmas_are_the_receivers_own_or_none(self):
        for check in sorted(FORMATS.glob("*/*.log.chk")):
            with self.subTest(check.name):
                direct = self.dump(check.with_suffix(""), "--sensors=gnss0")
                lines = b"".join(re.findall(rb'\{"class".*\n', check.read_bytes()))
                through = self.dump(self.write_bytes("gpsd.json", lines), "--sensors=gnss0")
                own, given = ([fix["sigma_horizontal_m"] for fix in fixes if fix["sigma_horizontal_m"]]
                              for fixes in (direct, through))
                self.assertEqual(bool(own), bool(given) or (bool(own) and not through))
                if given:
                    self.assertAlmostEqual(np.median(given) / np.median(own), 1, delta=0.1)


class RtklibSolutions(DriverCase):
    def fix(self, titles, row):
        text = f"% program   : RTKPOST ver.2.4.3\n%\n%  {titles} age(s) ratio\n{row} 0.00 9.9\n"
        (fix,) = self.dump(self.write("a.pos", text))
        return fix

    def test_each_form_of_time_and_place(self):
        rest, values = f"Q ns {SIGMAS}", "1 9 0.03 0.03 0.05 0 0 0"
        dms = "latitude(d'\") longitude(d'\") height(m)"
        for titles, row in [(f"GPST {PLACE} {rest}", f"2024/06/01 12:00:18.000 47.5 -0.51 447 {values}"),
                            (f"UTC {PLACE} {rest}", f"2024/06/01 12:00:00.000,47.5,-0.51,447,{values}"),
                            (f"JST {PLACE} {rest}", f"2024/06/01 21:00:00.000 47.5 -0.51 447 {values}"),
                            (f"GPST {dms} {rest}", f"2316 561618.000 47 30 00.0 -0 30 36.0 447 {values}")]:
            fix = self.fix(titles, row)
            self.assertEqual((fix["t_ns"], fix["fix_type"], fix["satellites"]), (NOON_NS, "rtk_fixed", 9), titles)
            keys = ("latitude_deg", "longitude_deg", "height_m", "sigma_horizontal_m", "sigma_vertical_m")
            self.assert_close([fix[key] for key in keys], [47.5, -0.51, 447, 0.03, 0.05], 1e-9)

    def test_an_earth_centred_solution_with_a_velocity(self):
        fix = self.fix("GPST x-ecef(m) y-ecef(m) z-ecef(m) Q ns sdx(m) sdy(m) sdz(m) sdxy(m) sdyz(m) sdzx(m) vx vy vz",
                       "2316 561618.0 0 6378237 0 2 9 1 3 1 0 0 0 -1 2 3")  # On the equator, at 90° east.
        keys = ("latitude_deg", "longitude_deg", "height_m", "sigma_horizontal_m", "sigma_vertical_m", "velocity_east",
                "velocity_north", "velocity_up")
        self.assert_close([fix[key] for key in keys], [0, 90, 100, 1, 3, 1, 3, 2], 1e-6)

    def test_a_bad_row_is_named_and_baselines_are_refused(self):
        self.fix(f"GPST {PLACE} Q ns", "2316 561617.0 47.5\n2316 561618.0 47.5 8.5 447 5 9")
        self.assertIn("a.pos: line 4", self.log)
        self.reckon("dump", self.write("b.pos", "% GPST e-baseline(m) Q ns age(s)\n"), statuses=(1,))
        self.assertIn("b.pos:1: it holds baselines", self.log)


class JoinedInputs(DriverCase):
    DBC = """BO_ 256 A: 4 X
 SG_ VehicleSpeed : 0|16@1+ (0.01,0) [0|0] "m/s" X
 SG_ Yaw : 16|16@1- (1,0) [0|0] "rad/s" X
"""

    def setUp(self):
        super().setUp()
        self.dbc = ("--calibration", self.write("car.dbc", self.DBC))
        north = (f"GNRMC,1200{s:02},A,47{30 + s * 10 / 1852:.6f},N,00830.0,E,19.44,0,010624,,,A" for s in range(30))
        self.receiver = self.write_bytes("gnss.log", b"".join(map(sentence, north)))

    def bus(self, start_s):
        """At 10 m/s."""
        return self.write("can.log", "".join(f"({start_s + k / 50:.2f}) can0 100#E8030000\n" for k in range(1500)))

    def test_a_can_log_and_a_receivers_log_run_together(self):
        summary = self.run_on(self.bus(NOON_NS / 1e9), self.receiver, *self.dbc)
        self.assertEqual({name: each["received"] for name, each in summary["sensors"].items()},
                         {"wheel0": 1500, "gnss0": 30})
        self.assert_close(np.loadtxt(self.out / "global.tum")[-1, 1:3].tolist(), [0, 299.8], 1.5)

    def test_clocks_that_differ_are_named_and_an_offset_mends_them(self):
        self.dump(self.bus(100), self.receiver, *self.dbc)
        self.assertIn("gnss.log begins 1717243070 s after", self.log)
        samples = self.dump(self.bus(100), self.receiver, *self.dbc, "--set=sensors.wheel0.time_offset_s=1717243100")
        self.assertNotIn("begins", self.log)
        self.assertEqual(counts(samples[:510]), {"wheel0": 500, "gnss0": 10})

    def test_a_second_sensor_of_one_name_gets_the_next_and_an_unknown_name_is_refused(self):
        self.assertEqual(counts(self.dump(self.receiver, self.receiver)), {"gnss0": 30, "gnss1": 30})
        self.assertEqual(counts(self.dump(self.receiver, self.receiver, "--sensors=gnss1")), {"gnss1": 30})
        self.reckon("dump", self.receiver, self.receiver, "--set=sensors.gnss2.rate_hz=1", statuses=(2,))
        self.assertIn("gnss2", self.log)


if __name__ == "__main__":
    main()
