"""Reads an MCAP file from its start, so that one cut off by a loss of power gives its whole chunks."""
import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from enum import IntEnum
from pathlib import Path
from typing import BinaryIO, NamedTuple

import zstandard

MAGIC = b"\x89MCAP0\r\n"
MAX_RECORD_BYTES = 256 << 20
RECORD_HEAD = struct.Struct("<BQ")


class Opcode(IntEnum):
    FOOTER = 0x02
    SCHEMA = 0x03
    CHANNEL = 0x04
    MESSAGE = 0x05
    CHUNK = 0x06
    METADATA = 0x0C
    DATA_END = 0x0F


class Message(NamedTuple):
    topic: str
    schema: str
    data: bytes


class Metadata(NamedTuple):
    name: str
    values: dict[str, str]


class Damage(Exception):
    pass


class Fields:
    """Takes the fields of a record in turn."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._position = 0

    def __bool__(self) -> bool:
        return self._position < len(self._data)

    def take(self, size: int) -> bytes:
        start, self._position = self._position, self._position + size
        if self._position > len(self._data):
            raise Damage("a field runs past its record")
        return self._data[start:self._position]

    def integer(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def text(self) -> str:
        return self.take(self.integer(4)).decode(errors="replace")

    def rest(self) -> bytes:
        return self._data[self._position:]


def split_records(stream: BinaryIO, end: int) -> Iterator[tuple[int, Fields]]:
    while end - stream.tell() >= RECORD_HEAD.size:
        opcode, size = RECORD_HEAD.unpack(stream.read(RECORD_HEAD.size))
        if size > min(end - stream.tell(), MAX_RECORD_BYTES):
            return
        yield opcode, Fields(stream.read(size))


def unpack_chunk(chunk: Fields) -> bytes:
    chunk.take(16)  # The times of its first and last messages.
    size, crc, compression = chunk.integer(8), chunk.integer(4), chunk.text()
    data = chunk.take(chunk.integer(8))
    if compression not in ("", "zstd") or size > MAX_RECORD_BYTES:
        raise Damage(f"a chunk has {size} bytes and the compression {compression!r}, unlike any of reckond's")
    if compression:
        try:
            reader = zstandard.ZstdDecompressor().stream_reader(data)
            data = b""
            while len(data) < size and (piece := reader.read(min(size - len(data), max(len(data), 1 << 20)))):
                data += piece
        except zstandard.ZstdError as error:
            raise Damage(f"a chunk does not decompress: {error}") from None
    if len(data) != size or crc not in (0, zlib.crc32(data)):
        raise Damage("a chunk fails its checksum")
    return data


class Decoder:
    """Keeps the schemas and channels that messages refer to."""

    def __init__(self) -> None:
        self._schemas: dict[int, str] = {}
        self._channels: dict[int, tuple[str, str]] = {}

    def decode(self, opcode: int, fields: Fields) -> Iterator[Message | Metadata]:
        if opcode == Opcode.SCHEMA:
            schema = fields.integer(2)
            self._schemas[schema] = fields.text()
        elif opcode == Opcode.CHANNEL:
            channel, schema = fields.integer(2), fields.integer(2)
            self._channels[channel] = fields.text(), self._schemas.get(schema, "")
        elif opcode == Opcode.MESSAGE:
            channel = fields.integer(2)
            fields.take(20)  # Its sequence number and two times.
            if channel in self._channels:  # Else it was defined in a damaged chunk, which has had its warning.
                yield Message(*self._channels[channel], fields.rest())
        elif opcode == Opcode.METADATA:
            name, pairs, values = fields.text(), Fields(fields.take(fields.integer(4))), {}
            while pairs:
                key = pairs.text()
                values[key] = pairs.text()
            yield Metadata(name, values)
        elif opcode == Opcode.CHUNK:
            data = unpack_chunk(fields)
            for inner_opcode, inner_fields in split_records(io.BytesIO(data), len(data)):
                if inner_opcode != Opcode.CHUNK:
                    yield from self.decode(inner_opcode, inner_fields)


def read(path: Path) -> Iterator[Message | Metadata]:
    """In the file's order. Warns of what is damaged or cut off; raises ValueError if this is not MCAP."""
    decoder = Decoder()
    with path.open("rb") as file:
        if not MAGIC.startswith(file.read(len(MAGIC))):
            raise ValueError(f"{path}: is not an MCAP file")
        for opcode, fields in split_records(file, path.stat().st_size):
            if opcode in (Opcode.DATA_END, Opcode.FOOTER):
                return
            try:
                yield from decoder.decode(opcode, fields)
            except Damage as damage:
                warnings.warn(f"{path}: {damage}; the record that ends at byte {file.tell()} is left out")
    warnings.warn(f"{path}: is cut off, or still being written; its whole chunks were read")
