"""DBC files as J1939, Volkswagen and Ford have them."""
import math
import struct

from driver_case import DriverCase
from suite import main

J1939 = """BO_ 2566844926 CCVS1: 8 X
 SG_ WheelBasedVehicleSpeed : 8|16@1+ (0.00390625,0) [0|250.996] "km/h" X
BO_ 2565868030 VDC2: 8 X
 SG_ YawRate : 24|16@1+ (0.000122070313,-3.92) [-3.92|3.92] "rad/s" X
"""
VOLKSWAGEN = """BO_ 253 ESP_21: 8 X
 SG_ ESP_v_Signal : 0|16@1+ (0.01,0) [0|655.35] "Unit_KiloMeterPerHour" X
 SG_ ESP_Gierrate : 16|14@1+ (0.01,0) [0|163.82] "Unit_DegreOfArcPerSecon" X
 SG_ ESP_VZ_Gierrate : 30|1@1+ (1,0) [0|1] "" X
VAL_ 253 ESP_v_Signal 0 "Stillstand" 65533 "Unterspannung" 65534 "Init" ;
"""
FORD = """BO_ 535 WheelSpeed: 8 X
 SG_ WhlRl_W_Meas : 0|16@1+ (0.01,0) [0|327.65] "rad/s" X
 SG_ WhlRr_W_Meas : 16|16@1+ (0.01,0) [0|327.65] "rad/s" X
"""
SLOPPY = """BO_ 1 A: 8 X
 SG_ VehicleSpeed : 0|16@1- (0.01,0) [0|250] "m/s" X
 SG_ Yaw : 16|16@1+ (0.001,-32) [0|65535] "rad/s" X
"""


class CanMakers(DriverCase):
    def wheels(self, dbc, frames, *flags):
        log = "".join(f"({1 + k / 100}) can0 {name}#{data.ljust(8, bytes(1)).hex()}\n"
                      for k, (name, data) in enumerate(frames))
        samples = self.dump(self.write("can.log", log), "--calibration", self.write("bus.dbc", dbc), *flags)
        return [value for sample in samples for value in (sample["speed"], sample["yaw_rate"])]

    def test_j1939_matches_any_source_and_skips_what_is_not_available(self):
        frames = [("08F0090B", struct.pack("<3xH", 32113 + 819)), ("18FEF100", struct.pack("<xH", 36 * 256)),
                  ("18FEF117", b"\xff" * 8), ("08F0090B", b"\xff" * 8), ("18FEF100", struct.pack("<xH", 72 * 256))]
        self.assert_close(self.wheels(J1939, frames), [10, 0.1, 20, 0.1], 1e-3)
        self.assertIn("1 not_available", self.log)

    def test_volkswagens_units_sign_bits_and_named_codes(self):
        values = [(3600, 1000), (65534, 0), (3600, 1000 | 1 << 14), (0, 0)]
        self.assert_close(self.wheels(VOLKSWAGEN, [("0FD", struct.pack("<HH", *each)) for each in values]),
                          [10, math.radians(10), 10, -math.radians(10), 0, 0], 1e-9)

    def test_fords_wheels_turn_in_radians_a_second(self):
        frames = [("217", struct.pack("<HH", 2900, 3100))]
        self.assert_close(self.wheels(FORD, frames, "--set=sensors.wheel0={wheel_radius_m: 0.3, track_width_m: 1.5}"),
                          [9, 0.4], 1e-9)
        self.reckon("dump", "can.log", "--calibration", "bus.dbc", statuses=(2,))
        self.assertIn("wheel_radius_m", self.log)

    def test_a_range_that_does_not_fit_its_bits_costs_no_sample(self):
        self.assert_close(self.wheels(SLOPPY, [("001", struct.pack("<hH", -150, 31800))]), [-1.5, -0.2], 1e-9)


if __name__ == "__main__":
    main()
