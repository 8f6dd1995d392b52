"""The calibration and the datum, from one run of the daemon to the next."""
import json
import re
import subprocess
import zlib

import numpy as np
import yaml

from live import HANG_S, Programs
from poses import angle_deg, distance, matrix_of, read_tum
from reckon import recording, v1
from suite import ROOT, main

# The cameras' stamps reach the estimator 20 ms late.
LATE_CAMERAS = ("simulator.vehicle=flight", "simulator.cameras.output=tracks", "simulator.cameras.tracks=60",
                "simulator.wheel.enabled=false", "sensors.cam0.time_offset_s=0.02", "sensors.cam1.time_offset_s=0.02")
ON_TIME = ("sensors.cam0.time_offset_s=0", "sensors.cam1.time_offset_s=0")
WHEELS = ("simulator.cameras.count=0", "simulator.imu.enabled=false", "input.speed=5")
VERSION_1 = ROOT / "tests/daemon/fixtures/estimates_version_1"


class StateThatLasts(Programs):
    def setUp(self):
        super().setUp()
        self.environment.pop("STATE_DIRECTORY", None)
        self.config = self.write("rig.yaml", "input: {type: simulator}\nstate: {directory: state}\n")
        self.file = self.folder / "state/estimates"

    def run_daemon(self, until, *settings):
        """Gives what `until` gave."""
        daemon = self.start(*settings, config=self.config, stderr=subprocess.PIPE, text=True, cwd=self.folder)
        result = self.wait_for(until)
        daemon.terminate()
        self.log = daemon.communicate(timeout=HANG_S)[1]
        self.assertEqual(daemon.returncode, 0)
        return result

    def estimate(self, ending):
        stages = self.control.status().stages
        return next((each for stage in stages for each in stage.estimates if each.name.endswith(ending)), None)

    def datum(self):
        datum = self.next_message(self.subscribe("global"), "global").datum
        return datum.latitude_deg, datum.longitude_deg, datum.height_m

    def first_second(self, name, *settings):
        """Records three seconds. Gives the steps, and the largest errors of the first second's motion."""
        self.run_daemon(lambda: self.control.status().odometry.age_s > 1, *LATE_CAMERAS, "simulator.duration_s=3",
                        "input.truth_file=truth.tum", "record.at_start=true", f"record.directory={name}", *settings)
        truth = read_tum(self.folder / "truth.tum")
        steps = [step for _, step in recording.read(self.folder / name, "step") if step.quality == v1.QUALITY_TRACKING]
        T_world_odom = truth[steps[0].t_ns] @ np.linalg.inv(matrix_of(steps[0].pose))
        pairs = [(T_world_odom @ matrix_of(step.pose), truth[step.t_ns]) for step in steps
                 if step.t_ns <= steps[0].t_ns + 1e9]
        errors = max(distance(*pair) for pair in pairs), max(angle_deg(*pair) for pair in pairs)
        print(f"{name}: {1000 * errors[0]:.1f} mm and {errors[1]:.3f}° in the first second")
        return steps, errors

    def test_with_late_cameras_the_second_start_is_right_at_once_and_so_is_its_replay(self):
        _, on_time = self.first_second("on_time", *ON_TIME)
        self.file.unlink(missing_ok=True)
        _, first = self.first_second("first")
        self.run_daemon(lambda: (found := self.estimate("time_offset_s")) and found.sigma < 5e-4, *LATE_CAMERAS)
        saved = self.file.read_bytes()
        steps, second = self.first_second("second")
        self.assertAlmostEqual(float(re.search(r"is loaded: .*camera_time_offset_s ([-.\d]+)", self.log)[1]), -0.02,
                               delta=0.002)
        np.testing.assert_array_less(second, 1.2 * np.array(on_time))
        np.testing.assert_array_less(1.2 * np.array(on_time), first)

        self.file.write_text("A replay does not read this.")
        self.call("reckon", "run", "second", "--out=out", "--set=state.directory=state")
        self.assertEqual(self.file.read_text(), "A replay does not read this.")
        replayed = read_tum(self.folder / "out/odometry.tum")
        self.assertLess(max(distance(replayed[step.t_ns], matrix_of(step.pose)) for step in steps), 1e-5)

        for settings, is_dropped in (((), False), (ON_TIME, True), (["local.window.keyframes=7"], True)):
            self.file.write_bytes(saved)
            self.run_daemon(lambda: self.estimate("time_offset_s"), *LATE_CAMERAS, *settings)
            self.assertEqual("the saved calibration is dropped" in self.log, is_dropped)

        self.file.write_bytes(saved)
        np.testing.assert_allclose(self.first_second("mended", *ON_TIME)[1], on_time, rtol=0.05)

    def test_the_filter_starts_from_the_scale_that_it_found_for_the_wheels(self):
        car = ("simulator.cameras.count=0", "simulator.vehicle=car", "sensors.wheel0.speed_scale=1.04")
        found = self.run_daemon(lambda: self.file.exists() and "wheel0_scale_error" in self.file.read_text()
                                and self.estimate("wheel0_scale_error"), *car, "input.speed=20")
        first = self.run_daemon(lambda: self.estimate("wheel0_scale_error"), *car)
        self.assertGreater(abs(found.value), 0.02)
        self.assertAlmostEqual(first.value, found.value, delta=0.01)

    def test_the_datum_is_used_again_only_near_it_and_where_none_is_configured(self):
        first = self.run_daemon(self.datum, *WHEELS, "simulator.latitude_deg=47.4")
        self.assertEqual(self.run_daemon(self.datum, *WHEELS, "simulator.latitude_deg=47.41", "record.at_start=true",
                                         "record.directory=kept"), first)
        self.call("reckon", "run", "kept", "--out=out")
        self.assertEqual(tuple(json.loads((self.folder / "out/summary.json").read_text())["datum"].values()), first)
        self.assertAlmostEqual(self.run_daemon(self.datum, *WHEELS, "simulator.latitude_deg=47.6")[0], 47.6, delta=1e-3)
        self.assertEqual(self.run_daemon(self.datum, *WHEELS, "simulator.latitude_deg=47.6",
                                         "global.datum=47.61,8.5,7"), (47.61, 8.5, 7))

    def test_a_daemon_that_is_killed_has_saved_its_datum_under_a_checksum(self):
        daemon = self.start(*WHEELS, config=self.config)
        datum = self.datum()
        self.wait_for(self.file.exists)
        daemon.kill()
        head, _, rest = self.file.read_text().partition("\n")
        self.assertTrue(head.endswith(f"version 1, CRC-32 {zlib.crc32(rest.encode()):08x}"))
        self.assertEqual(tuple(map(float, yaml.safe_load(rest)["datum"].split(","))), datum)

    def test_the_state_of_version_1_opens_and_damaged_state_is_set_aside(self):
        self.file.parent.mkdir()
        whole = VERSION_1.read_bytes()
        self.file.write_bytes(whole)
        self.assertEqual(self.run_daemon(self.datum, *WHEELS), (47.4003, 8.5002, 501.5))
        self.assertIn("camera_time_offset_s -0.0199", self.log)
        self.assertNotIn("cannot be read", self.log)
        for damaged in (b"", whole[:-9], whole.replace(b"47.4003", b"47.4004"),
                        whole.replace(b"version 1", b"version 2")):
            self.file.write_bytes(damaged)
            self.assertNotEqual(self.run_daemon(self.datum, *WHEELS)[2], 501.5)
            self.assertRegex(self.log, "warning.*estimates cannot be read.*set aside")
            self.assertEqual(self.file.with_suffix(".damaged").read_bytes(), damaged)

    def test_with_no_state_directory_nothing_is_kept(self):
        self.config.write_text("input: {type: simulator}\n")
        self.run_daemon(self.datum, *WHEELS)
        self.assertEqual(list(self.folder.rglob("estimates*")), [])


if __name__ == "__main__":
    main()
