"""The installed Python client reads what the installed daemon records."""
import importlib
import json
import random
import subprocess
import sys
import warnings

import numpy as np
from installation import HANG_S, WithDaemon


class Recordings(WithDaemon):
    def setUp(self):
        super().setUp()
        sys.path.insert(0, str(self.installation.site))
        self.recording = importlib.import_module("reckon.recording")

    def record(self, *assignments):
        """A second and a half of the simulated vehicle. Returns its files."""
        daemon = self.start_daemon("record.at_start=true", "simulator.duration_s=1.5", *assignments)

        def imu_samples():
            sensors = json.loads(self.reckon("status", "--json"))["sensors"]
            return sum(int(sensor["received"]) for sensor in sensors if sensor["name"] == "imu0")
        self.wait_until(lambda: imu_samples() >= 299)
        daemon.terminate()
        self.assertEqual(daemon.wait(HANG_S), 0)
        return sorted(self.folder.glob("*.mcap"))

    def dump(self, sensor):
        lines = subprocess.check_output([self.bin / "reckon", "dump", self.folder, "--sensors", sensor])
        return [json.loads(line) for line in lines.splitlines()]

    def test_the_arrays_of_a_rotated_recording_hold_what_reckon_dump_prints(self):
        self.assertGreater(len(self.record("record.max_file_mb=2")), 1)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            tables = self.recording.load(self.folder)
        imu, fixes = self.dump("imu0"), self.dump("gnss0")
        self.assertEqual(tables["sensor/imu0/"]["t_ns"].tolist(), [sample["t_ns"] for sample in imu])
        self.assertEqual(tables["sensor/imu0/"]["imu.accel"].tolist(), [sample["accel"] for sample in imu])
        self.assertEqual(tables["sensor/gnss0/"]["gnss.latitude_deg"].tolist(), [fix["latitude_deg"] for fix in fixes])
        odometry = tables["odometry"]
        self.assertEqual(odometry["pose_covariance"].shape, (len(odometry["t_ns"]), 36))
        np.testing.assert_allclose(np.linalg.norm(odometry["pose.orientation"], axis=1), 1)

        self.assertNotIn("image", tables["sensor/cam0/"])
        (camera,) = self.recording.load(self.folder, "sensor/cam0/", images=True).values()
        frames = self.dump("cam0")
        self.assertEqual(camera["image"].shape, (len(frames), frames[0]["height_px"], frames[0]["width_px"]))
        self.assertGreater(camera["image"].std(), 10)

    def test_a_cut_or_damaged_file_gives_its_whole_chunks_and_a_warning(self):
        (file,) = self.record("simulator.cameras.count=0")
        whole, messages = file.read_bytes(), list(self.recording.read(file))
        counts = set()
        for size in [0, 5, 30, *random.Random(1).sample(range(len(whole) * 3 // 4), 30)]:
            file.write_bytes(whole[:size])
            with self.assertWarnsRegex(UserWarning, "cut off"):
                kept = list(self.recording.read(file))
            self.assertEqual(kept, messages[:len(kept)])
            counts.add(len(kept))
        self.assertGreater(len(counts), 2)

        middle = len(whole) // 2
        file.write_bytes(whole[:middle] + bytes(16) + whole[middle + 16:])
        with self.assertWarnsRegex(UserWarning, "left out"):
            self.assertLess(len(list(self.recording.read(file))), len(messages))

        newer = whole.replace(b"format_version\1\0\0\0001", b"format_version\1\0\0\0009")
        for content, words in ((b"t x y z\n", "not an MCAP file"), (newer, "version 9")):
            file.write_bytes(content)
            self.assertRaisesRegex(ValueError, words, self.recording.load, file)
