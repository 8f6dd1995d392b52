"""Input past each limit of docs/limits.md is refused clearly, under a cap on memory and CPU time."""
import os
import resource
import struct
import subprocess
import zlib

import zmq
import zstandard

import bag_writing
from drive import Drive
from live import BIN, HANG_S, reckon
from reckon import mcap, v1
from suite import SANITIZED, main

GIB = 1 << 30
OPEN_FILES = 64


def cap():
    if not SANITIZED:
        resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
        resource.setrlimit(resource.RLIMIT_CPU, (5, 5))


class FileLimits(Drive):
    def says(self, words, *arguments, program="reckon"):
        result = subprocess.run(["prlimit", f"--nofile={OPEN_FILES}", BIN / program, *arguments], capture_output=True,
                                text=True, timeout=HANG_S, cwd=self.folder, preexec_fn=cap)
        self.assertIn(result.returncode, (0, 1, 2), result.stderr)
        self.assertIn(words, result.stderr)
        return result.stdout

    def test_a_line(self):
        table = self.add_sensor("imu0", "", ["1000000000,0,0,0,0,0,9.8"]) / "data.csv"
        os.truncate(table, 4 * GIB)
        self.says("65536 bytes", "dump", "drive")

    def test_yaml(self):
        aliases = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(25))
        for words, text in (("1048576 bytes", "# a remark\n" * 200_000), ("32 deep", "a: " + "[" * 50_000),
                            ("32 deep", "a: " + "[" * 40 + "]" * 40), ("20000 values", aliases)):
            self.says(words, "--check", "--config", self.write("rig.yaml", text), program="reckond")

    def test_an_image(self):
        def png_chunk(body):
            return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

        camera = self.add_sensor("cam0", "", ["1000000000,image"])
        (camera / "data").mkdir()
        header = b"IHDR" + struct.pack(">II5B", 60_000, 60_000, 8, 0, 0, 0, 0)
        for content in (b"P5 60000 60000 255\n", b"\x89PNG\r\n\x1a\n" + png_chunk(header) + png_chunk(b"IDAT")):
            (camera / "data/image").write_bytes(content)
            self.says("8192", "dump", "drive")
        os.truncate(camera / "data/image", 4 * GIB)
        self.says("256 MiB", "dump", "drive")

    def test_a_chunk_whether_it_owns_up_to_its_size_or_not(self):
        packed = zstandard.compress(bytes(GIB // 16)) * 64
        plain = bag_writing.write_mcap(self.folder / "bag", [("/imu", bag_writing.imu(10**9), 10**9)]).read_bytes()
        data_end = plain.rindex(mcap.RECORD_HEAD.pack(mcap.Opcode.DATA_END, 4))
        for size, words in ((4 * GIB, "256 MiB"), (GIB // 4, "is skipped")):
            body = struct.pack("<3QII4sQ", 0, 0, size, 0, 4, b"zstd", len(packed)) + packed
            chunk = mcap.RECORD_HEAD.pack(mcap.Opcode.CHUNK, len(body)) + body
            (self.folder / "bag").write_bytes(plain[:data_end] + chunk + plain[data_end:])
            self.says(words, "dump", "bag")

    def test_the_topics_of_a_bag(self):
        sample = bag_writing.imu(10**9)
        bag_writing.write_mcap(self.folder / "bag", [(f"/imu{number}", sample, 10**9) for number in range(10_001)])
        self.says("10000 topics", "dump", "bag")

    def test_a_bag_may_have_more_parts_than_a_process_has_files(self):
        self.write("metadata.yaml", "")
        for part in range(1, 2 * OPEN_FILES):
            rows = [(part * 10**9, bag_writing.cdr_pressure(part * 10**9, 1e5, "<"))]
            bag_writing.write_sqlite(self.folder / f"a_{part}.db3", "/air", "sensor_msgs/msg/FluidPressure", rows)
        self.assertEqual(len(self.says("", "dump", ".").splitlines()), 2 * OPEN_FILES - 1)

    def test_a_bag_whose_log_times_fall(self):
        times_ns = range(10**13, 10**13 - 10**11, -10**6)
        bag_writing.write_mcap(self.folder / "bag", [("/imu", bag_writing.imu(t_ns), t_ns) for t_ns in times_ns])
        self.assertEqual(len(self.says("", "dump", "bag").splitlines()), len(times_ns))

    def test_a_can_message_with_thousands_of_signals(self):
        signals = "".join(f' SG_ S{number} : 0|16@1+ (1,0) [0|0] "km/h" X\n' for number in range(10_000))
        self.says("speed", "dump", self.write("can.log", "(1.00) can0 100#E803E80310002080\n"),
                  "--calibration", self.write("bus.dbc", "BO_ 256 A: 8 B\n" + signals))

    def test_the_sensors_of_a_folder(self):
        for number in range(257):
            self.add_sensor(f"baro{number}", "", ["1000000000,1e5"])
        self.says("256", "dump", "drive")


class DaemonLimits(Drive):
    def setUp(self):
        super().setUp()
        self.log = self.folder / "log"
        self.start(config=self.write("empty.yaml", "sensors: {}"), preexec_fn=cap,
                   stderr=self.enterContext(self.log.open("w")))
        self.context = zmq.Context()
        self.addCleanup(self.context.destroy, linger=0)

    def connect(self, kind, name):
        plain = self.context.socket(kind)
        plain.rcvtimeo = 1000 * HANG_S
        plain.connect(self.address.endpoint(name))
        return plain

    def test_sensors(self):
        for number in range(64):
            self.control.add_sensor(f"baro{number}", "type=barometer")
        with self.assertRaisesRegex(reckon.Refused, "64 sensors at most"):
            self.control.add_sensor("baro64", "type=barometer")

    def test_messages(self):
        with self.connect(zmq.REQ, "control") as control, self.connect(zmq.PUSH, "ingest") as ingest:
            control.send(bytes(200 << 20))
            self.assertIn(f"may have {16 << 20}", v1.Reply.FromString(control.recv()).error.message)
            ingest.send(bytes(200 << 20))
            self.wait_for(lambda: self.control.status().ingest_rejected.get("too_large"))

    def test_a_flood_of_requests_is_refused_and_others_are_served(self):
        def refusal():
            for _ in range(500):
                flooder.send(v1.Request(rig=v1.RigRequest()).SerializeToString())
            return max(v1.Reply.FromString(flooder.recv()).error.message for _ in range(500))

        with self.connect(zmq.DEALER, "control") as flooder:
            self.assertIn("5000 requests a second", self.wait_for(refusal))
            self.control.status()

    def test_clients_beyond_the_limit_are_refused_until_others_leave(self):
        resource.setrlimit(resource.RLIMIT_NOFILE, (4096, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
        first = self.subscribe()
        crowd = [self.connect(zmq.SUB, "data") for _ in range(520)]
        self.wait_for(lambda: "500 connections at most" in self.log.read_text())
        self.next_message(first, "status")
        for client in crowd:
            client.close()
        self.wait_for(self.answers)


if __name__ == "__main__":
    main()
