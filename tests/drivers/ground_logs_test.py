"""Range and flow in the logs of autopilots."""
import json
import math
import struct
import subprocess
from pathlib import Path
from typing import Any

from driver_case import FORMATS, DriverCase
from suite import main, needs_shared

DOWN, FORWARD = 25, 0


def fields_of(samples: list[Any], sensor: str, *keys: str) -> list[tuple[Any, ...]]:
    return [tuple(sample[key] for key in keys) for sample in samples if sample["sensor"] == sensor]


def distance(t_ms: int, cm: int, component: int = 1, **fields: int) -> Any:
    return component, "DISTANCE_SENSOR", {"timeBootMs": t_ms, "minDistance": 20, "maxDistance": 700, "id": 4,
                                          "currentDistance": cm, "orientation": DOWN, "covariance": 255, **fields}


def flow(t_ms: int, distance_m: float, quality: int = 200) -> Any:
    return 1, "OPTICAL_FLOW_RAD", {"timeUsec": 1000 * t_ms, "integrationTimeUs": 125_000, "integratedX": 0.125,
                                   "integratedY": -0.25, "distance": distance_m, "quality": quality}


class GroundLogs(DriverCase):
    def dump_tlog(self, *messages: Any) -> list[Any]:
        entries = json.dumps([(1, "HEARTBEAT", {"type": 2, "autopilot": 12}), *messages]).encode()
        log = subprocess.check_output(["node", Path(__file__).with_name("write_tlog.js")], input=entries)
        return self.dump(self.write_bytes("log", log))

    def dump_ulog(self, *records: tuple[str, int, bytes]) -> list[Any]:
        """Records are a topic, its instance and their bytes. The formats are those of real logs, old and new."""
        def message(kind: str, body: bytes) -> bytes:
            return struct.pack("<Hc", len(body), kind.encode()) + body

        formats = {}
        for name in ("sample_px4_events.ulg", "sample_log_small.ulg"):
            real = (FORMATS / "ulog" / name).read_bytes()
            for topic in {topic for topic, _, _ in records}:
                if (start := real.find(f"F{topic}:".encode())) > 0:
                    formats[topic] = real[start + 1:start + 1 + struct.unpack_from("<H", real, start - 2)[0]]
        ids = list(dict.fromkeys(record[:2] for record in records))
        log = real[:16] + b"".join(message("F", text) for text in formats.values())
        for number, (topic, instance) in enumerate(ids):
            log += message("A", struct.pack("<BH", instance, number) + topic.encode())
        log += b"".join(message("D", struct.pack("<H", ids.index(record[:2])) + record[2]) for record in records)
        return self.dump(self.write_bytes("log", log))

    def test_only_the_autopilots_distance_sensors_that_face_down_are_ranges(self) -> None:
        samples = self.dump_tlog(distance(10, 100, id=0, orientation=FORWARD), distance(20, 250, covariance=4),
                                 distance(30, 300, id=1), distance(40, 700), distance(50, 10),
                                 distance(60, 250, signalQuality=1), distance(70, 250, component=158))
        self.assertEqual(fields_of(samples, "range0", "distance_m", "sigma_m"), [(2.5, 0.02), *[(0, None)] * 3])
        self.assertEqual(fields_of(samples, "range1", "distance_m"), [(3,)])
        self.assertEqual(len(samples), 5)

    def test_flow_is_a_rate_and_takes_a_fresh_distance_if_it_has_none(self) -> None:
        samples = self.dump_tlog(flow(10, -1), distance(20, 250), distance(25, 100, id=0, orientation=FORWARD),
                                 flow(30, -1), flow(40, 4), flow(50, 4, quality=0), flow(900, -1))
        self.assertEqual(fields_of(samples, "flow0", "flow_x", "flow_y", "duration_s", "distance_m"),
                         [(1, -2, 0.125, distance_m) for distance_m in (None, 2.5, 4, None)])
        self.assertIn("left out: 1 no_flow", self.log)

    @needs_shared
    def test_a_real_rangefinder_that_reads_zero_had_no_echo(self) -> None:
        samples = self.dump(FORMATS / "mavlink/rural_v2.tlog")
        self.assertEqual(set(fields_of(samples, "range0", "distance_m")), {(0,)})

    @needs_shared
    def test_an_old_ulog_gives_range_and_flow(self) -> None:
        def ranged(t_us: int, instance: int, orientation: int, signal: int = -1) -> tuple[str, int, bytes]:
            return "distance_sensor", instance, struct.pack("<Q10fb3B", t_us, 0.25, 7, 2.5, 0.25, *[0] * 6, signal, 0,
                                                            0, orientation)

        old = struct.pack("<Q6f2I3fHh2B", 3000, 0.125, -0.25, 9, 9, 9, 0, 125_000, 0, 9, 9, 9, 1, 20, 0, 200)
        samples = self.dump_ulog(ranged(1000, 0, FORWARD), ranged(2000, 1, DOWN), ("optical_flow", 0, old),
                                 ranged(4000, 1, DOWN, signal=0))
        self.assertEqual(fields_of(samples, "range0", "distance_m", "sigma_m"), [(2.5, 0.5), (0, 0.5)])
        self.assertEqual(fields_of(samples, "flow0", "t_ns", "flow_x", "flow_y", "distance_m"), [(3e6, 1, -2, 2.5)])

    @needs_shared
    def test_a_new_ulog_gives_the_vehicles_flow_or_else_the_sensors(self) -> None:
        sensor = "sensor_optical_flow", 0, struct.pack("<QQI6f2I3f4B", 2000, 1000, 0, 0.25, 0.5, 9, 9, 9, 5, 125_000,
                                                       0, 9, 9, 9, 0, 0, 200, 0)
        vehicle = "vehicle_optical_flow", 0, struct.pack("<QQI6fI3fB", 4000, 3000, 0, 0.125, -0.25, 9, 9, 9, math.nan,
                                                         125_000, 9, 9, 9, 200)
        keys = ("t_ns", "flow_x", "flow_y", "distance_m")
        self.assertEqual(fields_of(self.dump_ulog(sensor), "flow0", *keys), [(1e6, 2, 4, None)])
        self.assertEqual(fields_of(self.dump_ulog(sensor, vehicle), "flow0", *keys), [(3e6, 1, -2, None)])


if __name__ == "__main__":
    main()
