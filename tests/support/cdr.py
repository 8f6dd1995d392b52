"""ROS 2's CDR for Debian's message classes of ROS 1, whose fields are the same but for the header's `seq`."""
import struct

from genpy import Time
from genpy.message import get_message_class

CODES = {"bool": "?", "byte": "B", "int8": "b", "uint8": "B", "uint16": "H", "int32": "i", "uint32": "I",
         "float32": "f", "float64": "d"}
PREAMBLE = b"\0\1\0\0"


def fields(kind):
    return [field for field in zip(kind.__slots__, kind._slot_types) if field[0] != "seq"]


def encode(message):
    data = bytearray()

    def put(value, kind):
        kind, bracket, length = kind.partition("[")
        if bracket:
            if length == "]":
                put(len(value), "uint32")
            if isinstance(value, bytes):
                data.extend(value)
            else:
                for item in value:
                    put(item, kind)
        elif kind in CODES:
            data.extend(bytes(-len(data) % struct.calcsize(CODES[kind])) + struct.pack("<" + CODES[kind], value))
        elif kind == "string":
            put(value.encode() + b"\0", "uint8[]")
        elif kind == "time":
            put((value.secs, value.nsecs), "int32[2]")
        else:
            for name, inner in fields(value):
                put(getattr(value, name), inner)

    put(message, message._type)
    return PREAMBLE + data


def decode(type_name, message):
    assert message[:2] == PREAMBLE[:2]
    data, at = message[4:], 0

    def take(kind):
        nonlocal at
        kind, bracket, length = kind.partition("[")
        if bracket:
            return [take(kind) for _ in range(take("uint32") if length == "]" else int(length[:-1]))]
        if kind in CODES:
            size = struct.calcsize(CODES[kind])
            at += -at % size + size
            return struct.unpack_from("<" + CODES[kind], data, at - size)[0]
        if kind == "string":
            return bytes(take("uint8[]")).removesuffix(b"\0").decode()
        if kind == "time":
            return Time(*take("int32[2]"))
        message_class = get_message_class(kind)
        return message_class(**{name: take(inner) for name, inner in fields(message_class)})

    result = take(type_name)
    assert 0 <= len(data) - at < 4
    return result
