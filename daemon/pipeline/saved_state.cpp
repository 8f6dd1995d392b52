#include "daemon/pipeline/saved_state.h"

#include <algorithm>

#include <boost/crc.hpp>

#include "drivers/wire/rig_message.h"

namespace reckon {

std::vector<StageStatus::Estimate> SavedState::estimatesFor(const Rig& rig, const std::vector<SensorId>& used) const {
  const auto is_known = [&](SensorId id) {
    const auto saved = sensors.find(rig[id].name);
    return saved != sensors.end() && saved->second == fingerprintOf(rig[id]);
  };
  return std::ranges::all_of(used, is_known) ? estimates : std::vector<StageStatus::Estimate>();
}

std::uint32_t fingerprintOf(const Sensor& sensor) {
  v1::Sensor message = toMessage(sensor);
  message.clear_state();
  message.clear_revision();
  message.clear_rate_hz();
  return checksumOf(message.SerializeAsString());
}

std::uint32_t checksumOf(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

}  // namespace reckon
