"""The three clients, installed, against the installed daemon.

Each program in remote/ takes lines of `TIMEOUT_MS VERB WORD...` and answers each with a line. `send T_NS PRESSURE` and
`receive` are of the barometer "probe"; any other verb is a request. Its arguments, if any, are the data, control and
ingest endpoints, then the server's, the public and the secret key.
"""
import json
import socket
import subprocess

import zmq
from installation import HANG_S, ROOT, WithDaemon, run

EXAMPLES = ["cpp/example/example.cpp", "python/example.py", "javascript/example.js"]
LIGHT = ["simulator.cameras.count=0"]
PROBE = ["type=barometer", "driver=ingest"]
SHORT_MS = 100


def free_endpoints(count):
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    endpoints = [f"tcp://127.0.0.1:{listener.getsockname()[1]}" for listener in listeners]
    for listener in listeners:
        listener.close()
    return endpoints


class Examples(WithDaemon):
    def test_each_receives_the_poses_of_the_simulated_vehicle(self):
        commands = [self.installation.command_of(ROOT / "clients" / example) for example in EXAMPLES]
        self.start_daemon()
        for command in commands:
            with self.subTest(command):
                sensors, *poses = run(*command, **self.variables).splitlines()
                self.assertLessEqual({"cam0", "cam1", "imu0", "gnss0"}, set(sensors.split()))
                stamps_ns = [int(pose.split()[0]) for pose in poses]
                self.assertEqual([b - a for a, b in zip(stamps_ns, stamps_ns[1:])], [5_000_000] * 9)


class Client:
    """What holds for every language."""

    def start_client(self, *arguments):
        command = self.installation.command_of(ROOT / "tests/packaging/remote" / self.source)
        self.client = self.spawn(*command, *arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def tell(self, *words, timeout_ms=1000 * HANG_S):
        print(timeout_ms, *words, file=self.client.stdin, flush=True)
        return self.client.stdout.readline().strip()

    def does(self, *words):
        self.assertRegex(self.tell(*words), r"^done \S")

    def status(self):
        return json.loads(self.reckon("status", "--json"))

    def probe(self):
        return next((sensor for sensor in self.status()["sensors"] if sensor["name"] == "probe"), None)

    def assert_measurements_come_back(self, pressure_pa):
        """A subscription takes a moment to reach the daemon, so it sends until one does."""
        sent = []

        def comes_back():
            t_ns = int(self.status()["t_ns"]) + 1
            self.assertEqual(self.tell("send", t_ns, pressure_pa), "sent")
            sent.append(f"sensor/probe/ {t_ns} {pressure_pa}")
            return self.tell("receive", timeout_ms=SHORT_MS) in sent
        self.wait_until(comes_back)

    def test_it_controls_the_daemon(self):
        self.start_client()
        self.start_daemon(*LIGHT)
        self.assertEqual(self.tell("status"), "done " + self.status()["version"])
        self.does("add", "probe", *PROBE)
        self.does("disable", "probe")
        self.wait_until(lambda: "disabled" in self.probe()["state"].lower())
        self.does("enable", "probe")
        self.wait_until(lambda: "disabled" not in self.probe()["state"].lower())
        self.does("remove", "probe")
        self.wait_until(lambda: self.probe() is None)
        self.assertRegex(self.tell("disable", "nobody"), "^refused .*nobody")
        self.does("record", "drive.mcap")
        self.does("stop")
        self.assertTrue((self.folder / "drive.mcap").read_bytes().endswith(b"MCAP0\r\n"))
        t_ns = json.loads(self.reckon("echo", "global", "--count", "1"))["t_ns"]
        self.assertEqual(self.tell("pose", t_ns + 1, "map", "gnss0"), f"done {t_ns + 1}")
        self.assertRegex(self.tell("pose", 1, "odom", "gnss0"), "^refused .*outside the history")
        self.does("disable", "gnss0")
        self.does("place", 5000)
        newest = ("pose", "--frame=map", "--json")
        self.wait_until(lambda: json.loads(self.reckon(*newest))["pose"]["position"]["x"] > 4000)
        self.does("reset")
        self.wait_until(lambda: self.status()["resets"] == 1)

    def test_it_times_out_with_no_daemon_and_carries_on_after_a_restart(self):
        self.start_client()
        for pressure_pa in (95001, 95002):
            self.assertEqual(self.tell("add", "late", *PROBE, timeout_ms=SHORT_MS), "timeout")
            self.wait_until(lambda: self.tell("receive", timeout_ms=SHORT_MS) == "timeout")
            self.wait_until(lambda: self.tell("send", 1, 90000, timeout_ms=SHORT_MS) == "timeout")
            daemon = self.start_daemon(*LIGHT)
            self.does("add", "probe", *PROBE)
            self.assert_measurements_come_back(pressure_pa)
            status = self.status()
            self.assertNotIn("late", [sensor["name"] for sensor in status["sensors"]])
            self.assertEqual(status["ingest_rejected"], {})
            daemon.kill()
            daemon.wait()
        self.client.stdin.close()
        self.assertEqual(self.client.wait(HANG_S), 0)

    def test_what_it_sent_just_before_it_exits_arrives(self):
        self.start_client()
        self.start_daemon(*LIGHT)
        self.does("add", "probe", *PROBE)
        answers, _ = self.client.communicate(f"{1000 * HANG_S} send 0 95000\n" * 100, HANG_S)
        self.assertEqual(answers.split(), ["sent"] * 100)
        self.wait_until(lambda: int(self.probe()["received"]) == 100)

    def test_over_tcp_it_needs_an_allowed_key(self):
        server = self.reckon("keygen", self.folder / "daemon.key").strip()
        allowed, other = ([key.decode() for key in zmq.curve_keypair()] for _ in range(2))
        (self.folder / "allowed").write_text(allowed[0])
        endpoints = free_endpoints(3)
        ports = [f"bus.{name}_tcp={endpoint}" for name, endpoint in zip(("data", "control", "ingest"), endpoints)]
        self.start_daemon(*LIGHT, *ports, "bus.secret_key_file=daemon.key", "bus.allowed_keys_file=allowed")
        self.start_client(*endpoints, server, *other)
        self.assertEqual(self.tell("status", timeout_ms=5 * SHORT_MS), "timeout")
        self.start_client(*endpoints, server, *allowed)
        self.does("add", "probe", *PROBE)
        self.assert_measurements_come_back(95003)


class CppClient(Client, WithDaemon):
    source = "remote.cpp"


class PythonClient(Client, WithDaemon):
    source = "remote.py"


class JavaScriptClient(Client, WithDaemon):
    source = "remote.js"
