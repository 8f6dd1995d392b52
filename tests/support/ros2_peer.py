"""A test case with `reckon ros2` and a stand-in for a robot's ROS 2 nodes, in a domain of their own on loopback."""
import csv
import errno
import socket
import subprocess
import threading
from collections import defaultdict

import cv2
import numpy as np
import yaml
from bag_writing import stamped, transform
from geometry_msgs.msg import Vector3
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import CameraInfo, Image, Imu
from tf2_msgs.msg import TFMessage

import cdr
from live import BIN, HANG_S, Programs
from poses import matrix

OUTPUTS = {"/odometry/filtered": "nav_msgs/Odometry", "/odometry/global": "nav_msgs/Odometry",
           "/tf": "tf2_msgs/TFMessage", "/gps/filtered": "sensor_msgs/NavSatFix",
           "/diagnostics": "diagnostic_msgs/DiagnosticArray"}
T_LINK_OPTICAL = matrix((0, 0, 0), (-0.5, 0.5, -0.5, 0.5))


class Peer:
    """Drives tests/clients/ros2/fast_dds_peer.cpp."""

    def __init__(self, domain, environment):
        self.process = subprocess.Popen([BIN.parent / "test-bin/fast_dds_peer", str(domain)], env=environment,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.types, self.matches = {}, defaultdict(int)
        self.received = defaultdict(list)  # By topic: the monotonic time of arrival, and the bytes.
        self.listener = threading.Thread(target=self.listen)
        self.listener.start()

    def listen(self):
        for line in self.process.stdout:
            verb, topic, number, size = line.decode().split()
            if verb == "matched":
                self.matches[topic[2:]] = int(number)
            else:
                self.received[topic[2:]].append((int(number), self.process.stdout.read(int(size))))

    def close(self):
        self.process.stdin.close()
        self.listener.join(HANG_S)
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def send(self, line, data=b""):
        self.process.stdin.write(f"{line}\n".encode() + data)
        self.process.stdin.flush()

    def join(self, verb, topic, type_name, reliable=True, latched=False):
        self.types[topic] = type_name
        self.send(f"{verb} rt{topic} {type_name.replace('/', '::msg::dds_::')}_ {reliable:d} {latched:d}")

    def publish(self, topic, message):
        data = message if isinstance(message, bytes) else cdr.encode(message)
        self.send(f"publish rt{topic} {len(data)}", data)

    def publish_mountings(self, links):
        """Each is a parent, a child and T_parent_child."""
        self.join("advertise", "/tf_static", TFMessage._type, latched=True)
        self.publish("/tf_static", TFMessage([
            transform(parent, child, pose[:3, 3], Rotation.from_matrix(pose[:3, :3]).as_quat()).transforms[0]
            for parent, child, pose in links]))

    def messages(self, topic):
        return [cdr.decode(self.types[topic], data) for _, data in list(self.received[topic])]

    def newest(self, topic):
        return cdr.decode(self.types[topic], self.received[topic][-1][1]) if self.received[topic] else None


def rows_of(sensor):
    return [(int(row[0]), row[1:]) for row in csv.reader((sensor / "data.csv").read_text().splitlines())
            if not row[0].startswith("#")]


def keys_of(sensor):
    keys = yaml.safe_load((sensor / "sensor.yaml").read_text().replace("%YAML:1.0", ""))
    return keys | {"T_BS": np.array(keys["T_BS"]["data"], float).reshape(4, 4)}


def imu_messages(sensor, topic, frame):
    for t_ns, row in rows_of(sensor):
        values = [float(cell) for cell in row]
        message = Imu(angular_velocity=Vector3(*values[:3]), linear_acceleration=Vector3(*values[3:]),
                      orientation_covariance=[-1] + [0] * 8)
        yield t_ns, topic, stamped(message, t_ns, frame)


class RealSense:
    """A EuRoC folder as realsense2_camera would publish it: rectified infrared images whose CameraInfo has the baseline
    and the left camera's frame, a best-effort IMU both united and in halves, and transforms from camera_link.
    There is no base_link."""
    IMU = "/camera/camera/imu"
    HALVES = {"/camera/camera/gyro/sample": "angular_velocity", "/camera/camera/accel/sample": "linear_acceleration"}

    def __init__(self, recording):
        self.folders = [recording / "mav0" / name for name in ("cam0", "cam1", "imu0")]
        left, right, _ = keys = [keys_of(folder) for folder in self.folders]
        self.size = tuple(left["resolution"])
        lenses = [(np.array([[fu, 0, pu], [0, fv, pv], [0, 0, 1]]), np.array(each["distortion_coefficients"]))
                  for each in (left, right) for fu, fv, pu, pv in [each["intrinsics"]]]
        T_right_left = np.linalg.inv(right["T_BS"]) @ left["T_BS"]
        turns_and_projections = cv2.stereoRectify(*lenses[0], *lenses[1], self.size, T_right_left[:3, :3].copy(),
                                                  T_right_left[:3, 3].copy(), alpha=0)
        turns, self.projections = turns_and_projections[:2], turns_and_projections[2:4]
        self.maps = [cv2.initUndistortRectifyMap(*lens, turn, projection, self.size, cv2.CV_32FC1)
                     for lens, turn, projection in zip(lenses, turns, self.projections)]
        T_body_infra1 = left["T_BS"] @ matrix((0, 0, 0), Rotation.from_matrix(turns[0].T).as_quat())
        self.T_link_body = T_LINK_OPTICAL @ np.linalg.inv(T_body_infra1)
        baseline = matrix((0, self.projections[1][0, 3] / self.projections[1][0, 0], 0), (0, 0, 0, 1))
        self.links = [("camera_link", "camera_infra1_frame", np.eye(4)),
                      ("camera_link", "camera_infra2_frame", baseline),
                      ("camera_infra1_frame", "camera_infra1_optical_frame", T_LINK_OPTICAL),
                      ("camera_infra2_frame", "camera_infra2_optical_frame", T_LINK_OPTICAL),
                      ("camera_link", "camera_imu_optical_frame", self.T_link_body @ keys[2]["T_BS"])]

    def advertise(self, peer):
        """Gives the topics."""
        topics = dict.fromkeys([self.IMU, *self.HALVES], Imu._type)
        for number in (1, 2):
            topics |= {f"/camera/camera/infra{number}/image_rect_raw": Image._type,
                       f"/camera/camera/infra{number}/camera_info": CameraInfo._type}
        for topic, type_name in topics.items():
            peer.join("advertise", topic, type_name, reliable=type_name != Imu._type)
        peer.publish_mountings(self.links)
        return list(topics)

    def messages(self):
        """The stamp, the topic and the CDR of each, in order."""
        files = [(t_ns, index, row[0]) for index in (0, 1) for t_ns, row in rows_of(self.folders[index])]
        samples = imu_messages(self.folders[2], self.IMU, "camera_imu_optical_frame")
        for t_ns, source, content in sorted([*samples, *files], key=lambda entry: entry[0]):
            if source == self.IMU:
                yield t_ns, source, cdr.encode(content)
                for topic, field in self.HALVES.items():
                    yield t_ns, topic, cdr.encode(Imu(header=content.header, **{field: getattr(content, field)}))
                continue
            width, height = self.size
            pixels = cv2.imread(str(self.folders[source] / "data" / content), cv2.IMREAD_GRAYSCALE)
            image = Image(height=height, width=width, encoding="mono8", step=width,
                          data=cv2.remap(pixels, *self.maps[source], cv2.INTER_LINEAR).tobytes())
            P = self.projections[source]
            info = CameraInfo(height=height, width=width, distortion_model="plumb_bob", D=[0] * 5,
                              K=P[:, :3].flatten(), R=np.eye(3).flatten(), P=P.flatten())
            for name, message in (("image_rect_raw", image), ("camera_info", info)):
                yield (t_ns, f"/camera/camera/infra{source + 1}/{name}",
                       cdr.encode(stamped(message, t_ns, "camera_infra1_optical_frame")))


class WithRos2(Programs):
    def setUp(self):
        super().setUp()
        self.environment = {name: value for name, value in self.environment.items()
                            if not name.startswith(("ROS_", "CYCLONEDDS_", "FASTRTPS_", "FASTDDS_"))}
        self.domain = next(domain for domain in range(50, 100) if self.claim(domain))
        self.environment |= {"ROS_DOMAIN_ID": str(self.domain), "ROS_LOCALHOST_ONLY": "1"}
        self.empty = self.write("empty.yaml", "sensors: {}")

    def claim(self, domain):
        """A domain's ports begin at 7400 + 250 * domain. Holding one that it does not use keeps other tests out."""
        try:
            self.enterContext(socket.socket(type=socket.SOCK_DGRAM)).bind(("127.0.0.1", 7405 + 250 * domain))
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise
            return False
        return True

    def start_bridge(self, *settings, config=None):
        command = [BIN / "reckon", "ros2", *(f"--set={setting}" for setting in settings)]
        command += ["--config", config] if config else []
        bridge = self.enterContext(subprocess.Popen(command, env=self.environment))
        self.addCleanup(bridge.kill)
        return bridge

    def start_peer(self, outputs=OUTPUTS):
        peer = Peer(self.domain, self.environment)
        self.addCleanup(peer.close)
        for topic, type_name in outputs.items():
            peer.join("subscribe", topic, type_name)
        return peer

    def await_matches(self, peer, topics):
        self.wait_for(lambda: all(peer.matches[topic] for topic in topics))

    def await_sensors(self, peer, *names):
        """The bridge feeds them once it has added all, which is before its next diagnostics."""
        self.wait_for(lambda: sorted(self.sensors()) == sorted(names))
        count = len(peer.received["/diagnostics"])
        self.wait_for(lambda: len(peer.received["/diagnostics"]) > count + 1)
