"""Runs reckon and reckond as a user does."""
import json
import os
import re
import subprocess
import sys
import unittest
from typing import Any

from drive import Drive
from live import HANG_S, SIMULATED, Programs
from suite import ROOT


class CommandLine(Drive):
    def test_run_writes_the_trajectories_and_accounts_for_every_sample(self) -> None:
        self.write_drive()
        result = self.call("reckon", "run", "drive", "--out", "out", "--datum", "0,10,100", "--reference", "truth.tum")
        self.assertIn("data.csv:52", result.stderr)
        self.assertIn("odometry.tum: RMSE 0.0000 m", result.stdout)
        summary = json.loads((self.folder / "out/summary.json").read_text())
        self.assertEqual((summary["poses"], summary["resets"]), (199, 0))
        self.assertEqual(summary["datum"], {"latitude_deg": 0, "longitude_deg": 10, "height_m": 100})
        self.assertEqual(summary["sensors"]["imu0"]["rejected"], {"unused": 1})
        self.assertGreater(summary["peak_rss_mb"], 0)
        for name, sensor in summary["sensors"].items():
            self.assertEqual(sensor["received"], sensor["used"] + sum(sensor["rejected"].values()), name)
        score = self.call("reckon", "eval", "truth.tum", "out/smoothed.tum", "--align=none", "--json").stdout
        self.assertLess(json.loads(score)["ate_m"]["rmse"], 0.1)

    def test_an_outage_of_every_sensor_still_has_a_pose_a_second(self) -> None:
        self.write_drive()
        for name, first, last in (("odom0", 101, 131), ("gnss0", 21, 27)):
            log = self.folder / "drive/mav0" / name / "data.csv"
            rows = log.read_text().splitlines(keepends=True)
            log.write_text("".join(rows[:first] + rows[last:]))
        self.call("reckon", "run", "drive", "--out", "out", "--datum", "0,10,100")
        for name in ("odometry.tum", "global.tum", "smoothed.tum"):
            lines = (self.folder / "out" / name).read_text().splitlines()
            times = [float(line.split()[0]) for line in lines if not line.startswith("#")]
            self.assertLessEqual(max(after - before for before, after in zip(times, times[1:])), 1, name)
            # Until the heading is known, `global` stays near the last fix.
            self.write("known.tum", "".join(f"{line}\n" for line in lines[20:]))
            score = self.call("reckon", "eval", "truth.tum", "known.tum", "--json").stdout
            self.assertLess(json.loads(score)["ate_m"]["rmse"], 0.2, name)

    def test_a_datum_on_another_continent_is_a_warning(self) -> None:
        self.write_drive()
        for datum, warned in (("0,-10,100", True), ("0,11,100", False)):
            log = self.call("reckon", "run", "drive", "--out", "out", "--datum", datum).stderr
            self.assertEqual("km from the datum" in log, warned, log)

    def test_a_first_fix_that_is_far_off_does_not_become_the_datum(self) -> None:
        self.write_drive()
        log = self.folder / "drive/mav0/gnss0/data.csv"
        log.write_text(log.read_text().replace("100000000000,0.0,", "100000000000,1.0,"))
        self.call("reckon", "run", "drive", "--out", "out")
        summary = json.loads((self.folder / "out/summary.json").read_text())
        self.assertEqual(summary["sensors"]["gnss0"]["rejected"], {"no_datum": 2})
        self.assertAlmostEqual(summary["datum"]["latitude_deg"], 0, places=4)

    def test_two_runs_write_the_same_bytes(self) -> None:
        self.write_drive()
        for out in ("first", "second"):
            self.call("reckon", "run", "drive", "--out", out)
        for name in ("odometry.tum", "global.tum", "smoothed.tum"):
            self.assertEqual((self.folder / "first" / name).read_bytes(), (self.folder / "second" / name).read_bytes())

    def test_a_run_leaves_no_result_of_an_earlier_one(self) -> None:
        self.write_drive()
        self.call("reckon", "run", "drive", "--out", "out")
        self.call("reckon", "run", "drive", "--out", "out", "--sensors", "odom0")
        self.assertEqual(sorted(os.listdir(self.folder / "out")),
                         ["events.jsonl", "odometry.csv", "odometry.tum", "report.html", "summary.json"])

    def test_a_run_with_no_pose_fails_with_the_reason(self) -> None:
        keys = ("sensor_type: camera\nresolution: [64, 48]\ncamera_model: pinhole\nintrinsics: [50, 50, 32, 24]\n"
                "distortion_model: radial-tangential\ndistortion_coefficients: [0, 0, 0, 0]\n")
        camera = self.add_sensor("cam0", keys, [f"{step * 10**8},a.pgm" for step in range(1, 9)])
        (camera / "data").mkdir()
        (camera / "data/a.pgm").write_bytes(b"P5 64 48 255\n" + bytes(64 * 48))
        self.add_sensor("imu0", "sensor_type: imu\n", [f"{step * 10**7},0,0,0,0,0,9.81" for step in range(1, 90)])
        error = self.call("reckon", "run", "drive", "--out", "out", status=1).stderr.splitlines()[-1]
        self.assertRegex(error, "no pose.*waiting for: .")
        (camera / "data/a.pgm").write_bytes(b"P5 32 24 255\n" + bytes(32 * 24))
        error = self.call("reckon", "run", "drive", "--out", "out", status=1).stderr.splitlines()[-1]
        self.assertRegex(error, "32x24.*64x48")

    def test_dump_prints_one_object_a_measurement(self) -> None:
        self.write_drive()
        lines = self.call("reckon", "dump", "drive", "--sensors", "gnss0").stdout.splitlines()
        self.assertEqual(len(lines), 40)
        expected = {"sensor": "gnss0", "type": "gnss", "t_ns": 10**11, "latitude_deg": 0, "longitude_deg": 10,
                    "height_m": 100, "velocity_up": None}
        self.assertEqual({key: json.loads(lines[0])[key] for key in expected}, expected)

    def test_wrong_usage_and_configuration_exit_with_2(self) -> None:
        self.write_drive()
        run = ("reckon", "run", "drive", "--out", "out")
        self.refuses(2, "Usage", "reckon")
        self.refuses(2, "fly", "reckon", "fly")
        self.refuses(2, "--out", "reckon", "run", "drive")
        self.refuses(2, "cam7", *run, "--sensors", "cam7")
        self.refuses(2, "a pose needs", *run, "--sensors", "gnss0")
        self.refuses(2, "max_wait_s", *run, "--set", "sync.max_wait=1")
        self.refuses(2, "datum", *run, "--datum", "north")
        self.refuses(2, "absent.yaml", *run, "--config", "absent.yaml")
        self.refuses(2, "sim3", "reckon", "eval", "truth.tum", "truth.tum", "--align", "best")
        self.refuses(2, "odometry", "reckon", "echo", "pose")
        self.refuses(2, "--config", "reckond")
        self.refuses(2, "input.speed", "reckond", "--config", SIMULATED, "--set", "input.speed=0", "--check")
        self.refuses(2, "datum", "reckond", "--config", SIMULATED, "--set", "global.datum=north", "--check")
        self.assertFalse((self.folder / "out").exists())

    def test_failures_exit_with_1(self) -> None:
        self.write_drive()
        self.refuses(1, "absent", "reckon", "run", "absent", "--out", "out")
        self.refuses(1, "truth.tum", "reckon", "run", "drive", "--out", "truth.tum")
        self.refuses(1, "absent.tum", "reckon", "eval", "truth.tum", "absent.tum")
        for command in ("status", "echo odometry", "sensor disable cam1", "record stop", "reset", "play drive"):
            self.refuses(1, "no daemon", "reckon", *command.split())

    def test_every_help_has_an_example(self) -> None:
        commands: list[list[str]] = [[]]
        for words in commands:
            text = self.call("reckon", *words, "--help").stdout
            self.assertRegex(text, rf"Examples?:\n  {' '.join(['reckon', *words])}\b")
            listed = text.partition("Subcommands:\n")[2].partition("\n\n")[0]
            commands += [[*words, name] for name in re.findall(r"^  (\w+)", listed, re.MULTILINE)]
        self.assertIn(["view"], commands)
        self.assertIn("Example:", self.call("reckond", "--help").stdout)

    def test_check_validates_and_opens_no_socket(self) -> None:
        self.assertIn("is valid", self.call("reckond", "--config", SIMULATED, "--check").stdout)
        self.assertFalse((self.folder / "run").exists())


class LiveDaemon(Programs):
    def status(self) -> Any:
        return json.loads(self.call("reckon", "status", "--json").stdout)

    def test_python_reads_odometry_at_imu_rate_and_sigterm_is_a_clean_exit(self) -> None:
        daemon = self.start()
        place = json.loads(self.call("reckon", "echo", "global", "--count", "1").stdout)
        self.assertAlmostEqual(place["latitude_deg"], 47.4, delta=0.001)
        self.assertEqual(len(place["pose_covariance"]), 36)

        subprocess.run([sys.executable, ROOT / "clients/python/subscribe.py", "--seconds", "1", "--out", self.folder],
                       env=self.environment, check=True, timeout=HANG_S)
        for topic in ("odometry", "global"):
            lines = (self.folder / f"{topic}.tum").read_text().splitlines()
            stamps_ns = [int(line.split()[0].replace(".", "")) for line in lines]
            self.assertEqual({b - a for a, b in zip(stamps_ns, stamps_ns[1:])}, {5_000_000}, topic)

        status = self.status()
        sensors = {sensor["name"]: sensor for sensor in status["sensors"]}
        self.assertEqual(sorted(sensors), ["baro0", "cam0", "cam1", "gnss0", "imu0", "mag0", "wheel0"])
        self.assertAlmostEqual(sensors["imu0"]["rate_hz"], 200, delta=0.1)
        self.assertRegex(self.call("reckon", "status").stdout, r"local +window")
        daemon.terminate()
        self.assertEqual(daemon.wait(HANG_S), 0)

    def test_the_daemon_outlives_its_input(self) -> None:
        daemon = self.start("simulator.duration_s=0.3", "simulator.gnss.enabled=false")
        first, second = map(json.loads, self.call("reckon", "echo", "status", "--count", "2").stdout.splitlines())
        self.assertEqual(second["sequence"], first["sequence"] + 1)
        stages = {stage["name"]: stage for stage in self.status()["stages"]}
        self.assertIn("no GNSS", stages["global"]["waiting_for"])
        self.assertIsNone(daemon.poll())


if __name__ == "__main__":
    unittest.main()
