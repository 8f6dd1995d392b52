"""Where a daemon's sockets are."""
import os
from dataclasses import dataclass, field
from pathlib import Path

KEY_LENGTH = 40


@dataclass(frozen=True)
class Keys:
    """CURVE keys, each 40 characters of Z85. `server_key` is the daemon's public key."""
    server_key: str
    public_key: str
    secret_key: str = field(repr=False)

    def __post_init__(self) -> None:
        for name, key in vars(self).items():
            if len(key) != KEY_LENGTH:
                raise ValueError(f"{name} has {len(key)} characters; a CURVE key in Z85 has {KEY_LENGTH}")


def default_runtime_directory() -> Path:
    if named := os.environ.get("RECKON_RUNTIME_DIR") or os.environ.get("RUNTIME_DIRECTORY"):
        return Path(named)
    if os.path.isdir("/run/reckon"):
        return Path("/run/reckon")
    if users := os.environ.get("XDG_RUNTIME_DIR"):
        return Path(users, "reckon")
    return Path(f"/tmp/reckon-{os.getuid()}")


@dataclass(frozen=True)
class Address:
    """An endpoint, such as "tcp://vehicle:5600", for each socket. One that is not given is in `runtime_directory`,
    whose default is the daemon's. `curve` is used on the TCP endpoints alone."""
    runtime_directory: str | os.PathLike[str] | None = None
    data: str | None = None
    control: str | None = None
    ingest: str | None = None
    curve: Keys | None = None

    def endpoint(self, name: str) -> str:
        """Of the socket "data", "control" or "ingest"."""
        given: str | None = getattr(self, name)
        return given or f"ipc://{Path(self.runtime_directory or default_runtime_directory(), name).absolute()}"
