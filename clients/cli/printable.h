#pragma once

#include <string>
#include <string_view>

namespace reckon {

/// Valid UTF-8 that a terminal or an XML file takes as one line of text. Tabs and line breaks become spaces; other
/// control characters, and bytes that are not UTF-8, become U+FFFD.
std::string printable(std::string_view text);

}  // namespace reckon
