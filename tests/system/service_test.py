"""The Debian package under a real kernel and a real systemd. scripts/test-kernel runs it in a guest, as root.

It changes the whole system, so it refuses to run anywhere else.
"""
import base64
import json
import os
import signal
import sys
import time
import unittest
from pathlib import Path

from guest_devices import CAMERAS, SERIAL_PORT, Vehicle, plug_camera, plug_can, plug_serial_port, run

CURRENT, RELEASE = "/test/current.deb", "/test/0.1.deb"
CONFIGURATION = Path("/etc/reckon/reckon.yaml")
STATE = Path("/var/lib/reckon")
LENS = {"resolution": [320, 180], "intrinsics": [200, 200, 160, 90], "T_BS": [0, 0, 1, 0, -1, 0, 0, 0, 0, -1, 0, 0]}
SENSORS = {
    "cam0": {"type": "camera", "driver": "v4l2", "device": CAMERAS[0], "rate_hz": 5, **LENS},
    "wheel0": {"type": "wheel", "driver": "can", "device": "vcan0", "dbc": "/usr/share/reckon/config/car_can.dbc"},
    "gnss0": {"type": "gnss", "driver": "nmea", "device": SERIAL_PORT, "baud": 38400},
}


def note(text):
    print(f"    {text}", flush=True)


def wait_for(condition, what):
    """The condition's first true value."""
    deadline = time.monotonic() + 20
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited in vain for {what}\n{run('reckon status', check=False)}")
        time.sleep(1)
    return value


def install(package):
    run(f"apt-get install -y {package}")


def unit(name):
    return run(f"systemctl show --value --property={name} reckon").strip()


def status():
    return json.loads(run("reckon status --json", check=False) or "{}")


def sensor(name):
    return next((each for each in status().get("sensors", []) if each["name"] == name), {})


def message(topic):
    return json.loads(run(f"reckon echo {topic} --count 1"))


def wait_for_samples(*names):
    def are_fresh():
        ages_s = {each["name"]: each["age_s"] for each in status().get("sensors", [])}
        return all(ages_s.get(name) is not None and ages_s[name] < 1.5 for name in names)

    wait_for(are_fresh, f"samples of {names}")


def sensors_in(recording):
    return {json.loads(line)["sensor"] for line in run(f"reckon dump {recording}").splitlines()}


def configure(sensors):
    CONFIGURATION.write_text(json.dumps({"sensors": sensors, "record": {"directory": str(STATE)}}))


def start_service(sensors):
    configure(sensors)
    run("systemctl restart reckon")


def setUpModule():
    run(f"mkdir {STATE} && mount /dev/vdb {STATE}")
    Vehicle().start()
    note(f"Debian {Path('/etc/debian_version').read_text().strip()}, Linux {os.uname().release}, "
         f"{run('systemctl --version').splitlines()[0]}, network interfaces: {' '.join(os.listdir('/sys/class/net'))}")


class GuestTest(unittest.TestCase):
    def setUp(self):
        print(flush=True)
        self.cursor = run("journalctl --lines=1 --show-cursor").split("cursor: ")[-1].strip()

    def tearDown(self):
        run("systemctl stop reckon")

    def log(self):
        return run(f"journalctl --unit=reckon --output=cat --after-cursor='{self.cursor}'")

    def wait_for_log(self, text):
        note(wait_for(lambda: [line for line in self.log().splitlines() if text in line], f"'{text}' in the log")[-1])

    def start_vehicle(self):
        plug_camera(True)
        plug_can(True)
        plug_serial_port(True)
        start_service(SENSORS)
        wait_for_samples(*SENSORS)


class Installation(GuestTest):
    def test_the_service_runs_hardened_and_is_purged(self):
        install(CURRENT)
        self.assertEqual((unit("ActiveState"), unit("UnitFileState")), ("inactive", "disabled"))
        run(f"reckond --config {CONFIGURATION} --check")
        plug_can(True)
        configure({"wheel0": SENSORS["wheel0"]})  # The simulator, which it comes with, is too slow when emulated.
        run("systemctl enable --now reckon")
        self.assertIn("pose", message("odometry"))
        process = dict(line.split(":", 1) for line in Path(f"/proc/{unit('MainPID')}/status").read_text().splitlines())
        self.assertEqual(process["Uid"].split()[0], run("id -u reckon").strip())
        self.assertEqual([int(process[key], 16) for key in ("CapBnd", "NoNewPrivs", "Seccomp")], [0, 1, 2])
        note(run("systemd-analyze security reckon").splitlines()[-1])

        run("useradd member --groups reckon && useradd stranger")
        run("runuser -u member reckon status")
        note(run("! runuser -u stranger reckon status 2>&1").strip())

        run("apt-get purge -y reckon")
        self.assertEqual(unit("ActiveState"), "inactive")
        self.assertEqual(run("find /etc /run/reckon -name '*reckon*'", check=False), "")
        self.assertTrue((STATE / "reset_counter").exists())

    def tearDown(self):
        run("apt-get purge -y reckon", check=False)


class Service(GuestTest):
    @classmethod
    def setUpClass(cls):
        install(CURRENT)

    @classmethod
    def tearDownClass(cls):
        run("apt-get purge -y reckon")

    def test_devices_that_come_after_the_start_give_their_values(self):
        plug_camera(False)
        plug_can(False)
        plug_serial_port(False)
        start_service(SENSORS)
        self.wait_for_log(f"{CAMERAS[0]}: cannot be opened")
        plug_camera(True)
        plug_can(True)
        plug_serial_port(True)
        wait_for_samples(*SENSORS)

        wheel, fix = message("sensor/wheel0/")["wheel"], message("sensor/gnss0/")["gnss"]
        self.assertAlmostEqual(wheel["speed"], Vehicle.SPEED)
        self.assertAlmostEqual(fix["longitude_deg"], Vehicle.LONGITUDE_DEG)
        self.assertAlmostEqual(fix["height_m"], Vehicle.HEIGHT_M)
        note(f"wheel0: {wheel['speed']} m/s; gnss0: {fix['longitude_deg']}° east, {fix['height_m']} m high")
        for name in SENSORS:
            self.assertAlmostEqual(message(f"sensor/{name}/")["t_ns"] / 1e9, time.time(), delta=2)
        speed = message("odometry")["twist"]["linear"]["x"]
        self.assertAlmostEqual(speed, Vehicle.SPEED, delta=0.5)
        note(", ".join(f"{each['name']}: {each['rate_hz']:.1f} Hz" for each in status()["sensors"]))
        note(f"odometry: {speed:.2f} m/s")

    def test_each_pixel_format_shows_the_colour_bars(self):
        # From white to black. vivid weighs the colours by BT.709 for its grey formats, and by BT.601 for the others.
        lumas = dict.fromkeys(("grey", "y16", "y12", "y10"), [1, 0.928, 0.787, 0.715, 0.285, 0.213, 0.072, 0])
        lumas |= dict.fromkeys(("yuyv", "uyvy", "nv12"), [1, 0.886, 0.701, 0.587, 0.413, 0.299, 0.114, 0])
        plug_camera(True)
        start_service({"cam0": SENSORS["cam0"]})
        for node, interface in zip(CAMERAS, ("single-planar", "multi-planar")):
            errors = {}
            for name, truth in lumas.items():
                configure({name: {**SENSORS["cam0"], "device": node, "format": name}})
                run("systemctl reload reckon")
                wait_for_samples(name)
                image = message(f"sensor/{name}/")["image"]
                pixels = memoryview(base64.b64decode(image["data"])).cast("H" if "16" in image["encoding"] else "B")
                bars = pixels[170 * 320 + 20:171 * 320:40]
                errors[name] = max(abs((bar - bars[7]) / (bars[0] - bars[7]) - luma) for bar, luma in zip(bars, truth))
            note(f"{interface}, largest error: " + ", ".join(f"{name} {error:.3f}" for name, error in errors.items()))
            self.assertLess(max(errors.values()), 0.02)

    def test_each_device_is_unplugged_and_comes_back(self):
        self.start_vehicle()
        process = unit("MainPID")
        for name, plug in (("cam0", plug_camera), ("wheel0", plug_can), ("gnss0", plug_serial_port)):
            plug(False)
            wait_for(lambda: sensor(name)["age_s"] > 2, f"{name} to fall silent")
            failure = sensor(name)["note"]
            self.assertIn(SENSORS[name]["device"], failure)
            note(f"{name} unplugged: {failure}")
            plug(True)
            wait_for_samples(name)
            self.wait_for_log(f"{name}: the device works again")
        self.assertEqual(unit("MainPID"), process)

    def test_the_watchdog_restarts_a_hung_daemon(self):
        self.start_vehicle()
        process, resets = unit("MainPID"), message("odometry")["reset_counter"]
        time.sleep(12)
        self.assertEqual(unit("MainPID"), process)
        hung_at = time.monotonic()
        os.kill(int(process), signal.SIGSTOP)
        wait_for(lambda: unit("MainPID") not in (process, "0") and unit("ActiveState") == "active", "a restart")
        note(f"it serves again {time.monotonic() - hung_at:.0f} s after it hung")
        self.wait_for_log("Watchdog timeout")
        wait_for_samples(*SENSORS)
        self.assertGreater(message("odometry")["reset_counter"], resets)

    def test_a_full_disk_stops_only_the_recording(self):
        self.start_vehicle()
        process = unit("MainPID")
        disk = os.statvfs(STATE)
        self.addCleanup(run, f"rm -f {STATE}/ballast*")
        run(f"fallocate --length {disk.f_bavail * disk.f_frsize - 200_000} {STATE}/ballast")
        run("reckon record start full.mcap")
        self.wait_for_log("No space left")
        self.assertFalse(status()["recording"]["active"])
        self.assertIn("pose", message("odometry"))
        self.assertEqual(unit("MainPID"), process)
        self.assertEqual(sensors_in(STATE / "full.mcap"), set(SENSORS))
        note(f"the {(STATE / 'full.mcap').stat().st_size} bytes that were written hold all three sensors")

        resets = message("odometry")["reset_counter"]
        run(f"cat /dev/zero >{STATE}/ballast2", check=False)
        run("systemctl restart reckon")
        self.assertNotEqual(message("odometry")["reset_counter"], resets)
        note("it starts on the full disk, and clients see the restart")

        run(f"rm {STATE}/ballast*")
        run("reckon record start after.mcap && sleep 2 && reckon record stop")
        self.assertEqual(sensors_in(STATE / "after.mcap"), set(SENSORS))
        note("it records again once there is room")

    def test_a_wrong_configuration_is_not_tried_again(self):
        CONFIGURATION.write_text("sensor: {}\n")
        run("! systemctl restart reckon")
        time.sleep(3)
        self.assertEqual((unit("ActiveState"), unit("ExecMainStatus")), ("failed", "2"))
        self.wait_for_log(str(CONFIGURATION))


class Upgrade(GuestTest):
    def test_from_release_0_1_while_it_records(self):
        run(f"find {STATE} -type f -delete")
        install(RELEASE)
        run("systemctl enable reckon")
        self.start_vehicle()
        configuration, process = CONFIGURATION.read_text(), unit("MainPID")
        resets = message("odometry")["reset_counter"]
        run("reckon record start old.mcap && sleep 3")

        note(next(line for line in run(f"apt-get install -y {CURRENT}").splitlines() if line.startswith("Unpacking")))
        self.assertNotEqual(unit("MainPID"), process)
        run(f"dpkg-deb --fsys-tarfile {CURRENT} | tar -xO ./usr/bin/reckond | cmp - /proc/{unit('MainPID')}/exe")
        self.assertEqual((CONFIGURATION.read_text(), unit("UnitFileState")), (configuration, "enabled"))
        wait_for_samples(*SENSORS)
        self.assertNotEqual(message("odometry")["reset_counter"], resets)
        self.assertEqual(sensors_in(STATE / "old.mcap"), set(SENSORS))
        run(f"reckon run {STATE}/old.mcap --out /tmp/old")
        poses = len(Path("/tmp/old/odometry.tum").read_text().splitlines())
        self.assertGreater(poses, 10)
        note(f"it runs on the old configuration, clients see the restart, and the old recording gives {poses} poses")


class PromptResult(unittest.TextTestResult):
    """Prints each failure as it happens, since a whole run is slow."""

    def stopTest(self, test):
        super().stopTest(test)
        for _, trace in (each for each in self.failures + self.errors if each[0] is test):
            print(trace, flush=True)


if __name__ == "__main__":
    if "/test/service_test.py" not in Path("/proc/cmdline").read_text():
        sys.exit("Run scripts/test-kernel instead.")
    unittest.main(testRunner=unittest.TextTestRunner(verbosity=2, resultclass=PromptResult, warnings="ignore"))
