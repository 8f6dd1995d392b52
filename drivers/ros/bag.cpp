#include "drivers/ros/bag.h"

#include <algorithm>
#include <cstring>
#include <fstream>
#include <utility>

#include <fmt/core.h>

#include "drivers/binary/byte_reader.h"
#include "drivers/binary/decompress.h"
#include "drivers/mcap/reader.h"
#include "drivers/text/settings.h"
#include "estimator/core/errors.h"

namespace reckon::ros {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kRos1Start = "#ROSBAG V";
constexpr std::string_view kSqliteStart = "SQLite format 3";
constexpr const char* kMetadataFile = "metadata.yaml";

/// A folder's storage files in the order of their numbers. Those of a recorder that was killed have no metadata, and
/// are known by being named after the folder.
std::vector<fs::path> storageFiles(const fs::path& folder) {
  std::error_code error;
  const std::string prefix =
      fs::exists(folder / kMetadataFile, error) ? "" : fs::canonical(folder, error).filename().string() + '_';
  std::vector<fs::path> files;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    const std::string name = entry->path().filename();
    const bool is_storage = name.ends_with(".db3") || name.ends_with(".mcap") || name.ends_with(".zstd");
    if (is_storage && name.starts_with(prefix) && !name.starts_with('.')) files.push_back(*entry);
  }
  std::erase_if(files, [&](const fs::path& file) {
    return file.extension() == ".zstd" && fs::exists(fs::path(file).replace_extension(), error);
  });
  std::ranges::sort(files, [](const auto& a, const auto& b) { return strverscmp(a.c_str(), b.c_str()) < 0; });
  return files;
}

/// Those that the folder's metadata names, if it can be read.
std::vector<fs::path> listedFiles(const fs::path& folder) {
  std::vector<fs::path> files;
  try {
    const Settings metadata = loadSettings(folder / kMetadataFile, Settings::Origin::kForeign);
    const Settings* information = metadata.find("rosbag2_bagfile_information");
    const Settings* paths = information != nullptr ? information->find("relative_file_paths") : nullptr;
    if (paths == nullptr) return {};
    for (const Settings& path : paths->children) files.push_back(folder / fs::path(path.text).filename());
  } catch (const InputError&) {
    return {};
  }
  return files;
}

fs::path folderOfMetadata(const fs::path& file) { return file.has_parent_path() ? file.parent_path() : "."; }

bool holdsRosMessages(const fs::path& file, std::string_view head) {
  if (const auto header = mcap::headerOf(head); header && header->profile.starts_with("ros")) return true;
  return std::ranges::any_of(mcap::listChannels(file), [](const mcap::Channel& channel) {
    return channel.message_encoding == "cdr" || channel.message_encoding == "ros1";
  });
}

/// Empty if it is damaged, so that it is counted as a malformed message.
std::string unpackedMessage(std::string_view packed) {
  try {
    return decompress(Compression::kZstd, packed, kMaxHeldBytes);
  } catch (const Damage&) {
    return {};
  }
}

}  // namespace

std::size_t TopicTable::add(Topic topic) {
  constexpr std::size_t kMaxTopics = 10000;
  constexpr std::string_view kRos2Infix = "/msg/";
  if (const std::size_t at = topic.type.find(kRos2Infix); at != std::string::npos) {
    topic.type.replace(at, kRos2Infix.size(), "/");
  }
  for (std::size_t id = 0; id < topics_.size(); ++id) {
    Topic& known = topics_[id];
    if (known.name != topic.name || known.type != topic.type || known.is_cdr != topic.is_cdr) continue;
    if (known.message_count && topic.message_count) {
      *known.message_count += *topic.message_count;
    } else {
      known.message_count.reset();
    }
    return id;
  }
  if (topics_.size() == kMaxTopics) throw InputError(fmt::format("the bag has more than {} topics", kMaxTopics));
  topics_.push_back(std::move(topic));
  return topics_.size() - 1;
}

bool isBag(const fs::path& path, std::string_view head) {
  if (head.empty()) return !storageFiles(path).empty();
  if (path.filename() == kMetadataFile) return !storageFiles(folderOfMetadata(path)).empty();
  if (head.starts_with(kZstdMagic)) return true;  // No other input comes packed as a whole.
  if (head.starts_with(mcap::kMagic)) return holdsRosMessages(path, head);
  return head.starts_with(kRos1Start) || head.starts_with(kSqliteStart);
}

Bag::Bag(const fs::path& path) {
  if (std::error_code ignored; fs::is_directory(path, ignored)) {
    addFolder(path);
  } else if (path.filename() == kMetadataFile) {
    addFolder(folderOfMetadata(path));
  } else {
    addFile(path);
  }
}

void Bag::addFolder(const fs::path& folder) {
  for (const fs::path& file : storageFiles(folder)) {
    try {
      addFile(file);
    } catch (const InputError& error) {
      lost_files_.emplace_back(error.what());
    }
  }
  if (files_.empty()) throw InputError(lost_files_.empty() ? folder.string() + ": holds no bag" : lost_files_.front());
  for (fs::path file : listedFiles(folder)) {
    if (file.extension() == ".zstd") file.replace_extension();
    if (std::error_code ignored; fs::exists(file, ignored) || fs::exists(file.string() + ".zstd", ignored)) continue;
    lost_files_.push_back(fmt::format("{}: is missing, though {} names it", file.string(), kMetadataFile));
  }
}

void Bag::addFile(const fs::path& file) {
  std::string head(kSqliteStart.size(), '\0');
  std::ifstream(file, std::ios::binary).read(head.data(), static_cast<std::streamsize>(head.size()));
  if (head.starts_with(kRos1Start)) {
    files_.push_back(openRos1File(file, topics_));
  } else if (head == kSqliteStart) {
    files_.push_back(openSqliteFile(file, topics_));
  } else if (head.starts_with(kZstdMagic) && (unpacked_.empty() || file != unpacked_.back()->path())) {
    addFile(unpacked_.emplace_back(std::make_unique<UnpackedFile>(file))->path());
  } else {
    files_.push_back(openMcapFile(file, topics_));
  }
}

void Bag::start(TopicChoice wanted) {
  wanted_ = std::move(wanted);
  current_ = 0;
  has_begun_ = false;
  files_.front()->rewind(wanted_);
}

std::optional<Message> Bag::next(Reporter& reporter) {
  if (!std::exchange(has_begun_, true)) {
    for (const std::string& lost : lost_files_) reporter.event({.kind = Event::Kind::kWarning, .message = lost});
  }
  while (current_ < files_.size()) {
    if (std::optional<Message> message = files_[current_]->next(wanted_, reporter)) {
      // ROS 2 can compress each message. No CDR begins as zstd does.
      if (topics()[message->topic].is_cdr && message->data.starts_with(kZstdMagic)) {
        message->data = unpackedMessage(message->data);
      }
      message->log_ns = std::clamp<TimeNs>(message->log_ns, 0, kLatestLogNs);
      return message;
    }
    if (++current_ < files_.size()) files_[current_]->rewind(wanted_);
  }
  return std::nullopt;
}

double Bag::progress() const {
  if (current_ == files_.size()) return 1;
  return (static_cast<double>(current_) + files_[current_]->progress()) / static_cast<double>(files_.size());
}

}  // namespace reckon::ros
