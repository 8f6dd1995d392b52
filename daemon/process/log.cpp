#include "daemon/process/log.h"

#include <cstdlib>
#include <memory>

#include <fmt/core.h>
#include <spdlog/async.h>
#include <spdlog/formatter.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/ansicolor_sink.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

namespace reckon::log {
namespace {

spdlog::sink_ptr standardError() { return std::make_shared<spdlog::sinks::ansicolor_stderr_sink_mt>(); }

std::shared_ptr<spdlog::logger>& logger() {
  static auto instance = std::make_shared<spdlog::logger>("reckon", standardError());
  return instance;
}

/// Its thread writes what is still queued when the program ends.
std::shared_ptr<spdlog::logger> queuedLogger() {
  constexpr std::size_t kQueuedLines = 1024;
  static const auto writer = std::make_shared<spdlog::details::thread_pool>(kQueuedLines, 1);
  return std::make_shared<spdlog::async_logger>("reckon", standardError(), writer,
                                                spdlog::async_overflow_policy::overrun_oldest);
}

void write(spdlog::level::level_enum level, std::string_view message) {
  logger()->log(level, spdlog::string_view_t(message.data(), message.size()));
}

/// systemd names the stream that it has connected to the journal.
bool writesToJournal() {
  const char* stream = std::getenv("JOURNAL_STREAM");
  struct stat info {};
  return stream != nullptr && fstat(STDERR_FILENO, &info) == 0 &&
         stream == fmt::format("{}:{}", info.st_dev, info.st_ino);
}

/// The journal adds the time, and takes a line's priority from such a prefix as "<4>".
class JournalFormatter final : public spdlog::formatter {
 public:
  void format(const spdlog::details::log_msg& message, spdlog::memory_buf_t& line) override {
    const int priority = message.level == spdlog::level::err    ? LOG_ERR
                         : message.level == spdlog::level::warn ? LOG_WARNING
                                                                : LOG_INFO;
    fmt::format_to(std::back_inserter(line), "<{}>{}\n", priority, message.payload);
  }

  std::unique_ptr<formatter> clone() const override { return std::make_unique<JournalFormatter>(); }
};

}  // namespace

void setStyle(Style style) {
  if (style == Style::kDaemon) logger() = queuedLogger();
  if (style == Style::kDaemon && writesToJournal()) {
    logger()->set_formatter(std::make_unique<JournalFormatter>());
  } else if (style == Style::kDaemon) {
    logger()->set_pattern("%Y-%m-%d %T.%e %^%l%$: %v");
  } else {
    // On a terminal a line first wipes the progress bar.
    logger()->set_pattern(isatty(STDERR_FILENO) != 0 ? "\r\033[K%^%l%$: %v" : "%l: %v");
  }
}

void setLevel(Level least) {
  logger()->set_level(least == Level::kInfo      ? spdlog::level::info
                      : least == Level::kWarning ? spdlog::level::warn
                                                 : spdlog::level::err);
}

void info(std::string_view message) { write(spdlog::level::info, message); }
void warning(std::string_view message) { write(spdlog::level::warn, message); }
void error(std::string_view message) { write(spdlog::level::err, message); }

void event(const Event& event) { write(event.isWarning() ? spdlog::level::warn : spdlog::level::info, event.message); }

}  // namespace reckon::log
