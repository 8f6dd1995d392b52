"""Makes bags for the tests: ROS 1 with ROS's own writer, and the containers of ROS 2 from their descriptions."""
import csv
import io
import sqlite3
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import rosbag
from genpy import Time
from geometry_msgs.msg import Quaternion, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from PIL import Image as Picture
from sensor_msgs.msg import Image, Imu
from tf2_msgs.msg import TFMessage

Entry = tuple[str, Any, int]  # Topic, message, log time in nanoseconds.
START_NS = 1_600_000_000 * 10**9


def at(seconds: float) -> int:
    return START_NS + round(seconds * 1000) * 10**6


def stamped(message: Any, t_ns: int, frame: str = "") -> Any:
    message.header.stamp = Time(*divmod(t_ns, 10**9))
    message.header.frame_id = frame
    return message


def imu(t_ns: int, frame: str = "imu") -> Imu:
    return stamped(Imu(linear_acceleration=Vector3(0, 0, 9.81)), t_ns, frame)


def odometry(t_ns: int, x: float, child: str = "base_link") -> Odometry:
    message = stamped(Odometry(child_frame_id=child), t_ns, "odom")
    message.pose.pose.position.x = x
    message.pose.pose.orientation.w = 1
    message.twist.twist.linear.x = 2
    message.twist.twist.angular.z = 0.25
    return message


def transform(parent: str, child: str, xyz: Iterable[float], xyzw: Iterable[float]) -> TFMessage:
    link = stamped(TransformStamped(child_frame_id=child), 0, parent)
    link.transform.translation = Vector3(*xyz)
    link.transform.rotation = Quaternion(*xyzw)
    return TFMessage([link])


def write_ros1(file: Path, entries: Iterable[Entry], **options: Any) -> Path:
    with rosbag.Bag(str(file), "w", **options) as bag:
        for topic, message, log_ns in entries:
            bag.write(topic, message, Time(*divmod(log_ns, 10**9)))
    return file


def write_mcap(file: Path, entries: Iterable[Entry]) -> Path:
    """ROS 1 messages, with no chunks and no summary."""
    def record(opcode: int, body: bytes) -> bytes:
        return struct.pack("<BQ", opcode, len(body)) + body

    def text(*values: str) -> bytes:
        return b"".join(struct.pack("<I", len(value)) + value.encode() for value in values)

    magic, channels = b"\x89MCAP0\r\n", dict[str, int]()
    records = [magic, record(1, text("ros1", "test"))]
    for topic, message, log_ns in entries:
        if topic not in channels:
            channels[topic] = number = len(channels) + 1
            records.append(record(3, struct.pack("<H", number) + text(message._type, "ros1msg", "")))
            records.append(record(4, struct.pack("<HH", number, number) + text(topic, "ros1", "")))
        data = io.BytesIO()
        message.serialize(data)
        records.append(record(5, struct.pack("<HIQQ", channels[topic], 0, log_ns, log_ns) + data.getvalue()))
    file.write_bytes(b"".join([*records, record(15, bytes(4)), record(2, bytes(20)), magic]))
    return file


def cdr_pressure(t_ns: int, pressure_pa: float, order: str) -> bytes:
    """A FluidPressure whose frame's name makes the first double need padding. `order` is < or >."""
    body = struct.pack(order + "iII2s2xdd", *divmod(t_ns, 10**9), 2, b"b", pressure_pa, 0)
    return bytes([0, order == "<", 0, 0]) + body


def zstd_frame(data: bytes) -> bytes:
    """With one stored block, of under 128 KiB."""
    return b"\x28\xb5\x2f\xfd\xa0" + struct.pack("<I", len(data)) + (len(data) << 3 | 1).to_bytes(3, "little") + data


def write_sqlite(file: Path, topic: str, type_name: str, rows: Iterable[tuple[int, bytes]]) -> None:
    database = sqlite3.connect(file)
    database.execute("CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format)")
    database.execute("CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data)")
    database.execute("INSERT INTO topics VALUES (1, ?, ?, 'cdr')", (topic, type_name))
    database.executemany("INSERT INTO messages(topic_id, timestamp, data) VALUES (1, ?, ?)", rows)
    database.commit()
    database.close()


def euroc_entries(recording: Path, frames: int | None = None) -> Iterator[Entry]:
    """One topic after another, as Kalibr's converter writes them. Images are logged 30 ms after their stamps."""
    def rows(sensor: str) -> list[list[str]]:
        table = recording / "mav0" / sensor / "data.csv"
        lines = table.read_text().splitlines() if table.exists() else []
        return list(csv.reader(line for line in lines if not line.startswith("#")))

    for camera in ("cam0", "cam1"):
        for stamp, name in rows(camera)[:frames]:
            with Picture.open(recording / "mav0" / camera / "data" / name) as picture:
                image = Image(height=picture.height, width=picture.width, encoding="mono8", step=picture.width,
                              data=picture.convert("L").tobytes())
            yield f"/{camera}/image_raw", stamped(image, int(stamp), camera), int(stamp) + 30_000_000
    for row in rows("imu0"):
        values = [float(cell) for cell in row[1:]]
        message = Imu(angular_velocity=Vector3(*values[:3]), linear_acceleration=Vector3(*values[3:]))
        if frames is None or int(row[0]) < int(stamp) + 100_000_000:
            yield "/imu0", stamped(message, int(row[0]), "imu"), int(row[0]) + 1_000_000
