"""The daemon with receivers and autopilots on pseudo-terminals and loopback sockets."""
import contextlib
import ctypes
import itertools
import json
import math
import os
import signal
import socket
import struct
import subprocess
import threading
import time
import tty
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from driver_case import FORMATS, DriverCase, sentence
from live import HANG_S
from reckon import v1
from suite import main, needs_shared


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
                      + sentence(f"GNGGA,{clock},{place},1,09,1.1,400.0,M,47.5,M,,") + sentence("GNHDT,75.5,T"))
            if stop.wait(0.1):
                return

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


class DaemonCase(DriverCase):
    def start_with(self, configuration: Any) -> None:
        self.daemon = self.start(config=self.write("reckon.yaml", json.dumps(configuration)))

    def wait_for_note(self, name: str, words: str) -> None:
        self.wait_for(lambda: words in self.sensors()[name].note)

    def samples(self, name: str, count: int = 1) -> list[Any]:
        lines = self.reckon("echo", f"sensor/{name}/", "--count", str(count)).splitlines()
        return [json.loads(line) for line in lines]


class LiveReceiver(DaemonCase):
    def test_fixes_come_from_a_port_that_is_missing_then_plugged_in_unplugged_and_plugged_in_again(self) -> None:
        port = self.folder / "ttyUSB0"
        self.start_with({"sensors": {"gnss0": {"type": "gnss", "driver": "nmea", "device": str(port), "baud": 115200}}})
        stamps_ns = []
        for north_deg in (47, 48):
            self.wait_for_note("gnss0", f"{port}: cannot be opened")
            self.assertIn("plugged in?", self.sensors()["gnss0"].note)
            with plugged_in(port) as device, receiver(lambda data: os.write(device, data), north_deg):
                os.set_blocking(device, False)
                samples = self.samples("gnss0", 5)
            self.assertEqual({(each["gnss"]["latitude_deg"], each["gnss"]["height_m"]) for each in samples},
                             {(north_deg, 447.5)})
            stamps_ns += [each["t_ns"] for each in samples]
        # The receiver's clock was years behind ours, and started again at noon.
        self.assertEqual(stamps_ns, sorted(set(stamps_ns)))
        self.assertAlmostEqual(stamps_ns[-1] / 1e9, time.time(), delta=HANG_S)
        self.assertGreaterEqual(self.sensors()["gnss0"].rejected["bad_checksum"], 10)
        self.daemon.terminate()
        self.assertEqual(self.daemon.wait(HANG_S), 0)

    def test_a_receiver_on_udp_is_added_while_the_daemon_runs(self) -> None:
        port = free_port(socket.SOCK_DGRAM)
        self.start_with({})
        self.reckon("sensor", "add", "gnss0", "type=gnss", "driver=ubx", f"device=udp://127.0.0.1:{port}")
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            with receiver(lambda data: sender.sendto(data, ("127.0.0.1", port)), 47):
                self.assertEqual(self.samples("gnss0")[0]["gnss"]["latitude_deg"], 47)

    def test_a_heading_shares_a_port_with_the_fixes(self) -> None:
        port = self.folder / "ttyUSB0"
        with plugged_in(port) as device, receiver(lambda data: os.write(device, data), 47):
            os.set_blocking(device, False)
            self.start_with({"sensors": {f"{kind}0": {"type": kind, "driver": "nmea", "device": str(port)}
                                         for kind in ("gnss", "heading")}})
            heading = self.samples("heading0")[0]
            self.assertEqual(self.samples("gnss0")[0]["gnss"]["latitude_deg"], 47)
        self.assertEqual(heading["heading"]["heading_deg"], 75.5)
        self.assertAlmostEqual(heading["t_ns"] / 1e9, time.time(), delta=HANG_S)
        self.refuses(1, "already serves heading0", "reckon", "sensor", "add", "heading1", "type=heading", "driver=nmea",
                     f"device={port}")

    @needs_shared
    def test_fixes_come_from_a_real_gpsd_that_starts_after_the_daemon(self) -> None:
        port = free_port()
        self.start_with({"sensors": {"gnss0": {"type": "gnss", "driver": "gpsd", "device": f"tcp://127.0.0.1:{port}"}}})
        self.wait_for_note("gnss0", "Is the server running")
        log = FORMATS / "nmea/mt3339.log"
        environment = {**os.environ, "TMPDIR": str(self.folder), "GPSD_HOME": "/usr/sbin",
                       "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={self.folder}/no_bus"}
        fake = self.enterContext(subprocess.Popen(["/usr/bin/python3", "/usr/bin/gpsfake", "-q", "-c", "0.05", "-P",
                                                   str(port), log], env=environment, start_new_session=True))
        self.addCleanup(os.killpg, fake.pid, signal.SIGTERM)
        logged = self.dump(log)
        for sample in self.samples("gnss0", 7)[2:]:  # gpsd may come in halfway through an epoch, and miss its height.
            ours, fields = sample["gnss"], ("latitude_deg", "longitude_deg", "height_m")
            self.assertTrue(any(all(abs(ours[field] - fix[field]) < 1e-7 for field in fields) for fix in logged), ours)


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
        device = f"tcp://127.0.0.1:{server.getsockname()[1]}"
        self.start_with({"input": self.climb_eastwards(), "mavlink": {"device": device}})
        with server.accept()[0] as link, self.autopilot("px4", link.fileno()) as heard:
            odometry = (each for each in heard if each["name"] == "ODOMETRY" and each["system"] == 42)
            first, *_, last = itertools.islice(odometry, 41)
        self.assertEqual((last["frameId"], last["childFrameId"], last["component"]), (20, 12, 197))
        self.assertGreater(last["y"], 0)
        self.assert_close([last["x"], last["z"]], [0, -last["y"] / 3], 1e-3)
        self.assert_close(last["q"], [math.sqrt(0.5), 0, 0, math.sqrt(0.5)], 1e-6)
        self.assert_close([last["vx"], last["vy"], last["vz"]], [3, 0, -1], 1e-3)
        self.assertTrue(30 <= 40 / ((last["y"] - first["y"]) / 3) <= 50)  # Messages in a second of the data.

        self.reckon("reset")
        with server.accept()[0] as link, self.autopilot("px4", link.fileno()) as heard:
            after = next(each for each in heard if each["name"] == "ODOMETRY" and each["resetCounter"] > 0)
        self.assertEqual((last["resetCounter"], after["resetCounter"]), (0, 1))

    def test_sighup_starts_the_output_and_moves_it_to_another_link(self) -> None:
        flight = self.climb_eastwards()
        self.start_with({"input": flight})
        for _ in range(2):
            link = self.enterContext(socket.socket(type=socket.SOCK_DGRAM))
            link.bind(("127.0.0.1", 0))
            link.settimeout(HANG_S)
            output = {"device": f"udpout://127.0.0.1:{link.getsockname()[1]}", "system_id": 7}
            self.write("reckon.yaml", json.dumps({"input": flight, "mavlink": output}))
            self.daemon.send_signal(signal.SIGHUP)
            # The sender's system and component, and the number of ODOMETRY.
            self.wait_for(lambda: link.recv(300)[5:10] == bytes([7, 197]) + (331).to_bytes(3, "little"))

    def test_four_sensors_and_the_output_share_one_serial_port_with_px4_and_then_with_ardupilot(self) -> None:
        port = self.folder / "ttyACM0"
        kinds = {"imu0": "imu", "gnss0": "gnss", "baro0": "barometer", "mag0": "magnetometer"}
        sensors = {name: {"type": kind, "driver": "mavlink", "device": str(port), "rate_hz": 50}
                   for name, kind in kinds.items()}
        self.start_with({"sensors": sensors, "mavlink": {"device": str(port), "baud": 460800}})
        for kind, imu_messages in (("px4", [105]), ("ardupilot", [105, 27])):
            with plugged_in(port) as device, self.autopilot(kind, device) as heard:
                seen: dict[str, Any] = {}
                requests = {}
                while len(seen) < 4 or len(requests) < 2 + len(imu_messages):
                    message = next(heard)
                    seen[message["name"]] = message
                    if message["name"] == "COMMAND_LONG":
                        requests[message["_param1"]] = message["_param2"]
                self.assertEqual(set(seen), {"HEARTBEAT", "TIMESYNC", "COMMAND_LONG", "ODOMETRY"})
                self.assertEqual(requests, dict.fromkeys([*imu_messages, 24, 29], 20000))
                self.assertEqual(seen["TIMESYNC"]["ts1"], "123456789")
                self.assertAlmostEqual(int(seen["TIMESYNC"]["tc1"]) / 1e9, int(seen["ODOMETRY"]["timeUsec"]) / 1e6,
                                       delta=HANG_S)
                threading.Thread(target=list, args=[heard], daemon=True).start()
                imu = self.samples("imu0")[0]["imu"]
                self.assert_close([*imu["accel"].values(), imu["gyro"]["z"]], [1, -2, 9.5, -0.25], 0.01)
                field_ut = self.samples("mag0")[0]["magnetometer"]["field_ut"]
                self.assert_close(list(field_ut.values()), [25, 0, -50], 1e-6)
                self.assertEqual(self.samples("baro0")[0]["barometer"]["pressure_pa"], 95000)
                self.assertEqual(self.samples("gnss0")[0]["gnss"]["height_m"], 447)
            self.wait_for_note("imu0", str(port))

    def test_a_rate_that_is_denied_is_lowered_until_it_is_granted(self) -> None:
        port = self.folder / "ttyACM0"
        self.start_with({"sensors": {"imu0": {"type": "imu", "driver": "mavlink", "device": str(port)}}})
        with plugged_in(port) as device, self.autopilot("rover", device) as heard:
            asked = (each["_param2"] for each in heard if each["name"] == "COMMAND_LONG" and each["_param1"] == 27)
            self.assertIn(1e6 / 40, asked)
            threading.Thread(target=list, args=[heard], daemon=True).start()
            self.assertEqual(self.samples("imu0")[0]["imu"]["gyro"]["z"], -0.25)

    def test_with_odom_x_forward_a_vehicle_starts_at_a_yaw_of_zero(self) -> None:
        server = self.enterContext(socket.create_server(("127.0.0.1", 0)))
        server.settimeout(HANG_S)
        output = {"device": f"tcp://127.0.0.1:{server.getsockname()[1]}", "odom_x": "forward"}
        self.start_with({"input": self.climb_eastwards(), "mavlink": output})
        with server.accept()[0] as link, self.autopilot("px4", link.fileno()) as heard:
            pose = next(each for each in heard if each["name"] == "ODOMETRY" and each["x"] > 0.1)
        self.assert_close([*pose["q"], pose["y"], pose["z"]], [1, 0, 0, 0, 0, -pose["x"] / 3], 1e-3)

    def test_flow_asks_for_a_distance_too_and_both_face_down(self) -> None:
        port = self.folder / "ttyACM0"
        self.start_with({"sensors": {"flow0": {"type": "flow", "driver": "mavlink", "device": str(port)}}})
        with plugged_in(port) as device, self.autopilot("px4", device) as heard:
            threading.Thread(target=list, args=[heard], daemon=True).start()
            flow = self.samples("flow0", 10)[-1]["flow"]
            self.assertEqual([flow[key] for key in ("flow_x", "flow_y", "distance_m")], [1, 2, 2.5])
            self.control.add_sensor("range0", "type=range", "driver=mavlink", f"device={port}")
            self.assertEqual(self.samples("range0")[0]["range"]["distance_m"], 2.5)
        rig = self.control.ask(v1.Request(rig=v1.RigRequest())).rig
        of_flow, of_range = (sensor.pose.orientation for sensor in rig.sensors)
        self.assert_close([abs(of_flow.x), of_range.y * of_range.w], [1, 0.5], 1e-9)  # 180° of roll; 90° of pitch.


class DevicePaths(DaemonCase):
    def test_no_driver_opens_a_file_for_writing(self) -> None:
        close_write, close_nowrite = 0x08, 0x10
        file = self.write_bytes("precious", sentence("GNGGA,120000,4700.0,N,00830.0,E,1,09,1.1,400.0,M,47.5,M,,"))
        writer = self.enterContext(file.open("ab", buffering=0))
        libc = ctypes.CDLL(None)
        closings = self.enterContext(open(libc.inotify_init(), "rb", buffering=0))
        libc.inotify_add_watch(closings.fileno(), bytes(file), close_write | close_nowrite)
        self.start_with({})
        self.control.add_sensor("cam0", "type=camera", "driver=v4l2", f"device={file}", "resolution=[64, 48]",
                                "intrinsics=[50, 50, 32, 24]", "T_BS=[1,0,0,0, 0,1,0,0, 0,0,1,0]")
        self.wait_for_note("cam0", f"{file}: is not a device")
        self.control.add_sensor("gnss0", "type=gnss", "driver=nmea", f"device={file}")
        self.control.add_sensor("imu0", "type=imu", "driver=mavlink", f"device={file}")
        self.wait_for(lambda: self.sensors()["gnss0"].received)
        # The link may have read the first bytes before imu0 listened to it.
        self.wait_for(lambda: writer.write(bytes(1000)) and self.sensors()["imu0"].rejected["noise"])
        self.control.add_sensor("gnss1", "type=gnss", "driver=nmea", f"device={self.folder}")
        self.wait_for_note("gnss1", "is not a serial port")
        self.daemon.terminate()
        self.daemon.wait(HANG_S)
        self.assertEqual({mask for _, mask, _, _ in struct.iter_unpack("iIII", closings.read(4096))}, {close_nowrite})
        self.refuses(2, "never into a file", "reckond", "--config=reckon.yaml", "--check",
                     f"--set=mavlink.device={file}")


if __name__ == "__main__":
    main()
