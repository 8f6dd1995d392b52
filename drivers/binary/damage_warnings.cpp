#include "drivers/binary/damage_warnings.h"

#include <fmt/core.h>

namespace reckon {

void DamageWarnings::warn(std::string_view what, Reporter& reporter) {
  constexpr int kMaxWarnings = 10;
  if (count_ == kMaxWarnings) return;
  tell(what, ++count_ == kMaxWarnings ? ". Further damage is not reported" : "", reporter);
}

void DamageWarnings::warnOfCut(std::string_view what, Reporter& reporter) {
  if (!std::exchange(has_warned_of_cut_, true)) tell(what, ". What it holds is read", reporter);
}

void DamageWarnings::tell(std::string_view what, std::string_view ending, Reporter& reporter) const {
  reporter.event({.kind = Event::Kind::kWarning, .message = fmt::format("{}: {}{}", file_, what, ending)});
}

}  // namespace reckon
