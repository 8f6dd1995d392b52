#include "drivers/wire/measurement_message.h"

#include <algorithm>
#include <bit>
#include <climits>
#include <cmath>

#include <fmt/core.h>

#include "drivers/image/image_file.h"
#include "drivers/wire/geometry_message.h"
#include "drivers/wire/sample_fields.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

static_assert(static_cast<int>(GnssFix::Type::kRtkFixed) == v1::GnssFix::TYPE_RTK_FIXED);
static_assert(std::endian::native == std::endian::little, "16-bit pixels are copied as they are");

void fillReading(const Image& image, v1::Measurement& message) { *message.mutable_image() = toMessage(image.pixels); }

void fillReading(const DepthImage& depth, v1::Measurement& message) {
  *message.mutable_depth() = toMessage(depth.pixels);
}

void fillReading(const FrameTracks& frame, v1::Measurement& message) {
  *message.mutable_tracks() = toMessage(frame, {});
}

/// A type's reading is the field of a Measurement that has the type's name.
template <typename... Specs>
const google::protobuf::FieldDescriptor* readingField(std::size_t type_index, const std::variant<Specs...>& /*any*/) {
  static const std::array kFields{v1::Measurement::descriptor()->FindFieldByName(std::string(Specs::kType))...};
  return kFields.at(type_index);
}

template <Described Sample>
void fillReading(Sample sample, v1::Measurement& message) {
  google::protobuf::Message& reading =
      *v1::Measurement::GetReflection()->MutableMessage(&message, readingField(Reading(sample).index(), SensorSpec()));
  forEachField(sample, [&](const Field& field, const FieldValue& value) { writeField(field, value, reading); });
}

/// Tries each type from `Index` on.
template <std::size_t Index = 0>
Reading describedReadingOf(const v1::Measurement& message) {
  if constexpr (Index == std::variant_size_v<SensorSpec>) {
    throw InputError("it holds no reading of a known kind");
  } else {
    if constexpr (std::variant_alternative_t<Index, Reading> sample{message.t_ns()}; Described<decltype(sample)>) {
      const auto* kind = readingField(Index, SensorSpec());
      if (kind->number() == message.reading_case()) {
        const google::protobuf::Message& reading = v1::Measurement::GetReflection()->GetMessage(message, kind);
        forEachField(sample, [&](const Field& field, FieldValue& value) { readField(reading, field, value); });
        return sample;
      }
    }
    return describedReadingOf<Index + 1>(message);
  }
}

void nameCameras(const Rig& rig, v1::Tracks& message) {
  for (const Sensor& sensor : rig.sensors) {
    const bool is_camera = std::holds_alternative<CameraSpec>(sensor.spec) && sensor.state != Sensor::State::kRemoved;
    if (is_camera && message.cameras_size() < kMostCameras) message.add_cameras(sensor.name);
  }
}

Track trackOf(const v1::Track& message) {
  constexpr double kUnitTolerance = 1e-3;
  const auto refusal = [&](std::string_view cause) {
    return InputError(fmt::format("track {} {}", message.id(), cause));
  };
  if (message.sightings().empty()) throw refusal("has no sighting");
  Track track{.id = message.id()};
  for (const v1::Sighting& seen : message.sightings()) {
    if (seen.camera() >= kMostCameras) {
      throw refusal(fmt::format("names camera {}; they count from 0 to {}", seen.camera(), kMostCameras - 1));
    }
    const auto camera = static_cast<int>(seen.camera());
    if (track.in(camera) != nullptr) throw refusal(fmt::format("has two sightings in camera {}", camera));
    Sighting sighting{camera, {seen.x_px(), seen.y_px()}, vectorOf(seen.bearing()), seen.after_frame_ns()};
    if (seen.has_distance_m()) sighting.distance_m = seen.distance_m();
    if (std::abs(sighting.bearing.norm() - 1) > kUnitTolerance) throw refusal("needs a bearing of length 1");
    if (sighting.distance_m && !(*sighting.distance_m > 0)) throw refusal("needs a distance above 0");
    if (sighting.after_frame_ns < -kSecondNs || sighting.after_frame_ns > kSecondNs) {
      throw refusal("was seen over a second from its frame");
    }
    track.sightings.push_back(sighting);
  }
  std::ranges::sort(track.sightings, {}, &Sighting::camera);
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
    for (const Sighting& sighting : track.sightings) {
      v1::Sighting& seen = *track_message.add_sightings();
      seen.set_camera(sighting.camera);
      seen.set_x_px(sighting.pixel.x());
      seen.set_y_px(sighting.pixel.y());
      fill(sighting.bearing, *seen.mutable_bearing());
      seen.set_after_frame_ns(sighting.after_frame_ns);
      if (sighting.distance_m) seen.set_distance_m(*sighting.distance_m);
    }
  }
  return message;
}

v1::Image toMessage(const cv::Mat& pixels) {
  v1::Image message;
  message.set_width_px(pixels.cols);
  message.set_height_px(pixels.rows);
  message.set_encoding(pixels.depth() == CV_16U ? v1::Image::ENCODING_GREY16 : v1::Image::ENCODING_GREY8);
  std::string& data = *message.mutable_data();
  data.reserve(pixels.total() * pixels.elemSize());
  for (int row = 0; row < pixels.rows; ++row) data.append(pixels.ptr<char>(row), pixels.cols * pixels.elemSize());
  return message;
}

Reading readingOf(const v1::Measurement& message) {
  if (message.has_image()) return Image{message.t_ns(), pixelsOf(message.image())};
  if (message.has_depth()) return DepthImage{message.t_ns(), pixelsOf(message.depth())};
  if (message.has_tracks()) return tracksOf(message.t_ns(), message.tracks());
  return describedReadingOf(message);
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
  const int type = message.encoding() == v1::Image::ENCODING_GREY16 ? CV_16UC1 : CV_8UC1;
  if (const std::size_t pixel_bytes = CV_ELEM_SIZE(type); data.size() != width * height * pixel_bytes) {
    throw InputError(fmt::format("the image has {} bytes, but {}x{} in {}-bit grey makes {}", data.size(), width,
                                 height, CHAR_BIT * pixel_bytes, width * height * pixel_bytes));
  }
  cv::Mat pixels(static_cast<int>(height), static_cast<int>(width), type);
  std::ranges::copy(data, pixels.ptr<char>());
  return pixels;
}

}  // namespace reckon
