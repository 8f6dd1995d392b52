"""The daemon with receivers and autopilots on pseudo-terminals and loopback sockets."""
import contextlib
import itertools
import json
import math
import os
import signal
import socket
import subprocess
import threading
import time
import tty
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from stream_case import BIN, FORMATS, HANG_S, ROOT, StreamCase, needs_shared, sentence


def free_port(kind: int = socket.SOCK_STREAM) -> int:
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextlib.contextmanager
def plugged_in(link: Path) -> Iterator[int]:
    """A pseudo-terminal that `link` points to. Gives the device's end of it."""
    device, port = os.openpty()
    tty.setraw(port)
    link.symlink_to(os.ttyname(port))
    try:
        yield device
    finally:
        link.unlink()
        os.close(device)
        os.close(port)


@contextlib.contextmanager
def receiver(write: Callable[[bytes], object], north_deg: int) -> Iterator[None]:
    """Sends an epoch and a damaged sentence ten times a second, starting at noon."""
    stop = threading.Event()

    def send() -> None:
        for tenth in itertools.count():
            clock, place = f"12{tenth // 600:02}{tenth % 600 / 10:05.2f}", f"{north_deg}00.0,N,00830.0,E"
            with contextlib.suppress(BlockingIOError):
                write(sentence(f"GNRMC,{clock},A,{place},0,0,010624,,,A") + b"$GNTXT,damaged*00\r\n"
                      + sentence(f"GNGGA,{clock},{place},1,09,1.1,400.0,M,47.5,M,,"))
            if stop.wait(0.1):
                return

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


class DaemonCase(StreamCase):
    def start(self, configuration: Any) -> None:
        file = self.write("reckon.yaml", json.dumps(configuration).encode())
        self.daemon = self.enterContext(subprocess.Popen([BIN / "reckond", "--config", file], env=self.environment))
        self.addCleanup(self.daemon.kill)
        self.wait_until(lambda: subprocess.run([BIN / "reckon", "status"], env=self.environment,
                                               capture_output=True).returncode == 0)

    def wait_until(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + HANG_S
        while not condition():
            self.assertIsNone(self.daemon.poll())
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.2)

    def status(self, name: str) -> Any:
        sensors = json.loads(self.call("reckon", "status", "--json"))["sensors"]
        return next(sensor for sensor in sensors if sensor["name"] == name)

    def samples(self, name: str, count: int = 1) -> list[Any]:
        lines = self.call("reckon", "echo", f"sensor/{name}/", "--count", str(count)).splitlines()
        return [json.loads(line) for line in lines]


class LiveReceiver(DaemonCase):
    def test_fixes_come_from_a_port_that_is_missing_then_plugged_in_unplugged_and_plugged_in_again(self) -> None:
        port = self.folder / "ttyUSB0"
        self.start({"sensors": {"gnss0": {"type": "gnss", "driver": "nmea", "device": str(port), "baud": 115200}}})
        stamps_ns = []
        for north_deg in (47, 48):
            self.wait_until(lambda: f"{port}: cannot be opened" in self.status("gnss0")["note"])
            self.assertIn("plugged in?", self.status("gnss0")["note"])
            with plugged_in(port) as device, receiver(lambda data: os.write(device, data), north_deg):
                os.set_blocking(device, False)
                samples = self.samples("gnss0", 5)
            self.assertEqual({(each["gnss"]["latitude_deg"], each["gnss"]["height_m"]) for each in samples},
                             {(north_deg, 447.5)})
            stamps_ns += [each["t_ns"] for each in samples]
        # The receiver's clock was years behind ours, and started again at noon.
        self.assertEqual(stamps_ns, sorted(set(stamps_ns)))
        self.assertAlmostEqual(stamps_ns[-1] / 1e9, time.time(), delta=HANG_S)
        self.assertGreaterEqual(self.status("gnss0")["rejected"]["bad_checksum"], 10)
        self.daemon.terminate()
        self.assertEqual(self.daemon.wait(HANG_S), 0)

    def test_a_receiver_on_udp_is_added_while_the_daemon_runs(self) -> None:
        port = free_port(socket.SOCK_DGRAM)
        self.start({"sensors": {"imu0": {"type": "imu"}}})
        self.call("reckon", "sensor", "add", "gnss0", "type=gnss", "driver=ubx", f"device=udp://127.0.0.1:{port}")
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            with receiver(lambda data: sender.sendto(data, ("127.0.0.1", port)), 47):
                self.assertEqual(self.samples("gnss0")[0]["gnss"]["latitude_deg"], 47)

    @needs_shared
    def test_fixes_come_from_a_real_gpsd_that_starts_after_the_daemon(self) -> None:
        port = free_port()
        self.start({"sensors": {"gnss0": {"type": "gnss", "driver": "gpsd", "device": f"tcp://127.0.0.1:{port}"}}})
        self.wait_until(lambda: "Is the server running" in self.status("gnss0")["note"])
        log = FORMATS / "nmea/mt3339.log"
        environment = {**os.environ, "TMPDIR": str(self.folder), "GPSD_HOME": "/usr/sbin"}
        fake = self.enterContext(subprocess.Popen(["/usr/bin/python3", "/usr/bin/gpsfake", "-q", "-c", "0.05", "-P",
                                                   str(port), log], env=environment, start_new_session=True))
        self.addCleanup(os.killpg, fake.pid, signal.SIGTERM)
        logged = self.dump(log)
        for sample in self.samples("gnss0", 5):
            self.assertTrue(any(all(abs(sample["gnss"][field] - fix[field]) < 1e-7
                                    for field in ("latitude_deg", "longitude_deg", "height_m")) for fix in logged), sample)


class LiveAutopilot(DaemonCase):
    @contextlib.contextmanager
    def autopilot(self, kind: str, link: int) -> Iterator[Iterator[Any]]:
        """Gives the messages that it decodes."""
        with subprocess.Popen(["node", Path(__file__).with_name("autopilot.js"), kind], stdin=link,
                              stdout=subprocess.PIPE) as node:
            watchdog = threading.Timer(HANG_S, node.kill)
            watchdog.start()
            try:
                assert node.stdout is not None
                yield map(json.loads, node.stdout)
            finally:
                watchdog.cancel()
                node.kill()

    def climb_eastwards(self) -> Any:
        """An input of someone else's odometry at 100 Hz: level, 3 m/s east and 1 m/s up."""
        sensor = self.folder / "flight/mav0/odom0"
        sensor.mkdir(parents=True)
        (sensor / "sensor.yaml").write_text("sensor_type: odometry\ngravity_aligned: true\nrate_hz: 100\n")
        (sensor / "data.csv").write_text("".join(f"{(100 + step) * 10**7},{0.03 * step},0,{0.01 * step},1,0,0,0\n"
                                                 for step in range(100 * HANG_S)))
        return {"type": "recording", "path": str(self.folder / "flight")}

    def test_node_mavlink_decodes_a_vehicle_heading_east_and_climbing_before_and_after_a_reconnection(self) -> None:
        server = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        server.settimeout(HANG_S)
        self.start({"input": self.climb_eastwards(), "mavlink": {"device": f"tcp://127.0.0.1:{server.getsockname()[1]}"}})
        with server.accept()[0] as link, self.autopilot("px4", link.fileno()) as heard:
            odometry = (each for each in heard if each["name"] == "ODOMETRY" and each["system"] == 42)
            first, *_, last = itertools.islice(odometry, 41)
        self.assertEqual((last["frameId"], last["childFrameId"], last["component"]), (20, 12, 197))
        self.assertGreater(last["y"], 0)
        self.assert_close([last["x"], last["z"]], [0, -last["y"] / 3], 1e-3)
        self.assert_close(last["q"], [math.sqrt(0.5), 0, 0, math.sqrt(0.5)], 1e-6)
        self.assert_close([last["vx"], last["vy"], last["vz"]], [3, 0, -1], 1e-3)
        self.assertTrue(30 <= 40 / ((last["y"] - first["y"]) / 3) <= 50)  # Messages in a second of the data.

        self.call("reckon", "reset")
        with server.accept()[0] as link, self.autopilot("px4", link.fileno()) as heard:
            after = next(each for each in heard if each["name"] == "ODOMETRY" and each["resetCounter"] > 0)
        self.assertEqual((last["resetCounter"], after["resetCounter"]), (0, 1))

    def test_four_sensors_and_the_output_share_one_serial_port_with_px4_and_then_with_ardupilot(self) -> None:
        port = self.folder / "ttyACM0"
        sensors = {name: {"type": kind, "driver": "mavlink", "device": str(port), "rate_hz": 50}
                   for name, kind in {"imu0": "imu", "gnss0": "gnss", "baro0": "barometer", "mag0": "magnetometer"}.items()}
        self.start({"sensors": sensors, "mavlink": {"device": str(port), "baud": 460800}})
        for kind, imu_message in (("px4", 105), ("ardupilot", 27)):
            with plugged_in(port) as device, self.autopilot(kind, device) as heard:
                seen: dict[str, Any] = {}
                requests = {}
                while len(seen) < 4 or len(requests) < 3:
                    message = next(heard)
                    seen[message["name"]] = message
                    if message["name"] == "COMMAND_LONG":
                        requests[message["_param1"]] = message["_param2"]
                self.assertEqual(set(seen), {"HEARTBEAT", "TIMESYNC", "COMMAND_LONG", "ODOMETRY"})
                self.assertEqual(requests, {imu_message: 20000, 24: 20000, 29: 20000})
                self.assertEqual(seen["TIMESYNC"]["ts1"], "123456789")
                self.assertAlmostEqual(int(seen["TIMESYNC"]["tc1"]) / 1e9, int(seen["ODOMETRY"]["timeUsec"]) / 1e6,
                                       delta=HANG_S)
                threading.Thread(target=list, args=[heard], daemon=True).start()
                imu = self.samples("imu0")[0]["imu"]
                self.assert_close([*imu["accel"].values(), imu["gyro"]["z"]], [1, -2, 9.5, -0.25], 0.01)
                self.assert_close(list(self.samples("mag0")[0]["magnetometer"]["field_ut"].values()), [25, 0, -50], 1e-6)
                self.assertEqual(self.samples("baro0")[0]["barometer"]["pressure_pa"], 95000)
                self.assertEqual(self.samples("gnss0")[0]["gnss"]["height_m"], 447)
            self.wait_until(lambda: str(port) in self.status("imu0")["note"])


class Configurations(StreamCase):
    def test_the_examples_pass_the_check(self) -> None:
        for name in ("drone", "car_can"):
            self.call("reckond", "--config", ROOT / f"config/{name}.yaml", "--check")

    def test_a_mistake_is_named_with_the_way_out(self) -> None:
        for name, assignment, words in (
                ("drone", "mavlink.baud=57600", "at 21 Hz at most"),
                ("drone", "mavlink.device=tcp://nowhere", "tcp://HOST:PORT"),
                ("drone", "sensors.imu0.baud=12345", "115200"),
                ("drone", "sensors.imu0.driver=nmea", "sensors of type gnss, not imu"),
                ("drone", "sensors.baro0.type=imu", "set `instance`"),
                ("car_can", "sensors.wheel0.yaw_rate=WHEEL_SPEED_RL", "its unit, km/h"),
                ("car_can", "sensors.wheel0.device=/dev/ttyUSB0", "such as can0")):
            self.call("reckond", "--config", ROOT / f"config/{name}.yaml", "--check", "--set", assignment, status=2)
            self.assertIn(words, self.log)
