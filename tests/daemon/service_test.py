"""The daemon as a service: swaps, ingest, recordings, systemd and access."""
import fcntl
import json
import os
import random
import resource
import signal
import socket
import stat
import subprocess
import unittest
from pathlib import Path

import zmq

from live import HANG_S, SIMULATED, Programs, reckon
from reckon import recording, v1

LIGHT = ("simulator.cameras.output=tracks", "simulator.cameras.tracks=40")
SMALL_IMAGES = ("simulator.cameras.width_px=240", "simulator.cameras.height_px=160")


def wheel(t_s, sensor="wheel0"):
    return v1.Measurement(sensor=sensor, t_ns=round(t_s * 1e9), wheel=v1.WheelSample(speed=2))


def is_tracking(odometry):
    return odometry.quality == v1.QUALITY_TRACKING


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Swaps(Programs):
    def test_the_commands_change_the_sensors_and_poses_go_on(self):
        self.start(*LIGHT)
        self.assertIn("cam1 is disabled", self.call("reckon", "sensor", "disable", "cam1").stdout)
        self.call("reckon", "sensor", "remove", "baro0")
        self.call("reckon", "sensor", "add", "gnss1", "type=gnss", "default_sigma_m=1")
        listing = self.call("reckon", "sensor", "list").stdout
        self.assertRegex(listing, r"cam1 +camera +input +disabled")
        self.assertRegex(listing, r"gnss1 +gnss +ingest")
        self.assertNotIn("baro0", listing)

        self.call("reckon", "sensor", "add", "baro0")
        self.call("reckon", "sensor", "enable", "cam1")
        self.wait_for(lambda: self.sensors()["baro0"].used)
        poses = self.subscribe("odometry")
        before = self.next_message(poses, "odometry", is_tracking).reset_counter
        self.call("reckon", "reset")
        self.next_message(poses, "odometry", lambda pose: pose.reset_counter > before and is_tracking(pose))

    def test_a_refused_change_leaves_everything_as_it_was(self):
        self.start(*LIGHT)
        before = self.control.ask(v1.Request(rig=v1.RigRequest()))
        for words, *arguments in [("cam0, cam1", "disable", "cam7"), ("already", "add", "imu0", "type=imu"),
                                  ("pose_fix", "add", "x", "type=sonar"), ("type is missing", "add", "x"),
                                  ("cannot name", "add", "a/b", "type=imu"),
                                  ("T_BS", "add", "x", "type=imu", "T_BS=[1]"),
                                  ("ingest", "add", "x", "type=imu", "driver=magic"),
                                  ("rate_hz", "add", "x", "type=imu", "rate_hx=1"), ("x", "add", "x", "type=camera")]:
            self.refuses(1, words, "reckon", "sensor", *arguments)
        self.assertEqual(self.control.ask(v1.Request(rig=v1.RigRequest())), before)

    def test_a_sensor_that_comes_back_keeps_its_counts(self):
        self.start(*LIGHT)
        self.wait_for(lambda: self.sensors()["gnss0"].received >= 10)
        self.control.remove_sensor("gnss0")
        self.control.add_sensor("gnss0")
        self.assertGreaterEqual(self.sensors()["gnss0"].received, 10)

    def test_a_thousand_seeded_commands_leave_it_running_and_it_stops_cleanly(self):
        daemon = self.start(*SMALL_IMAGES)
        chance = random.Random(6)
        own = sorted(self.sensors())
        for number in range(1000):
            name = chance.choice([*own, f"extra{number % 80}"])
            verb = chance.choice(["add", "add", "remove", "disable", "enable", "enable"])
            kind = chance.choice(["imu", "gnss", "wheel", "odometry", "barometer"])
            settings = [f"type={kind}"] if verb == "add" and name not in own else []
            try:
                getattr(self.control, f"{verb}_sensor")(name, *settings)
            except reckon.Refused as refusal:
                self.assertRegex(str(refusal), "already|no sensor named|at most")
            if number % 25 == 0:
                status = self.control.status()
                self.wait_for(lambda: self.control.status().uptime_s > status.uptime_s + 0.1)
        for name in self.sensors():
            self.control.remove_sensor(name)
        for name in own:
            self.control.add_sensor(name)
        self.next_message(self.subscribe("global"), "global", is_tracking)
        daemon.terminate()
        self.assertEqual(daemon.wait(HANG_S), 0)

    def test_sighup_loads_the_configuration_again_unless_it_is_wrong(self):
        config = self.write("rig.yaml", "sensors: {wheel0: {type: wheel}, baro0: {type: barometer}}")
        daemon = self.start(config=config)
        self.control.add_sensor("mag0", "type=magnetometer")
        self.control.disable_sensor("wheel0")
        events = self.subscribe("event")

        config.write_text("sensors: {wheel0: {type: wheel}, gnss0: {type: gnss}}\nsync: {max_wait_s: 0.3}")
        daemon.send_signal(signal.SIGHUP)
        self.next_message(events, "event", lambda event: "loaded again" in event.message)
        config.write_text("sensors: {imu0: {type: imu}}\nsync: {max_wait_s: 99}")
        daemon.send_signal(signal.SIGHUP)
        self.next_message(events, "event", lambda event: "rig.yaml:2: sync.max_wait_s" in event.message)
        self.assertEqual(sorted(self.sensors()), ["gnss0", "mag0", "wheel0"])
        self.assertEqual(self.sensors()["wheel0"].state, v1.SensorStatus.STATE_DISABLED)

    def test_a_change_that_takes_a_restart_is_told_of_until_it_is_undone(self):
        config = self.write("rig.yaml", "input: {speed: 1}")
        daemon = self.start(config=config)
        events = self.subscribe("event")
        for speed, words in ((2, "takes a restart"), (2, "takes a restart"), (1, "loaded again")):
            config.write_text(f"input: {{speed: {speed}}}")
            daemon.send_signal(signal.SIGHUP)
            self.assertIn(words, self.next_message(events, "event").message)
            if speed != 1:
                self.next_message(events, "event", lambda event: "loaded again" in event.message)


class Sockets(Programs):
    def plain_socket(self, kind, name):
        context = self.enterContext(zmq.Context())
        plain = self.enterContext(context.socket(kind))
        plain.linger, plain.rcvtimeo, plain.rcvhwm = 0, 1000 * HANG_S, 1
        plain.connect(self.address.endpoint(name))
        return plain

    def test_under_a_real_time_policy_only_the_threads_with_long_turns_give_it_up(self):
        if subprocess.run(["chrt", "--fifo", "1", "true"], capture_output=True).returncode:
            self.skipTest("this user may not use real-time policies")
        daemon = self.start(*LIGHT, preexec_fn=lambda: os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1)))
        self.next_message(self.subscribe("odometry"), "odometry", is_tracking)
        ordinary = {(task / "comm").read_text().strip() for task in Path(f"/proc/{daemon.pid}/task").iterdir()
                    if os.sched_getscheduler(int(task.name)) != os.SCHED_FIFO}
        self.assertEqual(ordinary, {"input", "tracker", "local", "global"})

    def test_a_program_is_a_sensor_and_its_bad_messages_are_counted(self):
        self.start(config=self.write("empty.yaml", "sensors: {}"))
        self.control.add_sensor("wheel0", "type=wheel")
        poses = self.subscribe("odometry")
        ingest = self.plain_socket(zmq.PUSH, "ingest")
        wrong_type = v1.Measurement(sensor="wheel0", t_ns=1, imu=v1.ImuSample())
        for message in [wheel(1, "wheel9"), v1.Measurement(sensor="wheel0"), wrong_type]:
            ingest.send(message.SerializeToString())
        ingest.send(b"\xff\xff\xff")
        ingest.send(bytes(33 << 20))
        for step in range(101):
            ingest.send(wheel(100 + step / 50).SerializeToString())
        last = self.next_message(poses, "odometry", lambda pose: pose.t_ns >= 101.8e9)
        self.assertAlmostEqual(last.twist.linear.x, 2, delta=0.01)
        self.assertEqual(dict(self.control.status().ingest_rejected),
                         {"unknown_sensor": 1, "malformed": 1, "too_large": 1})
        self.assertEqual(sum(self.sensors()["wheel0"].rejected.values()), 2)

    def test_bad_requests_get_errors_and_a_rival_is_refused(self):
        daemon = self.start(*LIGHT)
        control = self.plain_socket(zmq.REQ, "control")
        for request, words in [(b"\xff\xff\xff", "not a serialised"), (b"", "no command"), (bytes(17 << 20), "bytes")]:
            control.send(request)
            self.assertIn(words, v1.Reply.FromString(control.recv()).error.message)
        self.refuses(1, "another daemon", "reckond", "--config", SIMULATED)
        self.next_message(self.subscribe("odometry"), "odometry")
        self.assertIsNone(daemon.poll())

    def test_the_viewers_topics_are_built_only_for_a_subscriber_and_a_dead_one_costs_nothing(self):
        self.start(*SMALL_IMAGES)
        dead = self.plain_socket(zmq.SUB, "data")
        dead.subscribe("odometry")
        self.let_data_pass(3)
        for topic in ("tracks", "path", "sensor/cam0/"):
            self.assertLess(json.loads(self.call("reckon", "echo", topic, "--count", "1").stdout)["sequence"], 3)
        viewer = self.subscribe("path", "tracks", "sensor/cam1/")
        self.assertEqual(len(self.next_message(viewer, "sensor/cam1/").image.data), 240 * 160)
        self.assertEqual(self.next_message(viewer, "tracks", lambda frame: frame.tracks).cameras, ["cam0", "cam1"])
        self.next_message(viewer, "path", lambda path: len(path.odom) > 8 and path.map and path.fixes)

    def test_tracks_name_their_images_whatever_the_time_offset(self):
        self.start(*SMALL_IMAGES, "sensors.cam0.time_offset_s=0.02", "sensors.cam1.time_offset_s=0.02")
        subscriber = self.subscribe("tracks", "sensor/cam0/")
        tracks = self.next_message(subscriber, "tracks", lambda tracks: tracks.image_t_ns[0])
        self.assertEqual(tracks.t_ns - tracks.image_t_ns[0], 20_000_000)
        self.assertEqual((self.next_message(subscriber, "sensor/cam0/").t_ns - tracks.image_t_ns[0]) % 50_000_000, 0)

    def test_a_log_that_nobody_reads_holds_nothing_up(self):
        reader, writer = os.pipe()
        self.addCleanup(os.close, reader)
        with open(writer, "wb", buffering=0) as log:
            log.write(bytes(fcntl.fcntl(log, fcntl.F_GETPIPE_SZ)))
            self.start(*LIGHT, stderr=log)
        self.control.disable_sensor("cam1")
        self.next_message(self.subscribe("odometry"), "odometry", is_tracking)

    def test_others_cannot_enter_the_runtime_directory(self):
        (self.folder / "run").mkdir(0o755)
        self.start(*LIGHT)
        for name in ("", "data", "control", "ingest"):
            self.assertEqual((self.folder / "run" / name).stat().st_mode & stat.S_IRWXO, 0, name)

    def test_beyond_loopback_control_and_ingest_need_keys(self):
        for key in ("control_tcp", "ingest_tcp"):
            for host in ("0.0.0.0", "*", "127.example"):
                self.refuses(2, "allowed_keys_file", "reckond", "--config", SIMULATED, "--check", "--set",
                             f"bus.{key}={host}:5601")

    def test_curve_admits_the_listed_keys_alone_and_no_remote_client_names_a_path(self):
        server = self.call("reckon", "keygen", "daemon.key").stdout.strip()
        self.refuses(1, "daemon.key", "reckon", "keygen", "daemon.key")
        friend, stranger = (reckon.Keys(server, *map(bytes.decode, zmq.curve_keypair())) for _ in range(2))
        self.write("allowed", f"# Who may come.\n{friend.public_key} a friend\n")
        data, control = (f"tcp://127.0.0.1:{free_port()}" for _ in range(2))
        self.start(*LIGHT, f"bus.data_tcp={data}", f"bus.control_tcp={control}", "bus.secret_key_file=daemon.key",
                   "bus.allowed_keys_file=allowed", cwd=self.folder)

        address = reckon.Address(data=data, control=control, curve=friend)
        self.next_message(self.enterContext(reckon.Subscriber("odometry", address=address)), "odometry")
        with self.assertRaisesRegex(reckon.Refused, "only a local client"):
            reckon.Control(address, HANG_S).start_recording(str(self.folder / "remote.mcap"))
        for keys in (stranger, None):
            with self.assertRaises(TimeoutError):
                reckon.Control(reckon.Address(control=control, curve=keys), 1).disable_sensor("cam0")
        self.assertNotEqual(self.sensors()["cam0"].state, v1.SensorStatus.STATE_DISABLED)

    def test_systemd_hears_that_it_is_ready_and_alive_and_the_journal_gets_priorities(self):
        systemd = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        systemd.bind(str(self.folder / "notify"))
        systemd.settimeout(HANG_S)
        journal = self.enterContext(open(self.folder / "journal", "w"))
        stream = os.fstat(journal.fileno())
        self.environment |= {"NOTIFY_SOCKET": str(self.folder / "notify"), "WATCHDOG_USEC": "2000000",
                             "JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"}
        daemon = self.start(config=self.write("empty.yaml", "sensors: {}"), stderr=journal)
        self.assertEqual([systemd.recv(64) for _ in range(3)], [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"])
        daemon.terminate()
        self.wait_for(lambda: systemd.recv(64) == b"STOPPING=1")
        self.assertRegex((self.folder / "journal").read_text(), r"\A<4>a pose needs.*\n<6>reckond")


class Recordings(Programs):
    def replayed_positions(self, file, out):
        self.call("reckon", "run", file, "--out", out)
        rows = map(str.split, (self.folder / out / "odometry.tum").read_text().splitlines())
        return {int(row[0].replace(".", "")): tuple(map(float, row[1:4])) for row in rows}

    def test_a_replay_gives_the_live_poses_through_swaps_and_drops_and_the_same_bytes_twice(self):
        # At this speed the estimator cannot keep up, and which frames it drops is a matter of chance.
        daemon = self.start(*SMALL_IMAGES, "input.speed=5", "local.window.solver=ceres", "record.at_start=true",
                            f"record.directory={self.folder}/kept")
        control = self.control
        for command in (lambda: control.disable_sensor("cam1"), lambda: control.remove_sensor("imu0"),
                        lambda: control.enable_sensor("cam1"), lambda: control.add_sensor("imu0", "rate_hz=201"),
                        control.reset, control.status):
            self.let_data_pass(1.5)
            command()
        daemon.terminate()
        self.assertEqual(daemon.wait(HANG_S), 0)

        live = [step for _, step in recording.read(self.folder / "kept", "step")
                if step.quality != v1.QUALITY_ATTITUDE_ONLY]
        replayed = self.replayed_positions("kept", "first")
        self.assertGreater(len(live), 20)
        for step in live:
            position = step.pose.position
            for a, b in zip(replayed[step.t_ns], (position.x, position.y, position.z)):
                self.assertAlmostEqual(a, b, delta=1e-5)
        self.replayed_positions("kept", "second")
        for name in ("odometry.tum", "global.tum", "smoothed.tum"):
            self.assertEqual((self.folder / "first" / name).read_bytes(), (self.folder / "second" / name).read_bytes())

    def test_a_recording_of_a_daemon_that_was_killed_opens_with_a_warning(self):
        daemon = self.start(*LIGHT)
        self.assertIn(str(self.folder / "drive.mcap"), self.call("reckon", "record", "start", "drive.mcap").stdout)
        self.refuses(1, "already", "reckon", "record", "start", "other.mcap")
        self.let_data_pass(1)
        self.wait_for(lambda: len(self.call("reckon", "dump", "drive.mcap").stdout.splitlines()) > 400)
        daemon.kill()
        self.assertIn("warning", self.call("reckon", "run", "drive.mcap", "--out", "out").stderr)

    def test_a_disk_that_fills_stops_the_recording_and_not_the_estimator(self):
        self.start(*LIGHT, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
                   stderr=subprocess.DEVNULL)
        heard = self.subscribe("event")
        self.control.start_recording(str(self.folder / "drive.mcap"))
        self.next_message(heard, "event", lambda event: event.kind == event.KIND_WARNING and "drive" in event.message)
        self.assertFalse(self.control.status().recording.active)
        self.next_message(self.subscribe("odometry"), "odometry", is_tracking)

    def test_no_client_records_outside_the_recording_directory(self):
        self.start(*LIGHT, f"record.directory={self.folder}/kept")
        for file in ("../out.mcap", self.folder / "out.mcap"):
            self.refuses(1, "kept", "reckon", "record", "start", file)
        self.refuses(1, "record", "reckon", "record", "stop")
        self.call("reckon", "record", "start", "in.mcap")
        self.call("reckon", "record", "stop")
        self.assertEqual(list(self.folder.rglob("*.mcap")), [self.folder / "kept/in.mcap"])

    def test_play_feeds_a_daemon_that_has_no_sensors_twice_over(self):
        recorder = self.start(*LIGHT, "simulator.duration_s=3", "input.speed=3", "record.at_start=true",
                              f"record.directory={self.folder}/kept")
        self.wait_for(lambda: self.sensors()["imu0"].received >= 600)
        self.call("reckon", "record", "stop")
        self.refuses(1, "fed by input", "reckon", "play", "kept")
        recorder.terminate()
        recorder.wait(HANG_S)

        self.start(config=self.write("empty.yaml", "sensors: {}"))
        for _ in range(2):
            self.call("reckon", "play", "kept", "--rate", "3")
            self.wait_for(lambda: self.sensors()["imu0"].received >= 600 and self.sensors()["imu0"].used)
        self.wait_for(lambda: self.control.status().resets)
        self.assertGreater(self.control.status().clock_shift_ns, 2e9)


if __name__ == "__main__":
    unittest.main()
