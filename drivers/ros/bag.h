#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "drivers/binary/unpacked_file.h"
#include "estimator/core/reporter.h"

namespace reckon::ros {

/// The most that one message or one unpacked chunk may hold, and the most that waits to be put in order.
constexpr std::size_t kMaxHeldBytes = 256 << 20;

/// Log times are held between zero and this, the year 2096, so that their sums and differences cannot overflow.
constexpr TimeNs kLatestLogNs = 4'000'000'000 * kSecondNs;

struct Topic {
  std::string name;
  std::string type;                            ///< Such as sensor_msgs/Imu, for ROS 2 too.
  bool is_cdr = false;                         ///< As in ROS 2; else it is serialised as in ROS 1.
  std::optional<std::uint64_t> message_count;  ///< Where the file says.
};

/// The topics of a bag's files. A topic's id is its index.
class TopicTable {
 public:
  /// Gives the id, which an earlier topic of the same name and type shares. Throws InputError at too many.
  std::size_t add(Topic topic);
  const std::vector<Topic>& all() const { return topics_; }

 private:
  std::vector<Topic> topics_;
};

struct Message {
  std::size_t topic = 0;
  TimeNs log_ns = 0;  ///< When it was recorded.
  std::string data;
};

/// For each topic, whether its messages are wanted.
using TopicChoice = std::vector<bool>;

/// One file of a bag. Damage and a missing end are warnings, and all that is sound is read.
class BagFile {
 public:
  virtual ~BagFile() = default;

  /// Goes to the start, as must be done before reading.
  virtual void rewind(const TopicChoice& wanted) = 0;
  /// By log time. `wanted` may lose topics between calls.
  virtual std::optional<Message> next(const TopicChoice& wanted, Reporter& reporter) = 0;
  virtual double progress() const = 0;
};

// Each adds the file's topics to `topics`, and throws InputError if it cannot be read at all.
std::unique_ptr<BagFile> openRos1File(const std::filesystem::path& file, TopicTable& topics);
std::unique_ptr<BagFile> openSqliteFile(const std::filesystem::path& file, TopicTable& topics);
std::unique_ptr<BagFile> openMcapFile(const std::filesystem::path& file, TopicTable& topics);

/// Whether `path`, which begins with `head` or else is a folder, is a bag of ROS 1 or 2.
bool isBag(const std::filesystem::path& path, std::string_view head);

/// Streams the messages of a bag, whatever its kind and however many files it is split into.
class Bag {
 public:
  /// Throws InputError.
  explicit Bag(const std::filesystem::path& path);
  /// Of messages that come from elsewhere.
  Bag(TopicTable topics, std::unique_ptr<BagFile> file) : topics_(std::move(topics)) {
    files_.push_back(std::move(file));
  }

  const std::vector<Topic>& topics() const { return topics_.all(); }

  /// Reads from the start.
  void start(TopicChoice wanted);
  /// No more of its messages are wanted.
  void drop(std::size_t topic) { wanted_[topic] = false; }
  std::optional<Message> next(Reporter& reporter);
  double progress() const;

 private:
  void addFolder(const std::filesystem::path& folder);
  void addFile(const std::filesystem::path& file);

  TopicTable topics_;
  std::vector<std::unique_ptr<UnpackedFile>> unpacked_;
  std::vector<std::unique_ptr<BagFile>> files_;
  std::vector<std::string> lost_files_;  ///< Warnings.
  TopicChoice wanted_;
  std::size_t current_ = 0;
  bool has_begun_ = false;
};

}  // namespace reckon::ros
