"""Tables whose headers name other orders and units, and folders of plain CSV files."""
import math

import numpy as np

import recordings
from driver_case import DriverCase, counts
from suite import SHARED, main, needs_shared


class Headers(DriverCase):
    def samples(self, sensor, text, keys="rate_hz: 10"):
        folder = self.folder / sensor / "mav0" / sensor
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "sensor.yaml").write_text(keys)
        (folder / "data.csv").write_text(text)
        return self.dump(self.folder / sensor)

    def test_columns_in_another_order_go_by_their_titles(self):
        (fix,) = self.samples("gnss0", "timestamp,longitude,latitude,altitude,hdop\n5,13.4,52.5,40,0.8\n")
        self.assertEqual([fix[key] for key in ("latitude_deg", "longitude_deg", "height_m", "sigma_horizontal_m")],
                         [52.5, 13.4, 40, None])
        self.assertIn("go by their titles; these columns are not read: hdop", self.log)
        (imu,) = self.samples("imu0", ",t,ax,ay,az,gx,gy,gz\n0,5,1,2,3,4,5,6\n")
        self.assertEqual([imu["t_ns"], imu["accel"], imu["gyro"]], [5, [1, 2, 3], [4, 5, 6]])
        (pose,) = self.samples("odom0", "# t x y z qx qy qz qw\n5 1 2 3 0 0 0.6 0.8\n")
        self.assertEqual(pose, self.samples("odom0", "5,1,2,3,0.8,0,0,0.6\n")[0])

    def test_units_are_converted(self):
        header = "time [s],gyro_x [°/s],gyro_y_dps,Gyro Z (deg/s),a_x [g],a_y [m s^-2],a_z [mg]"
        (imu,) = self.samples("imu0", header + "\n1403636579.758555392,180,90,45,1,2,1000\n")
        self.assertEqual(imu["t_ns"], 1403636579758555392)
        self.assert_close(imu["gyro"] + imu["accel"], [math.pi, math.pi / 2, math.pi / 4, 9.80665, 2, 9.80665], 1e-9)
        (air,) = self.samples("baro0", "#time_ms pressure [hPa]\n1500 950\n")
        self.assertEqual([air["t_ns"], air["pressure_pa"]], [1_500_000_000, 95000])
        self.assertEqual(self.samples("baro0", "time,pressure\nms,hPa\n1500,950\n"), [air])

    def test_a_unit_that_a_key_already_mends_is_not_converted_twice(self):
        table = "t,speed [km/h],yaw_rate\n5,36,0\n"
        self.assertAlmostEqual(self.samples("wheel0", table)[0]["speed"], 10)
        self.assertEqual(self.samples("wheel0", table, "speed_scale: 0.2778")[0]["speed"], 36)

    def test_titles_that_are_not_known_go_by_position_and_a_conflict_is_named(self):
        self.assertEqual(self.samples("imu0", "zeit,p,q,r,ax,ay,az\n5,1,2,3,4,5,6\n")[0]["gyro"], [1, 2, 3])
        self.assertEqual(self.samples("imu0", "t,ax,ay,az,p,q,r\n5,1,2,3,4,5,6\n"), [])
        self.assertRegex(self.log, "imu0/data.csv: its header does not have the columns in the order .* named gyro_x")


class PlainTables(DriverCase):
    def test_separate_files_with_named_axes_and_seconds(self):
        self.write("Gyroscope.csv", "Time (s),Gyroscope x (rad/s),Gyroscope y,Gyroscope z\n1.5E-2,1,2,3\n")
        self.write("Accelerometer.csv", "Time (s);x;y;z\n0,01;0;0;9\n0,02;0;0;10\n")
        self.write("Linear Acceleration.csv", "Time (s),x,y,z\n0.01,0,0,0\n")
        self.write("Barometer.csv", "time,pressure\n1717243200000,950.5\n")
        self.write("Location.csv", "time,lon,lat,speed,bearing\n2024-06-01T12:00:00Z,8.5,47.5,2,90\n")
        samples = {sample["sensor"]: sample for sample in self.dump(self.folder)}
        imu, fix, air = (samples[name] for name in ("imu0", "gnss0", "baro0"))
        self.assertEqual([imu["t_ns"], imu["gyro"], imu["accel"]], [15_000_000, [1, 2, 3], [0, 0, 9.5]])
        self.assertEqual([fix["t_ns"], fix["latitude_deg"], fix["velocity_east"]], [air["t_ns"], 47.5, 2])
        self.assertEqual(air["pressure_pa"], 95050)
        self.assertIn("Linear Acceleration.csv is passed over", self.log)

    def test_one_wide_table_whose_rows_hold_some_of_the_sensors(self):
        table = self.write("log.csv", "t,gx,gy,gz,ax,ay,az,lat,lon\n1,0,0,0,0,0,9,,\n1.01,0,0,0,0,0,9,47,8\n1.02,0,x\n")
        self.assertEqual(counts(self.dump(table)), {"imu0": 2, "gnss0": 1})
        self.assertIn("log.csv:4", self.log)

    @needs_shared
    def test_a_phones_export_runs_with_no_flags(self):
        drive = recordings.prepare("highway_drive")
        recordings.output_of("/usr/bin/python3", "-B", SHARED / "cases/files/phone_sensor_logger.py",
                             self.folder / "in")
        self.run_on("in", "--datum=" + (drive / "datum.txt").read_text().strip())
        poses, reference = np.loadtxt(self.out / "global.tum"), np.loadtxt(drive / "reference.tum")
        error = np.hypot(*(poses[:, k] - np.interp(poses[:, 0], reference[:, 0], reference[:, k]) for k in (1, 2)))
        rms_m = np.sqrt(np.mean(error[poses[:, 0] <= reference[-1, 0]] ** 2))
        print(f"RMSE {rms_m:.2f} m")
        self.assertLess(rms_m, 1.5)


if __name__ == "__main__":
    main()
