#pragma once

#include <string>

#include "estimator/checks/finding.h"

namespace reckon {

/// A table for standard output with the worst last, then all corrections as flags and as YAML.
std::string findingsAsText(const checks::Findings& findings);

/// One object on one line. docs/drift.md gives its keys.
std::string findingsAsJson(const checks::Findings& findings);

}  // namespace reckon
