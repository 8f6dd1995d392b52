#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "drivers/device/framer.h"

namespace reckon {

constexpr std::string_view kUlogMagic = "ULog\x01\x12\x35";

/// Each format's "TYPE NAME;TYPE[N] NAME;", by its name.
using UlogFormats = std::map<std::string, std::string, std::less<>>;

/// Where the numbers lie in the records of one topic. Those of a nested type are named OUTER.INNER.
class UlogLayout {
 public:
  /// Fields after one of an unknown type are not found.
  UlogLayout(std::string_view topic, const UlogFormats& formats) { addFields(topic, formats, "", 0); }

  /// Element `index` of a field, if `record` has it.
  std::optional<double> number(std::string_view record, std::string_view name, std::size_t index = 0) const;

 private:
  struct Field {
    std::size_t type = 0;
    std::size_t offset = 0;
    std::size_t count = 1;
  };

  /// Gives the offset after them, if all are understood. Of an array of a nested type, only the first is named.
  std::optional<std::size_t> addFields(std::string_view format, const UlogFormats& formats, const std::string& prefix,
                                       std::size_t offset);

  std::map<std::string, Field, std::less<>> fields_;
  int visited_ = 0;
};

/// One logged sample of a topic.
struct UlogRecord {
  std::string_view topic;
  int instance = 0;
  const UlogLayout* layout = nullptr;
  std::string_view bytes;
  std::string_view prefix = {};  ///< Of the nested type whose fields are meant, with its dot.

  std::optional<double> number(std::string_view name, std::size_t index = 0) const {
    return layout->number(bytes, std::string(prefix).append(name), index);
  }
};

/// Cuts PX4's ULog into records. It has no checksums, so after damage it goes on at a definition, or at a record with
/// the id and the size of an earlier one. Damage is reported as sensor 0's.
class UlogParser {
 public:
  UlogParser();
  UlogParser(const UlogParser&) = delete;
  UlogParser& operator=(const UlogParser&) = delete;

  void add(std::string_view bytes) { framer_.add(bytes); }
  void finish() { framer_.finish(); }

  /// The next record, which lasts until the next call.
  std::optional<UlogRecord> next(Reporter& reporter);

 private:
  struct Subscription {
    std::string topic;
    int instance = 0;
    std::size_t message_bytes = 0;  ///< Of its first record.
  };

  FrameScan scan(std::string_view bytes);
  bool isDefinition(std::string_view message) const;
  bool isPlausible(std::string_view bytes) const;

  Framer framer_;
  bool is_past_header_ = false;
  bool is_lost_ = false;
  UlogFormats formats_;
  std::size_t format_bytes_ = 0;
  std::map<std::string, UlogLayout, std::less<>> layouts_;  ///< Of the topics that have had a record.
  std::map<std::uint16_t, Subscription> subscriptions_;
};

}  // namespace reckon
