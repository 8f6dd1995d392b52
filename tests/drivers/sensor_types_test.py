"""Every field of the sensor types through folder rows, `reckon check`, ingest and a recording."""
from pathlib import Path
from typing import Any

import numpy as np

from driver_case import DriverCase
from live import reckon
from reckon import recording, v1
from suite import main

COVARIANCE = (np.eye(6) + 0.125).flatten().tolist()
POSE = {"position": [1, 2, 3], "orientation_xyzw": [0, 0, 0.6, 0.8]}
# For each sensor: its type, the header and a row of its table after the timestamp, and what they mean.
SENSORS: dict[str, tuple[str, str, list[Any], dict[str, Any]]] = {
    "vel0": ("velocity", "x,y,z,sigma", [1, "", 3, 0.5],
             {"velocity_x": 1, "velocity_y": None, "velocity_z": 3, "sigma": 0.5}),
    "range0": ("range", "distance,sigma", [2.5, 0.25], {"distance_m": 2.5, "sigma_m": 0.25}),
    "flow0": ("flow", "x,y,distance,sigma,duration", [0.5, -1, 2, 0.25, 0.125],
              {"flow_x": 0.5, "flow_y": -1, "distance_m": 2, "sigma": 0.25, "duration_s": 0.125}),
    "heading0": ("heading", "heading,sigma", [270, 2], {"heading_deg": 270, "sigma_deg": 2}),
    "wheel0": ("wheel", "speed,yaw_rate,volts,lateral_speed [m/s]", [1, 0.5, 12, -2],
               {"speed": 1, "yaw_rate": 0.5, "lateral_speed": -2}),
    "odom0": ("odometry", "x,y,z,qw,qx,qy,qz,angular_velocity_x,,,velocity_x [m/s],,,twist_covariance" + 36 * ","
              + "pose_covariance", [1, 2, 3, 0.8, 0, 0, 0.6, 7, 8, 9, 4, 5, 6, *COVARIANCE, *[2] * 36],
              {**POSE, "velocity": [4, 5, 6], "angular_velocity": [7, 8, 9], "twist_covariance": COVARIANCE,
               "pose_covariance": [2] * 36}),
    "fix0": ("pose_fix", "x,y,z,qw,qx,qy,qz,sigma,covariance", [1, 2, 3, 0.8, 0, 0, 0.6, 0.5, *COVARIANCE],
             {**POSE, "position_sigma_m": 0.5, "covariance": COVARIANCE}),
}
ROWS = 20


class SensorTypes(DriverCase):
    def write_folder(self) -> Path:
        for name, (kind, header, cells, _) in SENSORS.items():
            (self.folder / "mav0" / name).mkdir(parents=True)
            self.write(f"mav0/{name}/sensor.yaml", f"sensor_type: {kind}\nrate_hz: 10\n")
            rows = (",".join(map(str, [(1000 + step) * 10**8, *cells])) for step in range(ROWS))
            self.write(f"mav0/{name}/data.csv", "\n".join([f"#timestamp,{header}", *rows]))
        return self.folder / "mav0"

    def assert_holds_every_field(self, samples: list[Any]) -> None:
        for name, (kind, _, _, fields) in SENSORS.items():
            own = [sample for sample in samples if sample["sensor"] == name]
            self.assertEqual(len(own), ROWS, name)
            self.assertEqual(own[0], {"sensor": name, "type": kind, "t_ns": 100 * 10**9, **fields})

    def test_rows_give_every_field_and_the_check_knows_every_sensor(self) -> None:
        folder = self.write_folder()
        self.assert_holds_every_field(self.dump(folder))
        report = self.reckon("check", folder, statuses=(0, 1))
        for name in SENSORS:
            self.assertIn(name, report)

    def test_what_is_played_into_a_daemon_is_in_its_recording(self) -> None:
        self.start(config=self.write("empty.yaml", "sensors: {}"))
        for name, (kind, *_) in SENSORS.items():
            self.reckon("sensor", "add", name, f"type={kind}")
        self.assertRegex(self.reckon("sensor", "list"), "flow0 +flow +ingest")
        file = self.folder / "all.mcap"
        self.control.start_recording(str(file))
        self.reckon("play", self.write_folder(), "--rate=4")
        with reckon.Ingest(self.address) as ingest:
            self.control.add_sensor("heading1", "type=heading")
            ingest.send(v1.Measurement(sensor="heading1", t_ns=102 * 10**9, heading=v1.HeadingSample(heading_deg=5)))
            self.wait_for(lambda: self.sensors()["heading1"].received)
        self.wait_for(lambda: all(self.sensors()[name].received == ROWS for name in SENSORS))
        self.wait_for(lambda: len(self.dump(file)) >= ROWS * len(SENSORS))
        self.control.stop_recording()
        self.assert_holds_every_field(self.dump(file))
        tables = recording.load(file)
        self.assertEqual(tables["sensor/range0/"]["range.distance_m"].tolist(), [2.5] * ROWS)


if __name__ == "__main__":
    main()
