#pragma once

#include <optional>
#include <string_view>

#include "drivers/can/can_frame.h"

namespace reckon {

/// One frame as candump writes it, to a log or to the screen:
///
///   (1631416514.717133) can0 0D4#0000FFFF
///   (1631416514.717133)  can0  0D4   [4]  00 00 FF FF
struct CandumpLine {
  std::string_view interface;
  CanFrame frame;
  bool has_time = false;
  bool has_data = true;  ///< A request or an error frame has none.

  /// Nothing if `line` is not such a line.
  static std::optional<CandumpLine> parse(std::string_view line);
};

}  // namespace reckon
