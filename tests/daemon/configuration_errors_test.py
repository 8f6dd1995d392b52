"""What a user is told of a wrong configuration."""
import signal

from live import Programs
from suite import main

MANY_MISTAKES = """\
sync: {max_wait_s: 99}
local: {method: magic, widow: {}}
global:
  datum: [100, 8, 500]
sensors:
  imu0: {type: imu, gyro_noise_density: 1.7, rate_hx: 200}
  gnss0: {type: gnss, default_sigma_m: -1}
bus: {control_tcp: "*:5601"}
"""
THEIR_ERRORS = ("rig.yaml:1: sync.max_wait_s", "rig.yaml:2: local.method", "rig.yaml:2: local.widow",
                "rig.yaml:4: global.datum", "rig.yaml:6: sensors.imu0.gyro_noise_density",
                "rig.yaml:6: sensors.imu0.rate_hx", "rig.yaml:7: sensors.gnss0.default_sigma_m", "allowed_keys_file")


class ConfigurationErrors(Programs):
    def test_all_are_reported_at_once_each_on_its_line(self):
        lines = self.call("reckond", "--config", self.write("rig.yaml", MANY_MISTAKES), "--check", status=2).stderr
        self.assertEqual([lines.count(words) for words in THEIR_ERRORS], [1] * len(THEIR_ERRORS), lines)
        self.assertEqual([line[:6] for line in lines.splitlines()], ["error:"] * len(THEIR_ERRORS))

    def test_a_wrong_input_does_not_put_its_sensors_in_the_wrong(self):
        config = self.write("rig.yaml", "input: {type: simulater}\nlog: 3\nsensors: {imu0: {rate_hz: 100}}")
        self.assertEqual(len(self.call("reckond", "--config", config, "--check", status=2).stderr.splitlines()), 2)

    def test_sighup_refuses_an_empty_file(self):
        config = self.write("rig.yaml", "sensors: {wheel0: {type: wheel}}")
        daemon = self.start(config=config)
        events = self.subscribe("event")
        for text, words in (("", "is empty"), ("# To do.\n\n", "is empty"), (MANY_MISTAKES, "gnss0.default_sigma_m")):
            config.write_text(text)
            daemon.send_signal(signal.SIGHUP)
            self.assertIn(words, self.next_message(events, "event").message)
            self.assertEqual(list(self.sensors()), ["wheel0"])
        config.write_text("sensors: {}")
        daemon.send_signal(signal.SIGHUP)
        self.wait_for(lambda: not self.sensors())


if __name__ == "__main__":
    main()
