#include "drivers/folder/sensor_log.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "drivers/image/image_file.h"

namespace reckon {
namespace {

constexpr std::size_t kRowsAhead = 9;

}  // namespace

std::optional<FirstImage> firstImage(const SensorLog& log) {
  for (TableReader row(log.table, log.arrange);;) {
    std::filesystem::path file;
    try {
      if (!row.next()) return std::nullopt;
      file = log.parse(row).image_file;
    } catch (const RowError&) {
      continue;
    }
    try {
      return FirstImage{readImage(file).size(), file};
    } catch (const InputError&) {
      continue;  // It is reported when its turn comes.
    }
  }
}

const SensorLogReader::Row* SensorLogReader::peek(Reporter& reporter) {
  for (readAhead(reporter); frontIsWild(); readAhead(reporter)) {
    reporter.rejected(id_, "wild_stamp",
                      fmt::format("{}: the timestamp {} s is ahead of the rows after it, which go on at {} s",
                                  placeOf(ahead_[0]), formatSeconds(ahead_[0].t_ns), formatSeconds(ahead_[1].t_ns)));
    ahead_.pop_front();
  }
  return ahead_.empty() ? nullptr : &ahead_.front();
}

SensorLogReader::Row SensorLogReader::pop() {
  Row row = std::move(ahead_.front());
  ahead_.pop_front();
  previous_ns_ = row.t_ns;
  return row;
}

std::string SensorLogReader::placeOf(const Row& row) const {
  return fmt::format("{}:{}", table_.lines().file().string(), row.line);
}

void SensorLogReader::readAhead(Reporter& reporter) {
  while (!at_end_ && ahead_.size() < kRowsAhead) {
    try {
      at_end_ = !table_.next();
      if (at_end_) break;
      if (const std::string note = table_.takeNote(); !note.empty())
        reporter.event({.message = fmt::format("{}: {}", table_.lines().file().string(), note)});
      LoggedSample sample = parse_(table_);
      const TimeNs t_ns = std::visit([](const auto& reading) { return reading.t_ns; }, sample.reading);
      ahead_.push_back({t_ns, std::move(sample), table_.lines().lineNumber()});
      has_rows_ = true;
    } catch (const RowError& error) {
      reporter.rejected(id_, error.reason(), error.what());
    } catch (const InputError& error) {
      reporter.rejected(id_, "unreadable_file", error.what());
      at_end_ = true;
    }
  }
  if (at_end_ && !std::exchange(has_rows_, true)) {
    reporter.event({.kind = Event::Kind::kWarning, .message = table_.lines().file().string() + " holds no samples"});
  }
}

bool SensorLogReader::frontIsWild() const {
  if (ahead_.size() < 2) return false;
  const auto overtaken = std::count_if(ahead_.begin() + 1, ahead_.end(), [&](const Row& row) {
    return row.t_ns < ahead_.front().t_ns && (!previous_ns_ || row.t_ns > *previous_ns_);
  });
  return 2 * static_cast<std::size_t>(overtaken) >= ahead_.size();
}

}  // namespace reckon
