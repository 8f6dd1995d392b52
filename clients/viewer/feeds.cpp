#include "clients/viewer/feeds.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <iterator>
#include <limits>
#include <optional>
#include <stdexcept>
#include <utility>

#include <fmt/format.h>
#include <google/protobuf/util/json_util.h>
#include <google/protobuf/wrappers.pb.h>
#include <turbojpeg.h>

#include "clients/cpp/client.h"

namespace reckon::viewer {
namespace {

constexpr int kJpegQuality = 80;
constexpr std::size_t kImagesAwaitingTracks = 16;

std::string toJson(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;
  std::string json;
  return google::protobuf::util::MessageToJsonString(message, &json, options).ok() ? json : "null";
}

std::string serverSentEvent(std::string_view name, std::string_view json) {
  return fmt::format("event: {}\ndata: {}\n\n", name, json);
}

/// What is not a topic and a message counts as one of no topic.
std::optional<Publication> nextWaiting(Subscriber& subscriber) {
  try {
    return subscriber.receive(std::chrono::milliseconds(0));
  } catch (const std::runtime_error&) {
    return Publication{};
  }
}

/// Empty for a payload that cannot be read.
template <typename Message>
std::string relayed(std::string_view topic, const std::string& payload) {
  Message message;
  return message.ParseFromString(payload) ? serverSentEvent(topic, toJson(message)) : "";
}

/// JSON rows of numbers, for the long messages: protobuf's own JSON would take most of the viewer's time.
class Rows {
 public:
  /// To three decimals. A row that is not all finite is left out.
  void add(std::initializer_list<double> values) {
    if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) return;
    text_ += text_.empty() ? '[' : ',';
    for (char before = '['; const double value : values) {
      const double rounded = std::abs(value) < 1e12 ? std::round(1e3 * value) / 1e3 : value;
      fmt::format_to(std::back_inserter(text_), "{}{}", std::exchange(before, ','), rounded);
    }
    text_ += ']';
  }

  std::string json() const { return text_.empty() ? "[]" : text_ + ']'; }

 private:
  std::string text_;
};

std::string pointRows(const google::protobuf::RepeatedPtrField<v1::PathPoint>& points) {
  Rows rows;
  for (const v1::PathPoint& point : points) {
    const v1::Vector3& place = point.pose().position();
    const v1::Vector3& sigma = point.sigma_m();
    rows.add({place.x(), place.y(), place.z(), sigma.x(), sigma.y(), sigma.z()});
  }
  return rows.json();
}

std::string relayedPath(std::string_view topic, const std::string& payload) {
  v1::Path path;
  if (!path.ParseFromString(payload)) return "";
  Rows used;
  Rows rejected;
  for (const v1::PathFix& fix : path.fixes()) {
    (fix.used() ? used : rejected).add({fix.position().x(), fix.position().y(), fix.position().z()});
  }
  return serverSentEvent(topic, fmt::format(R"({{"odom":{},"map":{},"used":{},"rejected":{}}})", pointRows(path.odom()),
                                            pointRows(path.map()), used.json(), rejected.json()));
}

class StateFeed final : public Feed {
 public:
  explicit StateFeed(const DaemonAddress& address) : subscriber_(kEventTopic, address) {
    for (const Sampled& sampled : sampled_) subscriber_.subscribe(sampled.topic);
    google::protobuf::StringValue endpoint;
    endpoint.set_value(address.data);
    greeting_ = serverSentEvent("endpoint", toJson(endpoint));
  }

  std::string collect() override {
    std::string happenings;
    while (std::optional<Publication> next = nextWaiting(subscriber_)) {
      if (next->topic == kEventTopic) happenings += relayed<v1::Event>(kEventTopic, next->payload);
      const auto sampled = std::ranges::find(sampled_, next->topic, &Sampled::topic);
      if (sampled != sampled_.end()) sampled->newest = std::move(next->payload);
    }
    std::string events = std::exchange(greeting_, {});
    for (Sampled& sampled : sampled_) {
      if (const auto payload = std::exchange(sampled.newest, {})) events += sampled.relay(sampled.topic, *payload);
    }
    return events + happenings;
  }

 private:
  /// A topic of which only the newest message matters.
  struct Sampled {
    std::string_view topic;
    std::string (*relay)(std::string_view topic, const std::string& payload);
    std::optional<std::string> newest;
  };

  Subscriber subscriber_;
  std::string greeting_;
  std::array<Sampled, 4> sampled_ = {{{kStatusTopic, relayed<v1::Status>},
                                      {kPathTopic, relayedPath},
                                      {kGlobalTopic, relayed<v1::GlobalPose>},
                                      {kOdometryTopic, relayed<v1::Odometry>}}};
};

/// As a JPEG; null unless `grey` holds one byte for each of its pixels.
std::string imageAsJson(const v1::Image& grey) {
  if (grey.data().size() != std::uint64_t{grey.width_px()} * grey.height_px()) return "null";
  const std::unique_ptr<void, int (*)(tjhandle)> encoder(tjInitCompress(), tjDestroy);
  unsigned char* bytes = nullptr;
  unsigned long size = 0;
  const int failed = tjCompress2(encoder.get(), reinterpret_cast<const unsigned char*>(grey.data().data()),
                                 static_cast<int>(grey.width_px()), /*pitch=*/0, static_cast<int>(grey.height_px()),
                                 TJPF_GRAY, &bytes, &size, TJSAMP_GRAY, kJpegQuality, TJFLAG_FASTDCT);
  const std::unique_ptr<unsigned char, void (*)(unsigned char*)> owner(bytes, tjFree);
  if (failed != 0) return "null";
  v1::Image jpeg;
  jpeg.set_width_px(grey.width_px());
  jpeg.set_height_px(grey.height_px());
  jpeg.set_encoding(v1::Image::ENCODING_JPEG);
  jpeg.set_data(bytes, size);
  return toJson(jpeg);
}

/// In 8 bits: the nearest is white, the grey falls with the inverse depth, and what is unknown is black.
v1::Image depthAsGrey(v1::Image image) {
  constexpr int kDarkest = 40;
  constexpr int kWhite = 255;
  std::vector<std::uint16_t> depths(image.data().size() / sizeof(std::uint16_t));
  std::copy_n(image.data().begin(), depths.size() * sizeof(std::uint16_t), reinterpret_cast<char*>(depths.data()));
  int nearest = std::numeric_limits<std::uint16_t>::max();
  for (const int depth : depths) nearest = depth > 0 ? std::min(nearest, depth) : nearest;
  image.mutable_data()->resize(depths.size());
  std::ranges::transform(depths, image.mutable_data()->begin(), [&](int depth) {
    return static_cast<char>(depth > 0 ? kDarkest + (kWhite - kDarkest) * nearest / depth : 0);
  });
  return image;
}

std::string tracksAsJson(const v1::Tracks& frame, const std::string& camera) {
  const auto index = std::ranges::find(frame.cameras(), camera) - frame.cameras().begin();
  Rows rows;
  for (const v1::Track& track : frame.tracks()) {
    for (const v1::Sighting& sighting : track.sightings()) {
      if (sighting.camera() == index) rows.add({static_cast<double>(track.id()), sighting.x_px(), sighting.y_px()});
    }
  }
  return fmt::format(R"({{"t_s":{},"rows":{}}})", 1e-9 * static_cast<double>(frame.t_ns()), rows.json());
}

/// Tracks come later than their image, so the images wait for them: but only so long, since there may be none.
class CameraFeed final : public Feed {
 public:
  CameraFeed(const std::string& camera, const DaemonAddress& address)
      : camera_(camera), subscriber_(sensorTopic(camera), address) {
    subscriber_.subscribe(kTracksTopic);
  }

  std::string collect() override {
    std::optional<v1::Tracks> tracks;
    std::optional<v1::Image> depth;
    while (const std::optional<Publication> next = nextWaiting(subscriber_)) {
      if (next->topic == kTracksTopic) {
        if (v1::Tracks frame; frame.ParseFromString(next->payload) && concernsCamera(frame)) tracks = std::move(frame);
      } else if (v1::Measurement sample; sample.ParseFromString(next->payload)) {
        if (sample.has_depth()) depth = std::move(*sample.mutable_depth());
        if (sample.has_image()) images_.push_back(std::move(sample));
      }
    }
    if (depth) return frame(imageAsJson(depthAsGrey(std::move(*depth))), "null");
    const auto is_tracked = [&](const v1::Measurement& sample) {
      return tracks && std::ranges::count(tracks->image_t_ns(), sample.t_ns()) > 0;
    };
    if (const auto tracked = std::ranges::find_if(images_, is_tracked); tracked != images_.end()) {
      std::string event = frame(imageAsJson(tracked->image()), tracksAsJson(*tracks, camera_));
      images_.erase(images_.begin(), std::next(tracked));
      return event;
    }
    if (images_.size() > kImagesAwaitingTracks) {
      images_.erase(images_.begin(), images_.end() - kImagesAwaitingTracks);
      return frame(imageAsJson(images_.back().image()), "null");
    }
    return tracks ? frame("null", tracksAsJson(*tracks, camera_)) : "";
  }

 private:
  /// Of cameras that run freely, or at different rates, a frame holds only some.
  bool concernsCamera(const v1::Tracks& frame) const {
    const auto index = std::ranges::find(frame.cameras(), camera_) - frame.cameras().begin();
    const auto is_its_own = [index](const v1::Sighting& sighting) { return sighting.camera() == index; };
    return (index < frame.image_t_ns_size() && frame.image_t_ns(static_cast<int>(index)) != 0) ||
           std::ranges::any_of(frame.tracks(), [&](const v1::Track& track) {
             return std::ranges::any_of(track.sightings(), is_its_own);
           });
  }

  static std::string frame(std::string_view image, std::string_view tracks) {
    return serverSentEvent("frame", fmt::format(R"({{"image":{},"tracks":{}}})", image, tracks));
  }

  std::string camera_;
  Subscriber subscriber_;
  std::deque<v1::Measurement> images_;
};

}  // namespace

std::unique_ptr<Feed> stateFeed(const std::filesystem::path& runtime_directory) {
  return std::make_unique<StateFeed>(runtime_directory);
}

std::unique_ptr<Feed> cameraFeed(const std::string& camera, const std::filesystem::path& runtime_directory) {
  return std::make_unique<CameraFeed>(camera, runtime_directory);
}

}  // namespace reckon::viewer
