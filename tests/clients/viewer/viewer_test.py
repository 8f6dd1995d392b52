"""`reckon view`, report.html, `--export` and `reckon status`, without a browser. page_test.js has one."""
import base64
import fcntl
import http.client
import json
import math
import os
import pty
import re
import struct
import subprocess
import termios
import unittest
from typing import Any
from xml.etree import ElementTree

import zmq
from drive import METRES_IN_A_DEGREE, Drive
from live import BIN, HANG_S, Programs, reckon

v1 = reckon.v1
HOSTILE = os.fsdecode(b"a&b]]><!--\"'\x1b[2J\xff\xc3<script>/x</script>")  # As a path, it is three folders deep.
GPX = {"": "http://www.topografix.com/GPX/1/1"}
KML = {"": "http://www.opengis.net/kml/2.2"}


class WithStandIn(Programs):
    """The test plays the daemon."""

    def bind(self, kind: int, name: str) -> zmq.Socket:
        (self.folder / "run").mkdir(exist_ok=True)
        socket = self.enterContext(self.enterContext(zmq.Context()).socket(kind))
        socket.setsockopt(zmq.LINGER, 0)
        socket.setsockopt(zmq.RCVTIMEO, 1000 * HANG_S)
        socket.bind(f"ipc://{self.folder}/run/{name}")
        return socket

    def spawn(self, *arguments: str, stdout: int = subprocess.PIPE) -> subprocess.Popen[str]:
        process = self.enterContext(subprocess.Popen([BIN / "reckon", *arguments], env=self.environment, text=True,
                                                     stdout=stdout, stderr=subprocess.PIPE))
        self.addCleanup(process.kill)
        return process


class ViewerServer(WithStandIn):
    def setUp(self) -> None:
        super().setUp()
        self.bus = self.bind(zmq.XPUB, "data")
        self.viewer = self.spawn("view", "--port", "0")
        self.port = int(re.fullmatch(r"http://127\.0\.0\.1:(\d+)/\n", self.viewer.stdout.readline())[1])

    def request(self, path: str, method: str = "GET", **headers: str) -> http.client.HTTPResponse:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=HANG_S)
        self.addCleanup(connection.close)
        connection.request(method, path, headers={key.replace("_", "-"): value for key, value in headers.items()})
        return self.enterContext(connection.getresponse())

    def next_event(self, feed: http.client.HTTPResponse, name: str) -> Any:
        for line in feed:
            if line == f"event: {name}\n".encode():
                return json.loads(feed.readline().removeprefix(b"data: "))
        self.fail("the feed ended")

    def subscriptions(self, count: int) -> set[bytes]:
        return {self.bus.recv() for _ in range(count)}

    def test_it_refuses_a_foreign_host_or_origin_and_any_write(self) -> None:
        own = f"127.0.0.1:{self.port}"
        for host in (own, f"localhost:{self.port}", "LOCALHOST:9", "[::1]:9"):
            self.assertEqual(self.request("/", Host=host, Origin=f"http://{host}").status, 200, host)
        for path in ("/", "/main.js", "/state", "/camera?name=cam0"):
            for host in ("other.example", f"other.example:{self.port}", "localhost.other.example", f"{own}@x", ":"):
                self.assertEqual(self.request(path, Host=host).status, 403, host)
            for origin in ("http://other.example", "null", "http://127.0.0.1:9", f"http://{own}.other.example"):
                self.assertEqual(self.request(path, Origin=origin).status, 403, origin)
        self.assertEqual(self.request("/state", Sec_Fetch_Site="cross-site").status, 403)
        self.assertEqual(self.request("/", "POST").status, 405)
        self.assertEqual(self.request("/absent").status, 404)
        self.assertFalse(self.bus.poll(0))

    def test_the_page_may_load_nothing_foreign(self) -> None:
        policy = self.request("/").headers["Content-Security-Policy"]
        self.assertIn("default-src 'none'", policy)
        self.assertEqual({source for rule in policy.split(";") for source in rule.split()[1:]},
                         {"'none'", "'self'", "data:"})

    def test_it_subscribes_only_while_a_page_is_open(self) -> None:
        self.request("/").read()
        self.assertFalse(self.bus.poll(0))
        for path, topics in (("/state", [b"status", b"event", b"odometry", b"global", b"path"]),
                             ("/camera?name=cam1", [b"sensor/cam1/", b"tracks"])):
            feed = self.request(path)
            self.assertEqual(self.subscriptions(len(topics)), {b"\1" + topic for topic in topics})
            feed.close()
            self.assertEqual(self.subscriptions(len(topics)), {b"\0" + topic for topic in topics})

    def test_it_outlives_unreadable_messages_and_keeps_a_message_in_one_event(self) -> None:
        feed = self.request("/state")
        self.subscriptions(5)
        text = "</script>\n\nevent: status\ndata: {}\n\n"
        for frames in ([b"status", b"\xff"], [b"event"], [b"event", b"\x22\x01\xff"], [b"path/other", b""]):
            self.bus.send_multipart(frames)
        self.bus.send_multipart([b"event", v1.Event(message=text).SerializeToString()])
        self.assertEqual(self.next_event(feed, "event")["message"], text)

    def test_the_path_comes_to_a_millimetre_and_without_nan(self) -> None:
        feed = self.request("/state")
        self.subscriptions(5)
        points = [{"pose": {"position": {"x": x}}, "sigma_m": {"z": 2}} for x in (-1.23456, math.nan, 1e308)]
        path = v1.Path(map=points, fixes=[{"position": {"y": 5}, "used": True}, {"position": {"y": 6}}])
        self.bus.send_multipart([b"path", path.SerializeToString()])
        self.assertEqual(self.next_event(feed, "path"), {"map": [[-1.235, 0, 0, 0, 0, 2], [1e308, 0, 0, 0, 0, 2]],
                                                         "odom": [], "used": [[0, 5, 0]], "rejected": [[0, 6, 0]]})

    def test_tracks_come_with_the_image_of_their_own_instant(self) -> None:
        feed = self.request("/camera?name=cam0")
        self.subscriptions(2)
        for width in (8, 16, 24):
            image = v1.Image(width_px=width, height_px=8, data=bytes(8 * width))
            sample = v1.Measurement(t_ns=width * 10**7, image=image)
            self.bus.send_multipart([b"sensor/cam0/", sample.SerializeToString()])
        seen = {"id": 7, "sightings": [{"camera": 0, "x_px": 1, "y_px": 2}, {"camera": 1, "x_px": 3.25, "y_px": 4}]}
        tracks = v1.Tracks(t_ns=10**9, image_t_ns=[0, 16 * 10**7], cameras=["other", "cam0"], tracks=[seen])
        self.bus.send_multipart([b"tracks", tracks.SerializeToString()])
        frame = self.next_event(feed, "frame")
        image = frame["image"]
        self.assertEqual(frame["tracks"]["rows"], [[7, 3.25, 4]])
        self.assertEqual((image["width_px"], base64.b64decode(image["data"])[:2]), (16, b"\xff\xd8"))

    def test_too_many_feeds_leave_the_page_reachable(self) -> None:
        self.assertEqual([self.request("/state").status for _ in range(14)], [200] * 12 + [503] * 2)
        self.assertEqual(self.request("/").status, 200)

    def test_a_taken_port_is_an_error_and_sigterm_a_clean_exit(self) -> None:
        self.refuses(1, "--port 0", "reckon", "view", "--port", str(self.port))
        self.refuses(2, "--port", "reckon", "view", "--port", "65536")
        self.request("/state")
        self.viewer.terminate()
        self.assertEqual(self.viewer.wait(HANG_S), 0)


class WithDrive(Drive):
    def setUp(self) -> None:
        super().setUp()
        self.write_drive()

    def edit(self, sensor: str, change: Any) -> None:
        """`change` takes a row's number and cells, and changes the cells."""
        log = self.folder / "drive/mav0" / sensor / "data.csv"
        heading, *rows = (line.split(",") for line in log.read_text().splitlines())
        for number, cells in enumerate(rows):
            change(number, cells)
        log.write_text("".join(",".join(cells) + "\n" for cells in [heading, *rows]))

    def rename_drive(self) -> str:
        os.renames(self.folder / "drive", self.folder / HOSTILE)
        return HOSTILE


class Report(WithDrive):
    def run_in_report(self) -> Any:
        page = (self.folder / "out/report.html").read_text()
        self.assertEqual(page.count("</script"), 2)
        return json.loads(re.search(r'<script id="run"[^>]*>([^<]*)</script>', page)[1])

    def test_it_holds_every_fix_with_its_verdict_and_the_error(self) -> None:
        def spoil(number: int, cells: list[str]) -> None:
            if number == 30:
                cells[1] = str(500 / METRES_IN_A_DEGREE[0])
        self.edit("gnss0", spoil)
        self.call("reckon", "run", "drive", "--out", "out", "--datum", "0,10,100", "--reference", "truth.tum")
        run = self.run_in_report()
        gnss, fixes = run["summary"]["sensors"]["gnss0"], run["fixes"]
        self.assertEqual((fixes["used"]["count"], fixes["rejected"]["count"]), (gnss["used"], 40 - gnss["used"]))
        self.assertIn(500, [round(north) for _, north, _ in fixes["rejected"]["positions"]])
        for east, north, _ in fixes["used"]["positions"] + run["references"]["smoothed"]:
            self.assertAlmostEqual(math.hypot(east, north - 50), 50, delta=0.2)
        self.assertEqual(max(error for _, error in run["errors"]["odometry"]), 0)
        self.assertAlmostEqual(run["distance"], 99.5, delta=0.01)

    def test_the_filter_judges_its_fixes_too(self) -> None:
        self.add_sensor("imu1", "sensor_type: imu\n", [f"{(10000 + step) * 10**7},0,0,0.1,0,0.5,9.81"
                                                       for step in range(2000)])
        self.call("reckon", "run", "drive", "--out", "out", "--datum", "0,10,100", "--sensors", "imu1,gnss0")
        run = self.run_in_report()
        self.assertEqual(run["summary"]["stages"]["global"]["method"], "filter")
        self.assertEqual(run["fixes"]["used"]["count"], run["summary"]["sensors"]["gnss0"]["used"])
        self.assertGreater(run["fixes"]["used"]["count"], 30)
        self.assertEqual(len(run["motion"][-1]), 8)

    def test_a_long_run_is_thinned_evenly_and_keeps_its_ends(self) -> None:
        self.add_sensor("odom1", "sensor_type: odometry\nmetric: true\ngravity_aligned: true\n",
                        [f"{(1 + step) * 10**8},{step},0,0,1,0,0,0" for step in range(10002)])
        self.call("reckon", "run", "drive", "--out", "out", "--sensors", "odom1")
        self.assertEqual([row[0] for row in self.run_in_report()["paths"]["odometry"]], [*range(0, 10001, 8), 10001])
        self.assertLess((self.folder / "out/report.html").stat().st_size, 1.5e6)

    def test_a_failed_run_has_one_that_says_why(self) -> None:
        (self.folder / "late.tum").write_text("".join(f"{9000 + second} 0 0 0 0 0 0 1\n" for second in range(9)))
        result = self.call("reckon", "run", "drive", "--out", "out", "--reference", "late.tum", status=1)
        run = self.run_in_report()
        self.assertEqual(f"error: {run['failure']}", result.stderr.splitlines()[-1])
        self.assertEqual(len(run["paths"]["odometry"]), 199)


class Export(WithDrive):
    def export(self, drive: str = "drive", datum: str = "0,10,100") -> tuple[Any, Any, Any]:
        result = subprocess.run([BIN / "reckon", "run", drive, "--out", "out", "--datum", datum, "--export", "geojson",
                                 "--export", "gpx,kml"], cwd=self.folder, capture_output=True, timeout=HANG_S)
        self.assertEqual(result.returncode, 0, result.stderr)
        out = self.folder / "out"
        return (json.loads((out / "path.geojson").read_text())["features"][0],
                ElementTree.parse(out / "path.gpx").find("trk", GPX),
                ElementTree.parse(out / "path.kml").find(".//Placemark", KML))

    def test_each_format_has_the_drive_in_its_own_axis_order(self) -> None:
        feature, track, placemark = self.export()
        lines = [feature["geometry"]["coordinates"],
                 [(point.get("lon"), point.get("lat"), point.findtext("ele", "", GPX))
                  for point in track.findall(".//trkpt", GPX)],
                 [point.split(",") for point in placemark.findtext(".//coordinates", "", KML).split()]]
        for line in lines:
            self.assertEqual(len(line), 199)
            longitude, latitude, height = map(float, line[-1])
            self.assertAlmostEqual((longitude - 10) * METRES_IN_A_DEGREE[1], 50 * math.sin(1.99), delta=0.1)
            self.assertAlmostEqual(latitude * METRES_IN_A_DEGREE[0], 50 - 50 * math.cos(1.99), delta=0.1)
            self.assertAlmostEqual(height, 100, delta=0.1)
        self.assertIsNone(track.find(".//time", GPX), "these stamps are not Unix time")

    def test_unix_stamps_become_utc(self) -> None:
        def shift(_: int, cells: list[str]) -> None:
            cells[0] = str(int(cells[0]) + (1_700_000_000 - 100) * 10**9)
        for sensor in ("odom0", "gnss0", "imu0"):
            self.edit(sensor, shift)
        feature, track, placemark = self.export()
        ends = {feature["properties"]["end"], track.findall(".//time", GPX)[-1].text,
                placemark.findtext(".//end", "", KML)}
        self.assertEqual(ends, {"2023-11-14T22:13:39.900Z"})

    def test_geojson_is_cut_at_the_antimeridian(self) -> None:
        def move(_: int, cells: list[str]) -> None:
            cells[2] = str(math.remainder(float(cells[2]) + 169.9998, 360))
        self.edit("gnss0", move)
        geometry = self.export(datum="0,179.9998,100")[0]["geometry"]
        west, east = geometry["coordinates"]
        self.assertEqual((geometry["type"], west[-1][0], east[0]), ("MultiLineString", 180, [-180, *west[-1][1:]]))

    def test_any_name_stays_text(self) -> None:
        feature, track, placemark = self.export(self.rename_drive())
        self.assertEqual(feature["properties"]["name"], os.fsencode(HOSTILE).decode(errors="replace"))
        for name in (track.findtext("name", "", GPX), placemark.findtext("name", "", KML)):
            self.assertEqual(name, "a&b]]><!--\"'\ufffd[2J\ufffd\ufffd<script>/x</script>")

    def test_a_recording_that_gains_its_receiver_later_has_a_path(self) -> None:
        self.start("simulator.cameras.count=0", "simulator.barometer.enabled=false",
                   "simulator.magnetometer.enabled=false")
        self.control.remove_sensor("gnss0")
        self.control.start_recording(str(self.folder / "late.mcap"))
        self.control.add_sensor("gnss0", "type=gnss")
        self.let_data_pass(3)
        self.control.stop_recording()
        longitude, latitude, _ = self.export("late.mcap", "47.4,8.5,500")[0]["geometry"]["coordinates"][-1]
        self.assertLess(math.hypot(longitude - 8.5, latitude - 47.4), 0.001)

    def test_with_no_global_path_it_says_why(self) -> None:
        run = ("reckon", "run", "drive", "--out", "out", "--export")
        self.refuses(2, "geojson, gpx or kml", *run, "shp")
        self.refuses(2, "needs a global path", *run, "gpx", "--sensors", "odom0")
        self.call(*run, "gpx")

        def lose(_: int, cells: list[str]) -> None:
            cells[1:3] = "0", "0"
        self.edit("gnss0", lose)
        self.assertRegex(self.call(*run, "gpx", status=1).stderr, "no global path to export.*gnss0")
        self.assertFalse((self.folder / "out/path.gpx").exists())


class StatusTable(WithStandIn):
    STATUS = v1.Status(
        version="9.9", uptime_s=3725, clock_shift_ns=2_500_000_000, ingest_rejected={"unknown_sensor": 4},
        recording={"active": True, "file": "/logs/a.mcap", "bytes": 12_300_000, "dropped": 2},
        sensors=[{"name": "caméra_with_a_long_name", "type": "camera", "driver": "v4l2", "state": "STATE_ACTIVE",
                  "rate_hz": 20, "received": 1234, "used": 1230, "rejected": {"overload": 4}},
                 {"name": "gnss0", "type": "gnss", "state": "STATE_DISABLED", "note": "bad\x1b[2J\n" + "word " * 40}],
        stages=[{"name": "local", "method": "window", "state": "STATE_RUNNING",
                 "estimates": [{"name": "camera_time_offset_s", "value": 0.0125, "sigma": 0.001}]}])

    def answer(self, control: zmq.Socket, status: Any) -> None:
        control.recv()
        control.send(v1.Reply(status=status).SerializeToString())

    def test_it_shows_every_field_in_columns_and_passes_on_no_escape(self) -> None:
        control, command = self.bind(zmq.REP, "control"), self.spawn("status")
        self.answer(control, self.STATUS)
        text = command.communicate(timeout=HANG_S)[0]
        for pattern in ("up 1 h 2 min", r"recording to /logs/a.mcap: 12.3 MB, 2 messages dropped", "4 unknown_sensor",
                        r"2\.500 s is added", r"camera +v4l2 +active +20.0 +- +1234 +1230 +4 overload",
                        r"camera_time_offset_s +local +0.0125 +0.001"):
            self.assertRegex(text, pattern)
        before_state = re.findall(r"^(.*)(?:STATE +RATE|active|disabled)", text, re.MULTILINE)
        self.assertEqual([len(start) for start in before_state], [41] * 3)
        self.assertNotIn("\x1b", text)

    def test_on_a_terminal_it_has_colour_and_wraps_between_words(self) -> None:
        self.environment |= {"TERM": "xterm", "NO_COLOR": ""}
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 90, 0, 0))
        control, command = self.bind(zmq.REP, "control"), self.spawn("status", stdout=terminal)
        self.answer(control, self.STATUS)
        self.assertEqual(command.wait(HANG_S), 0)
        text = b""
        while b"0.001" not in text:
            text += os.read(screen, 4096)
        self.assertIn(b"\x1b[33mdisabled", text)
        self.assertEqual(text.count(b"word"), 40)
        self.assertLessEqual(max(map(len, re.sub(r"\x1b\[\d+m", "", text.decode()).splitlines())), 90)

    def test_watch_survives_a_restart(self) -> None:
        daemon = self.start("simulator.cameras.count=0")
        watch = self.spawn("status", "--watch", "--json")
        self.assertIn("gnss0", watch.stdout.readline())
        daemon.kill()
        self.assertIn("waiting for it", watch.stderr.readline())
        self.start("simulator.cameras.count=0", "simulator.gnss.enabled=false")
        self.assertIn("imu0", next(line for line in watch.stdout if "gnss0" not in line))


if __name__ == "__main__":
    unittest.main()
