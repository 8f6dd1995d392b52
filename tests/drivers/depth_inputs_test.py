"""Depth and 16-bit images through folders, bags, the daemon's ingest socket and its recordings."""
import io
import json
import struct
import subprocess

import numpy as np
from PIL import Image as Picture
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from bag_writing import at, stamped, transform, write_mcap, write_ros1
from driver_case import DriverCase, counts
from suite import main

from reckon import Ingest, recording, v1

WIDTH, HEIGHT = 64, 48
RANDOM = np.random.default_rng(1)
GREY = RANDOM.integers(0, 256, (4, HEIGHT, WIDTH), np.uint8)
DEPTH_MM = RANDOM.integers(300, 9000, (4, HEIGHT, WIDTH), np.uint16) * (RANDOM.random((4, HEIGHT, WIDTH)) > 0.3)
INFO = CameraInfo(width=WIDTH, height=HEIGHT, distortion_model="plumb_bob", K=[60, 0, 32, 0, 60, 24, 0, 0, 1])


def png(pixels):
    data = io.BytesIO()
    Picture.fromarray(pixels).save(data, "png")
    return data.getvalue()


def raw(pixels, encoding):
    return Image(height=HEIGHT, width=WIDTH, encoding=encoding, is_bigendian=pixels.dtype.byteorder == ">",
                 step=WIDTH * pixels.itemsize, data=pixels.tobytes())


def rvl(pixels):
    numbers, previous, rest = [], 0, pixels.ravel().tolist()
    while rest:
        zeros = next((i for i, value in enumerate(rest) if value), len(rest))
        end = next((i for i in range(zeros, len(rest)) if not rest[i]), len(rest))
        numbers += [zeros, end - zeros]
        for value in rest[zeros:end]:
            numbers.append(2 * (value - previous) if value >= previous else 2 * (previous - value) - 1)
            previous = value
        rest = rest[end:]
    nibbles = "".join(f"{int(digit) + 8 * (place > 0):x}" for number in numbers
                      for place, digit in reversed(list(enumerate(f"{number:o}"))))
    words = [int(nibbles[i:i + 8].ljust(8, "0"), 16) for i in range(0, len(nibbles), 8)]
    return struct.pack(f"<{2 + len(words)}I", WIDTH, HEIGHT, *words)


def compressed_depth(form, data, numerator=0, offset=0):
    return CompressedImage(format=form, data=struct.pack("<iff", 0, numerator, offset) + data)


def stream(topic, messages, frame):
    return [(topic, stamped(message, at(0.05 * k), frame), at(0.05 * k)) for k, message in enumerate(messages)]


def colour():
    return stream("/color/image_raw", [raw(grey, "mono8") for grey in GREY], "color") + [
        ("/color/camera_info", INFO, at(0))]


class DepthInputs(DriverCase):
    def read(self, *arguments):
        """What a run makes of depth0. The images are noise, and give no pose."""
        (self.out / "summary.json").unlink(missing_ok=True)
        self.reckon("run", *arguments, "--out", self.out, statuses=(0, 1))
        return json.loads((self.out / "summary.json").read_text())["sensors"]["depth0"]

    def played(self, *arguments):
        """The depth images that a daemon records of an input."""
        file = self.folder / f"{len(list(self.folder.iterdir()))}.mcap"
        daemon = self.start(config=self.write("empty.yaml", "sensors: {}"), stderr=subprocess.DEVNULL)
        self.control.start_recording(str(file))
        self.reckon("play", *arguments)
        self.wait_for(lambda: all(sensor.received == len(GREY) for sensor in self.sensors().values()))
        self.control.stop_recording()
        daemon.terminate()
        daemon.wait()
        self.assertEqual(self.read(file)["used"], len(GREY))
        return recording.load(file, "sensor/depth0/", images=True)["sensor/depth0/"]["depth"]

    def test_every_raw_encoding_reaches_a_recording_without_loss(self):
        metres = np.where(DEPTH_MM > 0, DEPTH_MM / 1000, np.nan)
        images = [raw(DEPTH_MM[0], "16UC1"), raw(DEPTH_MM[1].astype(">u2"), "mono16"),
                  raw(metres[2].astype("<f4"), "32FC1"), raw(metres[3].astype(">f4"), "32FC1")]
        bag = write_mcap(self.folder / "in.mcap", colour() + stream("/aligned_depth/image_raw", images, "color"))
        np.testing.assert_array_equal(self.played(bag), DEPTH_MM)

    def test_compressed_depth(self):
        numerator, offset = 10100, -1009  # As image_transport has them for 10 m.
        inverse = np.where(DEPTH_MM[2] > 0, np.round(numerator * 1000 / np.maximum(DEPTH_MM[2], 1) + offset), 0)
        images = [compressed_depth("16UC1; compressedDepth png", png(DEPTH_MM[0])),
                  compressed_depth("16UC1; compressedDepth rvl", rvl(DEPTH_MM[1])),
                  compressed_depth("32FC1; compressedDepth", png(inverse.astype(np.uint16)), numerator, offset),
                  CompressedImage(format="png", data=png(DEPTH_MM[3]))]
        bag = write_ros1(self.folder / "in.bag", colour() + stream("/depth/image/compressedDepth", images, "color"))
        depths = self.played(bag)
        np.testing.assert_array_equal(depths[[0, 1, 3]], DEPTH_MM[[0, 1, 3]])
        np.testing.assert_allclose(depths[2], DEPTH_MM[2], atol=5)

    def test_damaged_depth_is_counted_and_named(self):
        whole = rvl(DEPTH_MM[0])
        images = [compressed_depth("16UC1; compressedDepth rvl", data)
                  for data in (whole, whole[:100], whole[:8] + b"\xff" * 99, b"")]
        bag = write_ros1(self.folder / "in.bag", colour() + stream("/depth/image/compressedDepth", images, "color"))
        self.assertEqual(self.read(bag)["rejected"], {"unreadable_image": 3})
        self.assertIn("cut short", self.log)

    def test_of_a_drivers_depth_topics_the_registered_one_is_taken(self):
        own = stream("/depth/image_rect_raw", [raw(depth, "16UC1") for depth in DEPTH_MM], "depth") + [
            ("/depth/camera_info", INFO, at(0)),
            ("/tf_static", transform("depth", "color", (0.015, 0, 0), (0, 0, 0, 1)), at(0))]
        aligned = stream("/aligned_depth_to_color/image_raw", [raw(depth, "16UC1") for depth in DEPTH_MM], "color")
        self.read(write_ros1(self.folder / "in.bag", colour() + own + aligned))
        self.assertIn("depth0 is /aligned_depth_to_color/image_raw", self.log)
        self.assertEqual(self.read(write_ros1(self.folder / "in.bag", colour() + own))["used"], 4)
        self.assertNotIn("warning", self.log)

    def tum_folder(self, name):
        for kind, images in (("rgb", GREY), ("depth", DEPTH_MM)):
            (self.folder / name / kind).mkdir(parents=True)
            for k, image in enumerate(images):
                self.write_bytes(f"{name}/{kind}/{k}.png", png(image.repeat(10, 0).repeat(10, 1)))
            late_s = 0.011 if kind == "depth" else 0
            self.write(f"{name}/{kind}.txt", "# timestamp filename\n" + "".join(
                f"{1305031452 + k / 30 + late_s:.6f} {kind}/{k}.png\n" for k in range(len(images))))
        return self.folder / name

    def test_tums_own_layout(self):
        folder = self.tum_folder("rgbd_dataset_freiburg1_desk")
        self.assertEqual(counts(self.dump(folder), "type"), {"camera": 4, "depth": 4})
        np.testing.assert_array_equal(self.played(folder)[:, ::10, ::10], DEPTH_MM)

        unknown = self.tum_folder("mine")
        self.run_refuses(1, ["calibration of cam0 is missing"], unknown)
        self.read(unknown, "--set=sensors.cam0.intrinsics=[525,525,319.5,239.5]")
        self.assertIn("on cam0, depth0", self.log)

    def test_a_client_sends_depth_and_sixteen_bit_images(self):
        self.start(config=self.write("empty.yaml", "sensors: {}"))
        self.control.add_sensor("cam0", "type=camera", f"resolution=[{WIDTH},{HEIGHT}]", "intrinsics=[60,60,32,24]",
                                "T_BS=[1,0,0,0,0,1,0,0,0,0,1,0]")
        self.control.add_sensor("depth0", "type=depth")
        subscriber = self.subscribe("sensor/")
        ingest = self.enterContext(Ingest(self.address))
        ingest.send(v1.Measurement(sensor="cam0", image=recording.image(GREY[0] + np.full(1, 22000, np.uint16))), 60)
        grey = recording.pixels(self.next_message(subscriber, "sensor/cam0/").image)
        self.assertEqual(grey.dtype, np.uint8)
        np.testing.assert_allclose(grey, GREY[0], atol=20)
        ingest.send(v1.Measurement(sensor="depth0", depth=recording.image(DEPTH_MM[0])), 60)
        np.testing.assert_array_equal(recording.pixels(self.next_message(subscriber, "sensor/depth0/").depth),
                                      DEPTH_MM[0])


if __name__ == "__main__":
    main()
