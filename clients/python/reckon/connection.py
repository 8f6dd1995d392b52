"""One socket to the daemon."""
import zmq

from reckon.address import Keys

INGEST_QUEUE_LENGTH = 256
INGEST_FLUSH_MS = 5000
KEEP_ALIVE_S = 2


class Connection:
    """A ZeroMQ socket that connects to the daemon, again and again if need be."""

    def __init__(self, kind: int, endpoint: str, curve: Keys | None) -> None:
        self._context = zmq.Context()
        self.socket = self._context.socket(kind)
        self.socket.set(zmq.LINGER, 0)
        if kind == zmq.PUSH:
            self.socket.set(zmq.IMMEDIATE, 1)  # Or a daemon that starts later would get stale samples.
            self.socket.set(zmq.SNDHWM, INGEST_QUEUE_LENGTH)
            self.socket.set(zmq.LINGER, INGEST_FLUSH_MS)
        try:
            if endpoint.startswith("tcp://"):
                self._prepare_for_tcp(curve)
            self.socket.connect(endpoint)
        except zmq.ZMQError as error:
            self.close()
            raise ValueError(f"cannot connect to {endpoint}: {error}") from None

    def _prepare_for_tcp(self, curve: Keys | None) -> None:
        # A vehicle that loses power closes no connection, and a subscriber sends nothing that would find that out.
        self.socket.set(zmq.TCP_KEEPALIVE, 1)
        self.socket.set(zmq.TCP_KEEPALIVE_IDLE, KEEP_ALIVE_S)
        self.socket.set(zmq.TCP_KEEPALIVE_INTVL, KEEP_ALIVE_S)
        if curve:
            self.socket.set_string(zmq.CURVE_SERVERKEY, curve.server_key)
            self.socket.set_string(zmq.CURVE_PUBLICKEY, curve.public_key)
            self.socket.set_string(zmq.CURVE_SECRETKEY, curve.secret_key)

    def send(self, frame: bytes, timeout_s: float) -> bool:
        self.socket.set(zmq.SNDTIMEO, milliseconds(timeout_s))
        try:
            self.socket.send(frame)
        except zmq.Again:
            return False
        return True

    def receive(self, timeout_s: float | None) -> list[bytes] | None:
        ready = self.socket.poll(None if timeout_s is None else milliseconds(timeout_s))
        return self.socket.recv_multipart() if ready else None

    def close(self) -> None:
        self.socket.close()
        self._context.term()


def milliseconds(seconds: float) -> int:
    return max(0, round(1000 * seconds))
