"""Reads the daemon's recordings, as messages or as NumPy arrays."""
import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from google.protobuf.message import Message  # type: ignore[import]
from numpy.typing import NDArray

from reckon import mcap, v1
from reckon.client import Publication

FORMAT_VERSION = 1
Table = dict[str, NDArray[Any]]


def read(path: str | os.PathLike[str], *topics: str) -> Iterator[Publication]:
    """The messages of a file, or of a folder that holds the files of one recording, in the order recorded. Topics match
    by prefix, and none means all. What is cut off or damaged is left out, with a warning."""
    for file in _list_parts(Path(path)):
        for item in mcap.read(file):
            if isinstance(item, mcap.Message) and item.topic.startswith(topics or ""):
                if message_type := getattr(v1, item.schema.removeprefix("reckon.v1."), None):
                    yield Publication(item.topic, message_type.FromString(item.data))


def load(path: str | os.PathLike[str], *topics: str, images: bool = False) -> dict[str, Table]:
    """What `read` gives, as a table for each topic: an array for each field, such as "pose.position", with a row for
    each message. Vectors are x, y, z, and quaternions x, y, z, w. A number that a message lacks is NaN. With `images`,
    a camera's table has its pixels too, as "image", and a depth sensor's as "depth"."""
    rows: dict[str, int] = defaultdict(int)
    cells: dict[str, dict[str, dict[int, Any]]] = defaultdict(lambda: defaultdict(dict))
    for topic, message in read(path, *topics):
        for name, value in _flatten(message, "", images):
            cells[topic][name][rows[topic]] = value
        rows[topic] += 1
    return {topic: {name: _stack(column, rows[topic]) for name, column in cells[topic].items()} for topic in rows}


def pixels(image: v1.Image) -> NDArray[np.unsignedinteger[Any]]:
    """Rows by columns, of an image from a recording or from a topic: 8 bits for a camera's, and 16 for depth."""
    dtype = "<u2" if image.encoding == v1.Image.ENCODING_GREY16 else "u1"
    return np.frombuffer(image.data, dtype).reshape(image.height_px, image.width_px)


def image(rows: NDArray[np.unsignedinteger[Any]]) -> v1.Image:
    """The reverse of `pixels`, for the `image` or the `depth` of a Measurement."""
    encodings = {"uint8": v1.Image.ENCODING_GREY8, "uint16": v1.Image.ENCODING_GREY16}
    if rows.ndim != 2 or rows.dtype.name not in encodings:
        raise ValueError(f"an image is rows by columns of uint8 or uint16, and this is {rows.shape} of {rows.dtype}")
    return v1.Image(height_px=rows.shape[0], width_px=rows.shape[1], encoding=encodings[rows.dtype.name],
                    data=rows.astype(rows.dtype.newbyteorder("<")).tobytes())


def _list_parts(path: Path) -> list[Path]:
    labels = {}
    for file in sorted(path.glob("*.mcap")) if path.is_dir() else [path]:
        label = next(mcap.read(file), None)
        if label is None:
            continue
        if not isinstance(label, mcap.Metadata) or label.name != "reckon":
            raise ValueError(f"{file}: is not a recording of reckond")
        if (version := int(label.values.get("format_version", FORMAT_VERSION))) > FORMAT_VERSION:
            raise ValueError(f"{file}: has format version {version}, and this package reads up to {FORMAT_VERSION}")
        labels[file] = label.values
    if path.is_dir() and (count := len({label.get("recording") for label in labels.values()})) != 1:
        raise ValueError(f"{path}: holds {count} recordings. Name a file, or a folder with the parts of one")
    return sorted(labels, key=lambda file: int(labels[file].get("part", 1)))


def _flatten(message: Any, prefix: str, images: bool) -> Iterator[tuple[str, Any]]:
    for field in message.DESCRIPTOR.fields:
        name, value = prefix + field.name, getattr(message, field.name)
        if (field.containing_oneof or isinstance(value, Message)) and not message.HasField(field.name):
            continue
        if isinstance(value, v1.Vector3):
            yield name, (value.x, value.y, value.z)
        elif isinstance(value, v1.Quaternion):
            yield name, (value.x, value.y, value.z, value.w)
        elif isinstance(value, v1.Image):
            if images:
                yield name, pixels(value)
        elif isinstance(value, Message):
            yield from _flatten(value, name + ".", images)
        elif isinstance(value, (int, float, str)):
            yield name, value
        elif value:
            yield name, np.array(list(value)) if field.type == field.TYPE_DOUBLE else value


def _stack(column: dict[int, Any], rows: int) -> NDArray[Any]:
    """Cells that are not numbers of one shape stay objects, with None for a missing one."""
    values = list(column.values())
    if isinstance(values[0], (int, float, tuple, np.ndarray)) and len(set(map(np.shape, values))) == 1:
        present = np.array(values)
        if len(present) == rows:
            return present
        padded = np.full((rows, *present.shape[1:]), np.nan)
        padded[list(column)] = present
        return padded
    objects = np.full(rows, None)
    for row, value in column.items():
        objects[row] = value
    return objects
