"""A test case that can write a small recording."""
import math
from pathlib import Path

from live import Programs

IDENTITY = "T_BS: {rows: 4, cols: 4, data: [1,0,0,0, 0,1,0,0, 0,0,1,0, 0,0,0,1]}\n"
METRES_IN_A_DEGREE = (110574.3, 111319.5)  # Of latitude and of longitude, at the equator.


class Drive(Programs):
    def add_sensor(self, name: str, keys: str, rows: list[str]) -> Path:
        sensor = self.folder / "drive/mav0" / name
        sensor.mkdir(parents=True)
        (sensor / "sensor.yaml").write_text(keys + IDENTITY)
        (sensor / "data.csv").write_text("\n".join(["#timestamp [ns]", *rows, ""]))
        return sensor

    def write_drive(self) -> None:
        """Twenty seconds round a circle at 10 Hz, with exact odometry and fixes, and one damaged row."""
        odometry, fixes, truth = [], [], []
        for step in range(200):
            t_ns, yaw = (1000 + step) * 10**8, step / 100
            x, y, qw, qz = 50 * math.sin(yaw), 50 - 50 * math.cos(yaw), math.cos(yaw / 2), math.sin(yaw / 2)
            odometry.append(f"{t_ns},{x},{y},0,{qw},0,0,{qz}")
            truth.append(f"{t_ns / 1e9} {x} {y} 0 0 0 {qz} {qw}\n")
            if step % 5 == 0:
                fixes.append(f"{t_ns},{y / METRES_IN_A_DEGREE[0]},{10 + x / METRES_IN_A_DEGREE[1]},100,0.5,1,12,,,")
        odometry[50] = odometry[50].replace(",0,0,", ",nan,0,")
        self.add_sensor("odom0", "sensor_type: odometry\nmetric: true\ngravity_aligned: true\n", odometry)
        self.add_sensor("gnss0", "sensor_type: gnss\n", fixes)
        self.add_sensor("imu0", "sensor_type: imu\nrate_hz: 10\n", ["100000000000,0,0,0,0,0,9.81"])
        (self.folder / "truth.tum").write_text("".join(truth))
