#include "daemon/process/log.h"

#include <memory>

#include <spdlog/logger.h>
#include <spdlog/sinks/ansicolor_sink.h>
#include <unistd.h>

namespace reckon::log {
namespace {

spdlog::logger& logger() {
  static spdlog::logger instance("reckon", std::make_shared<spdlog::sinks::ansicolor_stderr_sink_mt>());
  return instance;
}

void write(spdlog::level::level_enum level, std::string_view message) {
  logger().log(level, spdlog::string_view_t(message.data(), message.size()));
}

}  // namespace

void setStyle(Style style) {
  if (style == Style::kDaemon) {
    logger().set_pattern("%Y-%m-%d %T.%e %^%l%$: %v");
  } else {
    // On a terminal a line first wipes the progress bar.
    logger().set_pattern(isatty(STDERR_FILENO) != 0 ? "\r\033[K%^%l%$: %v" : "%l: %v");
  }
}

void setLevel(Level least) {
  logger().set_level(least == Level::kInfo      ? spdlog::level::info
                     : least == Level::kWarning ? spdlog::level::warn
                                                : spdlog::level::err);
}

void info(std::string_view message) { write(spdlog::level::info, message); }
void warning(std::string_view message) { write(spdlog::level::warn, message); }
void error(std::string_view message) { write(spdlog::level::err, message); }

void event(const Event& event) {
  using enum Event::Kind;
  const bool is_trouble = event.kind == kWarning || event.kind == kSensorLost || event.kind == kReset;
  write(is_trouble ? spdlog::level::warn : spdlog::level::info, event.message);
}

}  // namespace reckon::log
