"""A test case that runs reckon and reckond, from the folder $RECKON_BIN, as a user does."""
import os
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

from suite import ROOT

sys.path.insert(0, str(ROOT / "clients/python"))
import reckon  # noqa: E402

BIN = Path(os.environ.get("RECKON_BIN", ROOT / "build/bin"))
SIMULATED = ROOT / "config/simulated.yaml"
HANG_S = 300


class Programs(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.environment = {**os.environ, "RECKON_RUNTIME_DIR": str(self.folder / "run")}
        self.address = reckon.Address(self.folder / "run")
        self.control = reckon.Control(self.address, HANG_S)

    def call(self, program, *arguments, status=0):
        result = subprocess.run([BIN / program, *arguments], capture_output=True, text=True, timeout=HANG_S,
                                cwd=self.folder, env=self.environment)
        self.assertEqual(result.returncode, status, result.stderr)
        return result

    def refuses(self, status, words, program, *arguments):
        result = self.call(program, *arguments, status=status)
        self.assertIn(words, result.stderr)
        self.assertEqual(result.stdout, "")

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def start(self, *assignments, config=SIMULATED, **popen):
        """Returns once the daemon answers."""
        command = [BIN / "reckond", "--config", config, *(f"--set={assignment}" for assignment in assignments)]
        daemon = self.enterContext(subprocess.Popen(command, env=self.environment, **popen))
        self.addCleanup(daemon.kill)
        self.wait_for(lambda: daemon.poll() is not None or self.answers())
        self.assertIsNone(daemon.poll())
        return daemon

    def answers(self):
        try:
            return reckon.Control(self.address, 1).status()
        except TimeoutError:
            return None

    def subscribe(self, *topics):
        """Returns once the subscription is in place. Topic `status` comes too."""
        subscriber = self.enterContext(reckon.Subscriber(*topics, "status", address=self.address))
        self.next_message(subscriber, "status")
        return subscriber

    def next_message(self, subscriber, topic, wanted=lambda message: True):
        deadline = time.monotonic() + HANG_S
        while time.monotonic() < deadline:
            publication = subscriber.receive(1)
            if publication and publication.topic == topic and wanted(publication.message):
                return publication.message
        self.fail(f"no such message came on {topic}")

    def wait_for(self, condition):
        deadline = time.monotonic() + HANG_S
        while not (result := condition()):
            self.assertLess(time.monotonic(), deadline, "the condition never held")
            time.sleep(0.02)
        return result

    def sensors(self):
        return {sensor.name: sensor for sensor in self.control.status().sensors}

    def let_data_pass(self, seconds):
        start_ns = self.wait_for(lambda: self.control.status().t_ns)
        self.wait_for(lambda: self.control.status().t_ns >= start_ns + seconds * 1e9)
