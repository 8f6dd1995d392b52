#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "drivers/device/framer.h"

namespace reckon {

/// What an FMT message says of another.
struct DataFlashFormat {
  struct Field {
    std::size_t type = 0;
    std::size_t offset = 0;
  };

  std::size_t bytes = 0;  ///< Zero if it is not defined.
  std::string name;
  std::map<std::string, Field, std::less<>> fields;
};

struct DataFlashRecord {
  const DataFlashFormat* format = nullptr;
  std::string_view bytes;

  /// A field that is stored in hundredths, or in 1e-7 degrees, is scaled to its unit.
  std::optional<double> number(std::string_view name) const;
};

/// Whether a log that begins with `head` defines some message there.
bool hasDataFlashFormat(std::string_view head);

/// Cuts ArduPilot's DataFlash log into records. It has no checksums, so a message counts only if another, or the end,
/// follows it. Damage is reported as sensor 0's.
class DataFlashParser {
 public:
  DataFlashParser();
  DataFlashParser(const DataFlashParser&) = delete;
  DataFlashParser& operator=(const DataFlashParser&) = delete;

  void add(std::string_view bytes) { framer_.add(bytes); }
  void finish();

  /// The next record, which lasts until the next call.
  std::optional<DataFlashRecord> next(Reporter& reporter);

 private:
  FrameScan scan(std::string_view bytes) const;
  void define(std::string_view message);

  Framer framer_;
  bool is_finished_ = false;
  std::array<DataFlashFormat, 256> formats_;
};

}  // namespace reckon
