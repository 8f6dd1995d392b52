"""Subscribes, controls and ingests. Each object outlives a restart of the daemon, and serves one thread at a time."""
import os
import weakref
from collections.abc import Iterator
from contextlib import closing
from typing import Any, NamedTuple, TypeVar

import zmq

from reckon import v1
from reckon.address import Address
from reckon.connection import Connection

TOPIC_TYPES = {"odometry": v1.Odometry, "global": v1.GlobalPose, "status": v1.Status, "event": v1.Event,
               "path": v1.Path, "tracks": v1.Tracks, "sensor": v1.Measurement}
Self = TypeVar("Self", bound="Connected")


class Refused(RuntimeError):
    """The daemon refused a request, and nothing has changed."""


class Publication(NamedTuple):
    topic: str
    message: Any
    """Of the topic's class in `v1`; bytes, for a topic that is newer than this package."""


class Connected:
    """Holds a connection until `close`, the end of a `with` block, or the end of the program."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._finalizer = weakref.finalize(self, connection.close)

    def close(self) -> None:
        self._finalizer()

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Subscriber(Connected):
    """Receives topics. A topic matches by prefix: "sensor/" is every sensor's. Iterating waits without end."""

    def __init__(self, *topics: str, address: Address = Address()) -> None:
        super().__init__(Connection(zmq.SUB, address.endpoint("data"), address.curve))
        for topic in topics:
            self.subscribe(topic)

    def subscribe(self, topic: str) -> None:
        self._connection.socket.set_string(zmq.SUBSCRIBE, topic)

    def unsubscribe(self, topic: str) -> None:
        self._connection.socket.set_string(zmq.UNSUBSCRIBE, topic)

    def receive(self, timeout_s: float | None = None) -> Publication | None:
        """The next message, or None if it does not come in time."""
        frames = self._connection.receive(timeout_s)
        if frames is None:
            return None
        topic, payload = frames[0].decode(), frames[-1]
        message_type: Any = TOPIC_TYPES.get(topic.partition("/")[0])
        return Publication(topic, message_type.FromString(payload) if message_type else payload)

    def __iter__(self) -> Iterator[Publication]:
        return iter(self.receive, None)


class Ingest(Connected):
    """Feeds measurements to the daemon. Nothing is queued while no daemon is there, and little while it is behind.
    Closing waits, for five seconds at most, until what is queued has been sent."""

    def __init__(self, address: Address = Address()) -> None:
        super().__init__(Connection(zmq.PUSH, address.endpoint("ingest"), address.curve))

    def send(self, measurement: v1.Measurement, timeout_s: float = 2) -> bool:
        """False, and the measurement is not sent, if there was no daemon or no room in time."""
        return self._connection.send(measurement.SerializeToString(), timeout_s)


class Control:
    """The commands of the control socket. All but `status` and `pose` return what was done, in words. They raise
    `Refused`, or TimeoutError, after which the command may or may not have been carried out."""

    def __init__(self, address: Address = Address(), timeout_s: float = 2) -> None:
        self._address = address
        self._timeout_s = timeout_s

    def ask(self, request: v1.Request) -> v1.Reply:
        """Uses a socket of its own, so that a lost reply leaves nothing locked."""
        endpoint = self._address.endpoint("control")
        with closing(Connection(zmq.REQ, endpoint, self._address.curve)) as connection:
            sent = connection.send(request.SerializeToString(), self._timeout_s)
            frames = connection.receive(self._timeout_s) if sent else None
        if frames is None:
            raise TimeoutError(f"no daemon answers at {endpoint}. Is reckond running there, and does it admit us?")
        reply = v1.Reply.FromString(frames[-1])
        if reply.HasField("error"):
            raise Refused(reply.error.message)
        return reply

    def status(self) -> v1.Status:
        return self.ask(v1.Request(status=v1.StatusRequest())).status

    def pose(self, t_ns: int | None = None, frame: str = "odom", sensor: str = "") -> v1.RequestedPose:
        """The pose of `sensor`, or else of the body, in "odom" or "map": at `t_ns`, or else the newest."""
        return self.ask(v1.Request(pose=v1.PoseRequest(t_ns=t_ns, frame=frame, sensor=sensor))).pose

    def set_pose(self, x: float, y: float, z: float, yaw_deg: float, sigma_m: float | None = None) -> str:
        """Says where the body is in `map`."""
        position = v1.Vector3(x=x, y=y, z=z)
        return self._command(set_pose=v1.SetPoseRequest(position=position, yaw_deg=yaw_deg, sigma_m=sigma_m))

    def add_sensor(self, name: str, *settings: str) -> str:
        """`settings` are KEY=VALUE, with the keys of `sensors.NAME` in a configuration."""
        return self._command(add_sensor=v1.AddSensorRequest(name=name, settings=settings))

    def remove_sensor(self, name: str) -> str:
        return self._command(remove_sensor=v1.SensorRequest(name=name))

    def disable_sensor(self, name: str) -> str:
        return self._command(disable_sensor=v1.SensorRequest(name=name))

    def enable_sensor(self, name: str) -> str:
        return self._command(enable_sensor=v1.SensorRequest(name=name))

    def reset(self) -> str:
        return self._command(reset=v1.ResetRequest())

    def start_recording(self, file: str = "") -> str:
        """`file` is within the daemon's recording directory, or else this program's; if empty, it is named after the
        time."""
        return self._command(start_recording=v1.StartRecordingRequest(file=file, working_directory=os.getcwd()))

    def stop_recording(self) -> str:
        return self._command(stop_recording=v1.StopRecordingRequest())

    def _command(self, **command: Any) -> str:
        return str(self.ask(v1.Request(**command)).done.message)
