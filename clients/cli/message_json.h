#pragma once

#include <string>

#include <google/protobuf/message.h>

namespace reckon {

/// One line of JSON with the fields' names as in the .proto file. Unlike protobuf's own mapping, it writes 64-bit
/// integers as numbers, and fields that hold their default too.
std::string messageAsJson(const google::protobuf::Message& message);

}  // namespace reckon
