#pragma once

#include <string>

namespace reckon {

/// Every configuration key with its default, rule and meaning, as one Markdown table for each section.
std::string keyTables();

}  // namespace reckon
