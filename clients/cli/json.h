#pragma once

#include <string>

#include <nlohmann/json.hpp>

namespace reckon {

/// Keeps its keys in the order written.
using Json = nlohmann::ordered_json;

/// On one line, or indented by `indent`. Bytes that are not UTF-8, as in a file's name, are replaced.
inline std::string toText(const Json& json, int indent = -1) {
  return json.dump(indent, ' ', /*ensure_ascii=*/false, Json::error_handler_t::replace);
}

}  // namespace reckon
