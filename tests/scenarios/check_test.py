"""`reckon check`, and the daemon's own checks, on sound recordings and on copies with planted mistakes."""
import json
import math
import shlex

import mistakes
import recordings
from live import Programs
from mistakes import ACCEL, CAMERAS, GYRO
from PIL import Image, ImageFilter
from suite import ROOT, long_test, main, needs_shared

WHOLE = (-math.inf, math.inf)
VISUAL_INERTIAL = (*CAMERAS, "imu0")


def alarms(report, verdicts=("fault",)):
    return [finding for finding in report["findings"] if finding["verdict"] in verdicts]


def flags(report):
    return [f"--set={assignment}" for assignment in report["set"]]


@needs_shared
class Checks(Programs):
    def check(self, *arguments, status=0):
        return json.loads(self.call("reckon", "check", *arguments, "--json", status=status).stdout)

    def copy(self, name, sensors, span_s=WHOLE):
        self.copied = name
        return mistakes.Copy(recordings.prepare(name), self.folder / "copy", sensors, span_s)

    def only_fault(self, check, words, *arguments):
        """Gives the whole report."""
        report = self.check("copy", *arguments, status=1)
        self.assertEqual(report["verdict"], "fault")
        self.assertEqual([finding["check"] for finding in alarms(report)], [check], alarms(report))
        self.assertIn(words, alarms(report)[0]["message"])
        return report

    def error_of_run(self, *arguments, trajectory="odometry.tum"):
        self.call("reckon", "run", "copy", "--out", "out", *arguments)
        return recordings.score(self.copied, self.folder / "out" / trajectory)["rmse"]

    def names_and_mends(self, table, name, sensors, span_s=WHOLE, trajectory="odometry.tum"):
        """With the remedy, the error is at most half as large again as that of the sound recording, plus 3 mm."""
        self.copy(name, sensors, span_s)
        sound_m = self.error_of_run(trajectory=trajectory)
        for mistake, (plant, check, words) in table.items():
            with self.subTest(mistake):
                plant(self.copy(name, sensors, span_s))
                mended_m = self.error_of_run(*flags(self.only_fault(check, words)), trajectory=trajectory)
                print(f"{name}, {mistake}: RMSE {mended_m} m once mended, {sound_m} m if sound", flush=True)
                self.assertLessEqual(mended_m, 1.5 * sound_m + 0.003)

    def measures_offsets(self, delays_s, name, sensors, span_s=WHOLE):
        for delay_s in delays_s:
            self.copy(name, sensors, span_s).shift(set(sensors) & set(CAMERAS), delay_s)
            offset_s = alarms(self.only_fault("time_offset", "late" if delay_s > 0 else "early"))[0]["value"]
            print(f"{name}: images delayed by {delay_s} s have an offset of {offset_s:.5f} s", flush=True)
            self.assertAlmostEqual(offset_s, -delay_s, delta=0.003)


class CheckOfSoundRigs(Checks):
    def has_no_fault(self, *names):
        for name in names:
            with self.subTest(name):
                self.assertNotEqual(self.check(recordings.prepare(name))["verdict"], "fault")

    def test_recordings(self):
        self.has_no_fault("euroc_mh01", "kitti_0039", "berlin_drive", "highway_drive", "copter_flight",
                          "kitti09_odometry")

    @long_test
    def test_flights_and_streets(self):
        self.has_no_fault("flight_v102", "flight_mh03", "flight_mh04", "kitti_0005")

    def test_a_bag(self):
        self.check(recordings.SHARED / "formats/ros1_bag/husky.bag", "--config", ROOT / "config/husky_bag.yaml")

    def test_at_rest_it_says_how_to_move(self):
        open_questions = alarms(self.check(recordings.prepare("euroc_v101_still")), ["cannot_judge"])
        self.assertEqual([finding["check"] for finding in open_questions], ["camera_imu_rotation"])
        self.assertIn("about all three axes", open_questions[0]["remedy"])


class CheckOfAFlight(Checks):
    PART_S = (8, 15)

    def test_C1_C2_each_mistake_is_named_and_its_remedy_restores_the_run(self):
        self.names_and_mends(mistakes.COMMON, "flight_v102", VISUAL_INERTIAL, self.PART_S)

    def test_the_time_offset_is_measured_either_way(self):
        self.measures_offsets([-0.2, -0.045, 0.2], "flight_v102", ["cam0", "imu0"], self.PART_S)

    def test_C1_the_printed_flags_and_yaml_each_mend_several_mistakes_at_once(self):
        copy = self.copy("flight_v102", VISUAL_INERTIAL, self.PART_S)
        for mistake in ("inverted transforms", "swapped images", "gyroscope in degrees", "images 45 ms late"):
            mistakes.COMMON[mistake][0](copy)
        text = self.call("reckon", "check", "copy", status=1).stdout
        self.assertCountEqual([line.split()[1] for line in text.splitlines() if line.startswith("fault")],
                              ["inverted_transform", "swapped_cameras", "gyro_unit", "time_offset"])
        printed_flags, printed_yaml = text.split("\n\n")[2::2]
        for remedy in (shlex.split(printed_flags.replace("\\\n", "")),
                       ["--calibration", self.write("mended.yaml", printed_yaml)]):
            self.assertEqual(alarms(self.check("copy", *remedy), ["warning", "fault"]), [])

    def test_C2_noise_in_the_wrong_unit_is_named_by_its_key(self):
        self.copy("flight_v102", ["imu0"])
        for words, values in {"gyro_noise_density is 0.00972, probably in degrees": {"gyro": 1.6968e-4 * 57.296},
                              "accel_noise_density is 0.0283, probably per sample": {"gyro": 0.0024, "accel": 0.0283},
                              "gyro_noise_density is 1.1": {"gyro": 1.1}}.items():
            with self.subTest(words):
                wrong = [f"--set=sensors.imu0.{part}_noise_density={value}" for part, value in values.items()]
                self.check("copy", *wrong, *flags(self.only_fault("noise", words, *wrong)))

    def test_C2_a_run_warns_of_the_unit_of_its_imu(self):
        for columns, factor, words in ((GYRO, math.degrees(1), "in degrees"), (ACCEL, 1 / mistakes.G, "it is in g")):
            self.copy("copter_flight", ["imu0", "gnss0"], (20, 90)).scale("imu0", columns, factor)
            self.assertRegex(self.call("reckon", "run", "copy", "--out", "out").stderr, f"imu0: .*{words}.*--set")

    def test_faults_of_an_imu_alone(self):
        def clip(copy):
            copy.change_column("imu0", 1, lambda rate: max(-0.5, min(rate, 0.5)))

        def restamp(change):
            return lambda copy: copy.write_rows("imu0", [[str(change(int(t))), *row] for t, *row in copy.rows("imu0")])

        def lose_a_third(copy):
            copy.write_rows("imu0", [row for index, row in enumerate(copy.rows("imu0")) if index % 600 < 400])

        for plant, check, words in ((clip, "saturation", "gyroscope's x"), (lose_a_third, "gaps", "up to 1"),
                                    (restamp(lambda t: t // 1000), "stamp_unit", "microseconds"),
                                    (restamp(lambda t: t - t % 5_500_000), "order", "repeat")):
            with self.subTest(check):
                plant(self.copy("flight_v102", ["imu0"]))
                self.only_fault(check, words)

    def test_faults_of_a_camera_alone(self):
        for check, words, spoil in (("image_size", "376x240, but the calibration is for 752x480",
                                     lambda image: image.reduce(2)),
                                    ("exposure", "too dark", lambda image: image.point(lambda grey: grey // 25)),
                                    ("blur", "blurred", lambda image: image.filter(ImageFilter.GaussianBlur(6)))):
            with self.subTest(check):
                copy = self.copy("euroc_mh01", ["cam0"], (0, 0.3))
                images = copy.path("cam0") / "data"
                source = images.resolve()
                images.unlink()
                images.mkdir()
                for _, name in copy.rows("cam0"):
                    spoil(Image.open(source / name)).save(images / name, compress_level=0)
                self.only_fault(check, words)

    def test_faults_of_a_stereo_pair(self):
        self.copy("flight_v102", CAMERAS, (8, 9)).turn(["cam1"], 1)
        self.only_fault("epipolar_error", "the epipolar error is")
        self.copy("flight_v102", CAMERAS, self.PART_S).shift(["cam1"], 0.015)
        self.only_fault("stereo_sync", "15.00 ms apart")

    @long_test
    def test_the_whole_flight(self):
        self.names_and_mends(mistakes.COMMON, "flight_v102", VISUAL_INERTIAL)
        self.measures_offsets([-0.2, -0.045, 0.045, 0.2], "flight_v102", VISUAL_INERTIAL)

    @long_test
    def test_further_mistakes(self):
        self.names_and_mends(mistakes.FURTHER, "flight_v102", VISUAL_INERTIAL, (5, 20))

    @long_test
    def test_real_images(self):
        self.names_and_mends(mistakes.COMMON, "euroc_mh01", VISUAL_INERTIAL)
        self.measures_offsets([-0.2, -0.045, 0.045, 0.2], "euroc_mh01", VISUAL_INERTIAL)


class CheckOfAnyCameraRig(Checks):
    PART_S = (8, 20)

    @long_test
    def test_a_rolling_shutter_is_named_with_its_readout_with_or_without_an_imu(self):
        for sensors in (["cam0", "imu0"], ["cam0"]):
            self.copy("rig_rolling", sensors, self.PART_S)
            (finding,) = alarms(self.check("copy", "--set=sensors.cam0.readout_s=auto"), ["warning", "fault"])
            self.assertIn("it has a rolling shutter", finding["message"])
            self.assertAlmostEqual(finding["value"], 0.03, delta=0.003)
        self.assertEqual(alarms(self.check("copy", *flags(finding)), ["warning", "fault"]), [])
        self.only_fault("rolling_shutter", "readout_s says 0.0 ms", "--set=sensors.cam0.readout_s=0")

    def test_three_simulated_rolling_shutters_that_run_freely(self):
        cameras = ("count=3", "layout=ring", "free_running=true", "readout_s=0.03", "width_px=320", "height_px=240")
        log = self.folder / "log"
        with log.open("w") as stream:
            daemon = self.start(*(f"simulator.cameras.{key}" for key in cameras), "simulator.vehicle=flight",
                                "simulator.duration_s=15", "simulator.wheel.enabled=false", "record.at_start=true",
                                f"record.directory={self.folder}/copy", "sensors.cam2.readout_s=auto", stderr=stream)
        self.wait_for(lambda: "the input has ended" in log.read_text())
        daemon.terminate()
        daemon.wait()
        report = self.check("copy", "--sensors=cam0,cam1,cam2,imu0")
        (finding,) = alarms(report, ["warning"])
        self.assertEqual((finding["check"], finding["sensors"]), ("rolling_shutter", ["cam2"]))
        self.assertAlmostEqual(finding["value"], 0.03, delta=0.005)
        self.assertTrue(any("they run freely" in finding["message"] for finding in alarms(report, ["fine"])))

    def test_a_kinects_rolling_shutter_is_named(self):
        report = self.check(recordings.prepare("tum_desk"), "--sensors=cam0")
        self.assertEqual([finding["check"] for finding in alarms(report, ["warning"])], ["rolling_shutter"])

    def test_a_global_shutter_is_not_taken_for_one(self):
        self.copy("flight_v102", ["cam0"], self.PART_S)
        self.assertIn("rolling_shutter", [finding["check"] for finding in alarms(self.check("copy"), ["fine"])])

    @long_test
    def test_each_of_four_free_running_fisheyes_is_judged(self):
        sensors = ["cam0", "cam1", "cam2", "cam3", "imu0"]
        self.copy("rig_surround", sensors, self.PART_S)
        report = self.check("copy")
        self.assertEqual(alarms(report, ["warning", "fault"]), [])
        self.assertEqual({name for finding in alarms(report, ["fine"]) if finding["check"] == "camera_imu_rotation"
                          for name in finding["sensors"]}, set(sensors))
        self.copy("rig_surround", sensors, self.PART_S).shift(["cam3"], 0.02)
        (mend,) = self.only_fault("stereo_sync", "run freely")["set"]
        key, offset_s = mend.split("=")
        self.assertEqual(key, "sensors.cam3.time_offset_s")
        self.assertAlmostEqual(float(offset_s), -0.02, delta=0.003)

    @long_test
    def test_at_rest_free_running_cameras_are_no_fault(self):
        self.copy("rig_surround", CAMERAS, (0, 2))
        self.assertIn("stereo_sync", [finding["check"] for finding in alarms(self.check("copy"), ["cannot_judge"])])

    def test_depth(self):
        self.copy("tum_desk", ["cam0", "depth0"], (0, 2))
        fine = {finding["check"] for finding in alarms(self.check("copy"), ["fine"]) if "depth0" in finding["sensors"]}
        self.assertLessEqual({"depth_camera", "depth_range", "image_size"}, fine)
        self.only_fault("depth_range", "at the median", "--set=sensors.depth0.depth_scale_m=0.01")
        self.only_fault("image_size", "320x240", "--set=sensors.depth0.resolution=[320,240]",
                        "--set=sensors.depth0.intrinsics=[260,260,160,120]")
        alone = alarms(self.check("copy", "--sensors=depth0"), ["warning"])
        self.assertIn("depth_camera", [finding["check"] for finding in alone])


class CheckOfADrive(Checks):
    SENSORS = ("wheel0", "gnss0")

    def test_C2_each_mistake_is_named_and_its_remedy_restores_the_run(self):
        self.names_and_mends(mistakes.WHEELS, "berlin_drive", self.SENSORS, trajectory="global.tum")

    def test_C2_a_run_blames_the_wheels_for_their_unit(self):
        self.copy("berlin_drive", self.SENSORS, (0, 60)).scale("wheel0", [1], 3.6)
        log = self.call("reckon", "run", "copy", "--out", "out").stderr
        self.assertRegex(log.splitlines()[-1], "wheel0: .*in km/h.*--set")
        summary = json.loads((self.folder / "out/summary.json").read_text())
        self.assertIn("in km/h", summary["stages"]["sync"]["notes"][0])

    def test_a_mirrored_imu_is_seen_by_wheels_or_a_magnetometer(self):
        self.copy("highway_drive", ["imu0", *self.SENSORS]).scale("imu0", (2, 5), -1)
        self.check("copy", *flags(self.only_fault("imu_axes", "its y axis is mirrored")))
        self.copy("copter_flight", ["imu0", "mag0"]).scale("imu0", [3], -1)
        report = self.only_fault("imu_axes", "the gyroscope's z axis is mirrored")
        self.assertEqual(report["set"], ["sensors.imu0.gyro_scale=[1,1,-1]"])

    def test_a_receiver_that_jumps_is_a_warning(self):
        copy = self.copy("highway_drive", ["gnss0"])
        rows = copy.rows("gnss0")
        rows[100][1] = repr(float(rows[100][1]) + 0.0005)
        copy.write_rows("gnss0", rows)
        self.assertEqual([finding["check"] for finding in alarms(self.check("copy"), ["warning"])], ["gnss_jumps"])

    def test_C2_a_field_in_gauss_and_a_pressure_in_hectopascals(self):
        for sensor, columns, check, words in (("mag0", (1, 2, 3), "magnetic_field", "in gauss"),
                                              ("baro0", [1], "pressure", "in hPa")):
            self.copy("copter_flight", [sensor, "gnss0"]).scale(sensor, columns, 0.01)
            self.only_fault(check, words)

    def test_wrong_input_is_refused(self):
        self.refuses(1, "nowhere", "reckon", "check", "nowhere")
        self.refuses(1, "no messages", "reckon", "check", recordings.SHARED / "formats/ros1_bag/no-messages.bag")
        self.copy("berlin_drive", self.SENSORS)
        self.refuses(2, "cam7", "reckon", "check", "copy", "--sensors", "cam7")
        self.refuses(2, "speed_skale", "reckon", "check", "copy", "--set", "sensors.wheel0.speed_skale=1")


class CheckOfTheDaemon(Checks):
    def test_with_no_daemon_it_says_so(self):
        self.refuses(1, "reckond", "reckon", "check")

    def test_it_samples_every_sensor_and_finds_no_fault(self):
        self.start()
        report = self.check("--seconds", "5")
        self.assertCountEqual({sensor for finding in report["findings"] for sensor in finding["sensors"]},
                              self.sensors())
        self.assertIn("epipolar_error", [finding["check"] for finding in alarms(report, ["fine"])])

    def test_a_weaving_robot_raises_no_alarm(self):
        for seed in (1, 2):
            log = self.folder / f"{seed}.log"
            with log.open("w") as stream:
                daemon = self.start("simulator.cameras.count=0", f"simulator.seed={seed}", "simulator.duration_s=90",
                                    "input.speed=40", "record.at_start=true", f"record.directory={self.folder}/{seed}",
                                    stderr=stream)
            self.wait_for(lambda: "the input has ended" in log.read_text())
            daemon.terminate()
            daemon.wait()
            self.assertNotIn("--set", log.read_text())
            self.assertEqual(self.check(str(seed))["set"], [])

    def test_C2_a_wrong_unit_is_a_warning_in_the_status_and_a_fault_in_the_check(self):
        self.start("simulator.cameras.count=0", "input.speed=4", "sensors.imu0.accel_scale=[0.102,0.102,0.102]")
        self.wait_for(lambda: self.control.status().stages[0].notes)
        self.assertRegex(self.call("reckon", "status").stdout, "imu0: .*it is in g")
        report = self.check("--seconds", "4", "--sensors", "imu0", status=1)
        self.assertEqual([finding["check"] for finding in alarms(report)], ["gravity"])


if __name__ == "__main__":
    main()
