#include "drivers/wire/measurement_message.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "drivers/image/image_file.h"
#include "drivers/wire/geometry_message.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

static_assert(static_cast<int>(GnssFix::Type::kRtkFixed) == v1::GnssFix::TYPE_RTK_FIXED);

void fillReading(const Image& image, v1::Measurement& message) { *message.mutable_image() = toMessage(image.pixels); }

void fillReading(const FrameTracks& frame, v1::Measurement& message) {
  *message.mutable_tracks() = toMessage(frame, {});
}

void fillReading(const ImuSample& sample, v1::Measurement& message) {
  fill(sample.gyro, *message.mutable_imu()->mutable_gyro());
  fill(sample.accel, *message.mutable_imu()->mutable_accel());
}

void fillReading(const GnssFix& fix, v1::Measurement& message) {
  v1::GnssFix& gnss = *message.mutable_gnss();
  gnss.set_latitude_deg(fix.latitude_deg);
  gnss.set_longitude_deg(fix.longitude_deg);
  if (fix.height_m) gnss.set_height_m(*fix.height_m);
  if (fix.sigma_horizontal_m) gnss.set_sigma_horizontal_m(*fix.sigma_horizontal_m);
  if (fix.sigma_vertical_m) gnss.set_sigma_vertical_m(*fix.sigma_vertical_m);
  if (fix.hdop) gnss.set_hdop(*fix.hdop);
  if (fix.satellites) gnss.set_satellites(*fix.satellites);
  gnss.set_type(static_cast<v1::GnssFix::Type>(fix.type));
  if (fix.velocity_east_north) {
    gnss.set_velocity_east(fix.velocity_east_north->x());
    gnss.set_velocity_north(fix.velocity_east_north->y());
  }
  if (fix.velocity_up) gnss.set_velocity_up(*fix.velocity_up);
}

void fillReading(const BarometerSample& sample, v1::Measurement& message) {
  message.mutable_barometer()->set_pressure_pa(sample.pressure_pa);
  if (sample.temperature_c) message.mutable_barometer()->set_temperature_c(*sample.temperature_c);
}

void fillReading(const MagnetometerSample& sample, v1::Measurement& message) {
  fill(sample.field_ut, *message.mutable_magnetometer()->mutable_field_ut());
}

void fillReading(const WheelSample& sample, v1::Measurement& message) {
  message.mutable_wheel()->set_speed(sample.speed);
  message.mutable_wheel()->set_yaw_rate(sample.yaw_rate);
}

void fillReading(const OdometrySample& sample, v1::Measurement& message) {
  fill(sample.T_origin_sensor, *message.mutable_odometry()->mutable_pose());
}

void fillReading(const PoseFix& fix, v1::Measurement& message) {
  v1::PoseFix& pose_fix = *message.mutable_pose_fix();
  fill(fix.position_map, *pose_fix.mutable_position());
  if (fix.R_map_sensor) fill(*fix.R_map_sensor, *pose_fix.mutable_orientation());
  if (fix.position_sigma_m) pose_fix.set_position_sigma_m(*fix.position_sigma_m);
}

void nameCameras(const Rig& rig, v1::Tracks& message) {
  for (const Sensor& sensor : rig.sensors) {
    const bool is_camera = std::holds_alternative<CameraSpec>(sensor.spec) && sensor.state != Sensor::State::kRemoved;
    if (is_camera && message.cameras_size() < kMaxCameras) message.add_cameras(sensor.name);
  }
}

template <typename Value>
std::optional<Value> ifPresent(bool is_present, const Value& value) {
  return is_present ? std::optional(value) : std::nullopt;
}

Track trackOf(const v1::Track& message) {
  constexpr double kUnitTolerance = 1e-3;
  const auto refusal = [&](std::string_view cause) {
    return InputError(fmt::format("track {} {}", message.id(), cause));
  };
  if (message.sightings().empty()) throw refusal("has no sighting");
  Track track{.id = message.id()};
  for (const v1::Sighting& seen : message.sightings()) {
    if (seen.camera() >= kMaxCameras) {
      throw refusal(fmt::format("names camera {}; they count from 0 to {}", seen.camera(), kMaxCameras - 1));
    }
    std::optional<Sighting>& sighting = track.cameras[seen.camera()];
    if (sighting) throw refusal(fmt::format("has two sightings in camera {}", seen.camera()));
    sighting = Sighting{{seen.x_px(), seen.y_px()}, vectorOf(seen.bearing())};
    if (std::abs(sighting->bearing.norm() - 1) > kUnitTolerance) throw refusal("needs a bearing of length 1");
  }
  return track;
}

FrameTracks tracksOf(TimeNs t_ns, const v1::Tracks& message) {
  constexpr int kMaxTracks = 10'000;
  if (message.tracks_size() > kMaxTracks) {
    throw InputError(fmt::format("it has {} tracks, and a frame may have {}", message.tracks_size(), kMaxTracks));
  }
  FrameTracks frame{t_ns};
  for (const v1::Track& track : message.tracks()) {
    if (!frame.tracks.empty() && track.id() <= frame.tracks.back().id) {
      throw InputError(fmt::format("track {} follows track {}; ids must rise", track.id(), frame.tracks.back().id));
    }
    frame.tracks.push_back(trackOf(track));
  }
  return frame;
}

GnssFix gnssFixOf(TimeNs t_ns, const v1::GnssFix& gnss) {
  return {
      .t_ns = t_ns,
      .latitude_deg = gnss.latitude_deg(),
      .longitude_deg = gnss.longitude_deg(),
      .height_m = ifPresent(gnss.has_height_m(), gnss.height_m()),
      .sigma_horizontal_m = ifPresent(gnss.has_sigma_horizontal_m(), gnss.sigma_horizontal_m()),
      .sigma_vertical_m = ifPresent(gnss.has_sigma_vertical_m(), gnss.sigma_vertical_m()),
      .hdop = ifPresent(gnss.has_hdop(), gnss.hdop()),
      .satellites = ifPresent(gnss.has_satellites(), gnss.satellites()),
      .type =
          v1::GnssFix::Type_IsValid(gnss.type()) ? static_cast<GnssFix::Type>(gnss.type()) : GnssFix::Type::kUnknown,
      .velocity_east_north = ifPresent(gnss.has_velocity_east() && gnss.has_velocity_north(),
                                       Vector2(gnss.velocity_east(), gnss.velocity_north())),
      .velocity_up = ifPresent(gnss.has_velocity_up(), gnss.velocity_up()),
  };
}

PoseFix poseFixOf(TimeNs t_ns, const v1::PoseFix& fix) {
  return {t_ns, vectorOf(fix.position()), ifPresent(fix.has_orientation(), quaternionOf(fix.orientation())),
          ifPresent(fix.has_position_sigma_m(), fix.position_sigma_m())};
}

}  // namespace

v1::Measurement toMessage(const Measurement& measurement, const Rig& rig) {
  v1::Measurement message;
  message.set_sensor(rig[measurement.sensor].name);
  message.set_t_ns(measurement.time());
  std::visit([&](const auto& reading) { fillReading(reading, message); }, measurement.reading);
  if (message.has_tracks()) nameCameras(rig, *message.mutable_tracks());
  return message;
}

v1::Tracks toMessage(const FrameTracks& frame, const std::vector<std::string>& cameras) {
  v1::Tracks message;
  message.set_t_ns(frame.t_ns);
  for (const std::string& name : cameras) message.add_cameras(name);
  for (const Track& track : frame.tracks) {
    v1::Track& track_message = *message.add_tracks();
    track_message.set_id(track.id);
    for (int camera = 0; camera < kMaxCameras; ++camera) {
      const std::optional<Sighting>& sighting = track.cameras[camera];
      if (!sighting) continue;
      v1::Sighting& seen = *track_message.add_sightings();
      seen.set_camera(camera);
      seen.set_x_px(sighting->pixel.x());
      seen.set_y_px(sighting->pixel.y());
      fill(sighting->bearing, *seen.mutable_bearing());
    }
  }
  return message;
}

v1::Image toMessage(const cv::Mat& pixels) {
  v1::Image message;
  message.set_width_px(pixels.cols);
  message.set_height_px(pixels.rows);
  message.set_encoding(v1::Image::ENCODING_GREY8);
  std::string& data = *message.mutable_data();
  data.reserve(pixels.total());
  for (int row = 0; row < pixels.rows; ++row) data.append(pixels.ptr<char>(row), pixels.cols);
  return message;
}

Reading readingOf(const v1::Measurement& message) {
  const TimeNs t_ns = message.t_ns();
  switch (message.reading_case()) {
    case v1::Measurement::kImage:
      return Image{t_ns, pixelsOf(message.image())};
    case v1::Measurement::kTracks:
      return tracksOf(t_ns, message.tracks());
    case v1::Measurement::kImu:
      return ImuSample{t_ns, vectorOf(message.imu().gyro()), vectorOf(message.imu().accel())};
    case v1::Measurement::kGnss:
      return gnssFixOf(t_ns, message.gnss());
    case v1::Measurement::kBarometer:
      return BarometerSample{t_ns, message.barometer().pressure_pa(),
                             ifPresent(message.barometer().has_temperature_c(), message.barometer().temperature_c())};
    case v1::Measurement::kMagnetometer:
      return MagnetometerSample{t_ns, vectorOf(message.magnetometer().field_ut())};
    case v1::Measurement::kWheel:
      return WheelSample{t_ns, message.wheel().speed(), message.wheel().yaw_rate()};
    case v1::Measurement::kOdometry:
      return OdometrySample{t_ns, poseOf(message.odometry().pose())};
    case v1::Measurement::kPoseFix:
      return poseFixOf(t_ns, message.pose_fix());
    case v1::Measurement::READING_NOT_SET:
      break;
  }
  throw InputError("it holds no reading of a known kind");
}

cv::Mat pixelsOf(const v1::Image& message) {
  const std::string& data = message.data();
  if (!v1::Image::Encoding_IsValid(message.encoding())) {
    throw InputError(fmt::format("the image's encoding, {}, is unknown", static_cast<int>(message.encoding())));
  }
  if (message.encoding() == v1::Image::ENCODING_PNG || message.encoding() == v1::Image::ENCODING_JPEG) {
    return decodeImage({reinterpret_cast<const std::uint8_t*>(data.data()), data.size()});
  }
  const std::size_t width = message.width_px();
  const std::size_t height = message.height_px();
  if (std::min(width, height) == 0 || std::max(width, height) > kMaxImageSidePx) {
    throw InputError(fmt::format("the image is {}x{}; each side must be from 1 to {}", width, height, kMaxImageSidePx));
  }
  if (data.size() != width * height) {
    throw InputError(fmt::format("the image has {} bytes, but {}x{} in 8-bit grey makes {}", data.size(), width, height,
                                 width * height));
  }
  cv::Mat pixels(static_cast<int>(height), static_cast<int>(width), CV_8UC1);
  std::ranges::copy(data, pixels.ptr<char>());
  return pixels;
}

}  // namespace reckon
