"""`reckon health`, and the verdict in `Status`."""
import json
import re

from live import Programs, reckon
from reckon import v1
from suite import main

TRACKS = ("simulator.cameras.output=tracks", "simulator.cameras.tracks=40")
SAMPLE = re.compile(r'(reckon_[a-z_]+)(\{[a-z]+="[^"]*"(,[a-z]+="[^"]*")*\})? (\S+)')


class HealthVerdict(Programs):
    def becomes(self, verdict, *reasons):
        """Waits for the verdict, with at least these reasons, each a code and a sensor."""
        def holds():
            health = self.control.status().health
            found = {f"{reason.code} {reason.sensor}".strip() for reason in health.reasons}
            return health.verdict == getattr(v1.Health, f"VERDICT_{verdict}") and found >= set(reasons)
        self.wait_for(holds)

    def metrics(self, status):
        samples, declared = {}, []
        for line in self.call("reckon", "health", "--prometheus", status=status).stdout.splitlines():
            if line.startswith("# TYPE"):
                self.assertNotIn(line.split()[2], declared)
                declared.append(line.split()[2])
            elif not line.startswith("# HELP"):
                sample = SAMPLE.fullmatch(line)
                self.assertEqual(sample[1], declared[-1])
                self.assertNotIn(sample[1] + (sample[2] or ""), samples)
                samples[sample[1] + (sample[2] or "")] = float(sample[4])
        return samples

    def test_it_follows_the_loss_and_the_return_of_the_cameras_and_the_receiver(self):
        self.start(*TRACKS, "input.speed=2")
        self.becomes("GOOD")
        self.assertIn("health: good", self.call("reckon", "health").stdout)

        self.control.disable_sensor("gnss0")
        self.becomes("DEGRADED", "sensor_disabled gnss0", "no_fix")
        self.assertIn("gnss0 is disabled", self.call("reckon", "health").stdout)
        self.assertEqual(self.metrics(0)['reckon_sensor_active{sensor="gnss0"}'], 0)

        for camera in ("cam0", "cam1"):
            self.control.disable_sensor(camera)
        self.becomes("UNRELIABLE", "coasting")
        self.assertEqual(json.loads(self.call("reckon", "health", "--json", status=1).stdout)["verdict"],
                         "VERDICT_UNRELIABLE")
        self.assertIn("health: unreliable", self.call("reckon", "status").stdout)
        metrics = self.metrics(1)
        self.assertEqual((metrics["reckon_up"], metrics["reckon_pose_reliable"]), (1, 0))

        for name in ("cam0", "cam1", "gnss0"):
            self.control.enable_sensor(name)
        self.becomes("GOOD")

    def test_removing_them_hides_nothing(self):
        self.start(*TRACKS, "input.speed=2")
        self.becomes("GOOD")
        for name in ("cam0", "cam1", "gnss0"):
            self.control.remove_sensor(name)
        self.let_data_pass(8)
        self.becomes("UNRELIABLE", "coasting")

    def test_wheels_that_have_lost_their_receiver_are_not_to_be_relied_on(self):
        self.start("simulator.cameras.count=0", "simulator.imu.enabled=false", "input.speed=4")
        self.becomes("GOOD")
        self.control.remove_sensor("gnss0")
        self.let_data_pass(8)
        self.becomes("UNRELIABLE", "dead_reckoning")

    def test_a_camera_with_depth_is_good_and_its_lost_depth_is_named(self):
        self.start("simulator.cameras.count=1", "simulator.cameras.width_px=240", "simulator.cameras.height_px=160",
                   "simulator.depth.enabled=true")
        self.let_data_pass(11)  # A sensor that is never used is missed after ten seconds.
        self.becomes("GOOD")
        self.control.disable_sensor("depth0")
        self.becomes("DEGRADED", "sensor_disabled depth0")

    def test_wheels_alone_are_good_until_they_fall_silent(self):
        self.start(config=self.write("rig.yaml", "sensors: {wheel0: {type: wheel}}"))
        self.becomes("UNRELIABLE", "no_pose", "sensor_waiting wheel0")
        ingest = self.enterContext(reckon.Ingest(self.address))
        self.wait_for(lambda: ingest.send(v1.Measurement(sensor="wheel0", wheel=v1.WheelSample(speed=1)))
                      and self.control.status().health.verdict == v1.Health.VERDICT_GOOD)
        self.becomes("UNRELIABLE", "stale_pose", "sensor_silent wheel0")

    def test_no_daemon_is_a_verdict_too(self):
        self.assertEqual(json.loads(self.call("reckon", "health", "--json", status=1).stdout)["reasons"][0]["code"],
                         "no_daemon")
        self.assertEqual(self.metrics(1)["reckon_up"], 0)
        self.refuses(2, "excludes", "reckon", "health", "--json", "--prometheus")


if __name__ == "__main__":
    main()
