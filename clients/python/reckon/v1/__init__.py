"""Every message and enum of the protobuf package reckon.v1, such as `Odometry` and `QUALITY_TRACKING`."""
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory  # type: ignore[import]
from google.protobuf.internal.enum_type_wrapper import EnumTypeWrapper  # type: ignore[import]

from reckon.schema import descriptor_set


def _build() -> dict[str, Any]:
    pool = descriptor_pool.DescriptorPool()  # Of its own, so that an application may load the same files too.
    class_of = getattr(message_factory, "GetMessageClass", None) or message_factory.MessageFactory(pool).GetPrototype
    names = {}
    for proto in descriptor_pb2.FileDescriptorSet.FromString(descriptor_set()).file:
        pool.Add(proto)
        file = pool.FindFileByName(proto.name)
        for name, message in file.message_types_by_name.items():
            names[name] = class_of(message)
        for name, enum in file.enum_types_by_name.items():
            names[name] = EnumTypeWrapper(enum)
            names.update({value.name: value.number for value in enum.values})
    return names


_NAMES = _build()
__all__ = sorted(_NAMES)


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    if name not in _NAMES:
        raise AttributeError(f"reckon.v1 has no {name}")
    return _NAMES[name]
