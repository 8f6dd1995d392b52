#pragma once

#include <string>

#include "estimator/checks/finding.h"

namespace reckon {

/// The keys that mend them: by sensor, and each once.
std::vector<checks::Correction> correctionsOf(std::span<const checks::Finding> findings);

/// A table for standard output with the worst last, then all corrections as flags and as YAML.
std::string findingsAsText(const checks::Findings& findings);

/// One object on one line. docs/drift.md gives its keys.
std::string findingsAsJson(const checks::Findings& findings);

}  // namespace reckon
