#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "drivers/can/can_frame.h"

namespace reckon {

struct DbcSignal {
  enum class Encoding { kUnsigned, kSigned, kFloat };

  std::string name;
  unsigned start_bit = 0;  ///< Its least significant if little-endian, else its most.
  unsigned bits = 0;
  bool is_big_endian = false;
  Encoding encoding = Encoding::kUnsigned;
  double factor = 1;
  double offset = 0;
  double min = 0;  ///< In its unit. Both are zero if no range is given.
  double max = 0;
  std::string unit;
  std::vector<double> named_values;  ///< In its unit.

  /// A multiplexed signal is present only while its multiplexor is within one of these ranges.
  std::vector<std::pair<std::uint64_t, std::uint64_t>> present_for;
  std::string multiplexor;  ///< If empty, the message's own.

  /// For a quantity: whether that value is a code, such as "not available", and no measurement.
  bool isCode(double value) const;
};

struct DbcMessage {
  std::uint32_t id = 0;                ///< With kExtendedCanId, if it has 29 bits.
  std::uint32_t id_mask = UINT32_MAX;  ///< In J1939 it leaves out the priority and the addresses.
  std::string name;
  std::string multiplexor;
  std::vector<DbcSignal> signals;

  CanIdFilter ids() const { return {id, id_mask}; }
  const DbcSignal* find(std::string_view signal_name) const;

  /// Whether `data` is long enough to hold the signal.
  static bool fits(const DbcSignal& signal, std::string_view data);

  /// The signal's value in its own unit, unless `data` is too short or multiplexes another signal.
  std::optional<double> decode(const DbcSignal& signal, std::string_view data) const;
};

/// The messages on a CAN bus, as a DBC file describes them.
class Dbc {
 public:
  /// Reads the file's next line. False if it is a malformed message or signal.
  bool addLine(std::string_view line);
  /// After the last line: lets J1939's messages match by their parameter group, unless several share one.
  void matchParameterGroups();

  std::vector<DbcMessage> messages;

 private:
  DbcSignal* findSignal(std::uint64_t id, std::string_view name);

  bool is_in_string_ = false;
  bool is_j1939_ = false;
};

/// Throws InputError, with the line, if it cannot be read.
Dbc loadDbc(const std::filesystem::path& file);

}  // namespace reckon
