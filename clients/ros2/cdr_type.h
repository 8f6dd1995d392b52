#pragma once

#include <string>
#include <string_view>

#include <dds/dds.h>

namespace reckon::ros2 {

// A keyless type for Cyclone DDS whose samples stay as they are on the wire: CDR, with its four bytes of preamble.
// What is written is a std::string.

/// The topic that is made with it takes it over.
ddsi_sertype* newCdrType(const std::string& dds_type_name);

/// Of a sample of such a type.
std::string_view bytesOf(const ddsi_serdata& sample);

}  // namespace reckon::ros2
