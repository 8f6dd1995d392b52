// libFuzzer's entry. RECKON_FUZZ_TARGET chooses the target; scripts/fuzz runs them all.

#include <cstdint>
#include <cstdlib>
#include <map>

#include "daemon/process/log.h"
#include "estimator/core/errors.h"
#include "tests/fuzz/targets.h"

namespace reckon::fuzz {
namespace {

using Target = void (*)(std::string_view);

Target chosenTarget() {
  const std::map<std::string_view, Target> targets = {
      {"bag", anyRecording}, {"candump", candump},        {"control", control},
      {"dbc", dbc},          {"gpsd", anyRecording},      {"image", image},
      {"ingest", ingest},    {"mavlink", mavlink},        {"mcap", anyRecording},
      {"nmea", nmea},        {"settings", settings},      {"table", table},
      {"ubx", ubx},          {"ulog", anyRecording},      {"trajectory", trajectory},
      {"csv", anyRecording}, {"dataflash", anyRecording}, {"rtklib", anyRecording}};
  log::setLevel(log::Level::kError);
  const char* name = std::getenv("RECKON_FUZZ_TARGET");
  return targets.at(name != nullptr ? name : "");
}

}  // namespace
}  // namespace reckon::fuzz

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const reckon::fuzz::Target target = reckon::fuzz::chosenTarget();
  try {
    target({reinterpret_cast<const char*>(data), size});
  } catch (const reckon::InputError&) {
    return 0;
  } catch (const reckon::ConfigError&) {
    return 0;
  }
  return 0;
}
