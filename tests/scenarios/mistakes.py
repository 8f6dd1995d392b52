"""Copies a recording in the EuRoC layout, and plants in the copy the mistakes that users make."""
import math
import shutil

import numpy
import yaml

G = 9.80665
CAMERAS = ("cam0", "cam1")


class Copy:
    """Images are linked. `span_s` keeps only that part, counted from the first sample of the first sensor."""

    def __init__(self, recording, folder, sensors, span_s=(-math.inf, math.inf)):
        self.folder = folder
        shutil.rmtree(folder, ignore_errors=True)
        start_ns = None
        for sensor in sensors:
            source = recording / "mav0" / sensor
            self.path(sensor).mkdir(parents=True)
            for name in ("sensor.yaml", "data.csv"):
                shutil.copyfile(source / name, self.path(sensor) / name)
            if (source / "data").is_dir():
                (self.path(sensor) / "data").symlink_to(source / "data")
            start_ns = start_ns or int(self.rows(sensor)[0][0])
            self.write_rows(sensor, [row for row in self.rows(sensor)
                                     if span_s[0] <= (int(row[0]) - start_ns) / 1e9 <= span_s[1]])

    def path(self, sensor):
        return self.folder / "mav0" / sensor

    def rows(self, sensor):
        return [line.split(",") for line in (self.path(sensor) / "data.csv").read_text().splitlines()[1:]]

    def write_rows(self, sensor, rows):
        table = self.path(sensor) / "data.csv"
        table.write_text("\n".join([table.read_text().splitlines()[0], *map(",".join, rows)]) + "\n")

    def keys(self, sensor):
        return yaml.safe_load((self.path(sensor) / "sensor.yaml").read_text())

    def set_keys(self, sensor, **keys):
        (self.path(sensor) / "sensor.yaml").write_text(yaml.safe_dump({**self.keys(sensor), **keys}))

    def change_column(self, sensor, column, change):
        rows = self.rows(sensor)
        for row in rows:
            row[column] = repr(change(float(row[column])))
        self.write_rows(sensor, rows)

    def scale(self, sensor, columns, factor):
        for column in columns:
            self.change_column(sensor, column, lambda value: value * factor)

    def shift(self, sensors, seconds):
        for sensor in sensors:
            self.write_rows(sensor, [[str(int(t) + round(seconds * 1e9)), *rest] for t, *rest in self.rows(sensor)])

    def change_poses(self, sensors, change):
        for sensor in sensors:
            pose = change(numpy.reshape(self.keys(sensor)["T_BS"]["data"], (4, 4)))
            self.set_keys(sensor, T_BS={"rows": 4, "cols": 4, "data": pose.flatten().tolist()})

    def invert(self, sensors):
        self.change_poses(sensors, numpy.linalg.inv)

    def turn(self, sensors, degrees):
        """About the body's y axis, which is EuRoC's baseline."""
        c, s = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        turn = numpy.array([[c, 0, s, 0], [0, 1, 0, 0], [-s, 0, c, 0], [0, 0, 0, 1]])
        self.change_poses(sensors, lambda pose: turn @ pose)

    def exchange(self, *names):
        """Those files of the two cameras."""
        for name in names:
            left, right = (self.path(camera) / name for camera in CAMERAS)
            aside = left.rename(self.folder / name)
            right.rename(left)
            aside.rename(right)

    def exchange_poses(self):
        left, right = (self.keys(camera)["T_BS"] for camera in CAMERAS)
        self.set_keys("cam0", T_BS=right)
        self.set_keys("cam1", T_BS=left)


GYRO, ACCEL = (1, 2, 3), (4, 5, 6)

# What plants each, the check that must name it as a fault, and words of its message.
COMMON = {
    "inverted transforms": (lambda copy: copy.invert(CAMERAS), "inverted_transform", "T_BS is inverted"),
    "swapped images": (lambda copy: copy.exchange("data", "data.csv"), "swapped_cameras", "left and right are swapped"),
    "gyroscope in degrees": (lambda copy: copy.scale("imu0", GYRO, math.degrees(1)), "gyro_unit", "in degrees"),
    "accelerometer in g": (lambda copy: copy.scale("imu0", ACCEL, 1 / G), "gravity", "it is in g"),
    "mirrored y": (lambda copy: copy.scale("imu0", (2, 5), -1), "imu_axes", "its y axis is mirrored"),
    "images 45 ms late": (lambda copy: copy.shift(CAMERAS, 0.045), "time_offset", "late"),
    "IMU on boot time": (lambda copy: copy.shift(["imu0"], -1_403_630_000), "clock", "are from another clock"),
}
FURTHER = {
    "cam0 inverted": (lambda copy: copy.invert(["cam0"]), "inverted_transform", "T_BS is inverted"),
    "cam1 inverted": (lambda copy: copy.invert(["cam1"]), "inverted_transform", "T_BS is inverted"),
    "swapped poses": (Copy.exchange_poses, "swapped_cameras", "their T_BS are swapped"),
    "mirrored x": (lambda copy: copy.scale("imu0", (1, 4), -1), "imu_axes", "its x axis is mirrored"),
    "mirrored z": (lambda copy: copy.scale("imu0", (3, 6), -1), "imu_axes", "its z axis is mirrored"),
    "gyroscope's z mirrored": (lambda copy: copy.scale("imu0", [3], -1), "imu_axes", "gyroscope's z axis is mirrored"),
    "accelerometer's y mirrored": (lambda copy: copy.scale("imu0", [5], -1), "imu_axes", "accelerometer's y axis"),
    "gravity's sign": (lambda copy: copy.scale("imu0", ACCEL, -1), "imu_axes", "gravity has the wrong sign"),
    "images 45 ms early": (lambda copy: copy.shift(CAMERAS, -0.045), "time_offset", "early"),
    "cameras on GPS time": (lambda copy: copy.shift(CAMERAS, 18), "clock", "are from another clock"),
    "cameras on boot time": (lambda copy: copy.shift(CAMERAS, -1_403_630_000), "clock", "are from another clock"),
    "cameras turned by 6°": (lambda copy: copy.turn(CAMERAS, 6), "camera_imu_rotation", "from T_BS"),
}
WHEELS = {
    "yaw rate to the right": (lambda copy: copy.scale("wheel0", [2], -1), "wheel_yaw_rate", "wrong sign"),
    "yaw rate in degrees": (lambda copy: copy.scale("wheel0", [2], math.degrees(1)), "wheel_yaw_rate", "in degrees"),
    "speed in km/h": (lambda copy: copy.scale("wheel0", [1], 3.6), "wheel_speed", "in km/h"),
    "speed backwards": (lambda copy: copy.scale("wheel0", [1], -1), "wheel_speed", "wrong sign"),
}
