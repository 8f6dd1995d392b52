#pragma once

#include <string_view>

#include "estimator/core/reporter.h"

/// The log, on standard error. Any thread may write to it.
namespace reckon::log {

enum class Level { kInfo, kWarning, kError };

/// A daemon's lines start with the time, or with their priority in the journal; a command's do not. They are also
/// queued, so that a reader that stalls loses the oldest and holds up no thread.
enum class Style { kDaemon, kCommand };

/// Before any other thread starts.
void setStyle(Style style);
void setLevel(Level least);

void info(std::string_view message);
void warning(std::string_view message);
void error(std::string_view message);
void event(const Event& event);

}  // namespace reckon::log
