#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "drivers/binary/byte_reader.h"
#include "drivers/binary/damage_warnings.h"
#include "drivers/binary/decompress.h"
#include "drivers/input_file.h"
#include "drivers/ros/bag.h"
#include "drivers/ros/ros1_records.h"
#include "estimator/core/errors.h"

namespace reckon::ros {
namespace {

constexpr std::string_view kRos1Magic = "#ROSBAG V2.0\n";

/// Chunks may lie in any order and overlap in time. Each is unpacked when the time of its first message comes.
class Ros1File final : public BagFile {
 public:
  Ros1File(const std::filesystem::path& file, TopicTable& topics) : warnings_(file), stream_(openInputFile(file)) {
    size_ = stream_.seekg(0, std::ios::end).tellg();
    if (readAt(0, kRos1Magic.size()) != kRos1Magic) {
      throw InputError(warnings_.file() + ": is not a ROS bag of format 2.0; `rosbag fix` converts older ones");
    }
    try {
      readIndex(topics);
    } catch (const Damage&) {
      has_index_ = false;
      chunks_.clear();
      rebuildIndex(topics);
    }
    std::ranges::stable_sort(chunks_, {}, &Chunk::start_ns);
  }

  void rewind(const TopicChoice& /*wanted*/) override {
    next_chunk_ = 0;
    waiting_.clear();
    waiting_bytes_ = 0;
    warnings_.forget();
  }

  std::optional<Message> next(const TopicChoice& wanted, Reporter& reporter) override {
    if (!has_index_)
      warnings_.warnOfCut("has no usable index: it is cut short, damaged, or was never closed", reporter);
    while (true) {
      while (nextChunkIsDue()) load(chunks_[next_chunk_++], wanted, reporter);
      if (waiting_.empty()) return std::nullopt;
      Message message = std::move(waiting_.extract(waiting_.begin()).mapped());
      waiting_bytes_ -= sizeof message + message.data.size();
      if (wanted[message.topic]) return message;
    }
  }

  double progress() const override {
    return chunks_.empty() ? 1 : static_cast<double>(next_chunk_) / static_cast<double>(chunks_.size());
  }

 private:
  struct Chunk {
    std::uint64_t offset = 0;
    TimeNs start_ns = 0;
    std::set<std::uint32_t> connections;
  };

  /// A record whose data has not been read.
  struct Outline {
    std::string header;
    std::uint64_t data_offset = 0;
    std::uint64_t data_bytes = 0;

    std::uint64_t end() const { return data_offset + data_bytes; }
  };

  /// Shorter than `count` if the file is.
  std::string readAt(std::uint64_t offset, std::uint64_t count) {
    if (offset >= size_) return {};
    std::string bytes(std::min<std::uint64_t>({count, size_ - offset, kMaxHeldBytes}), '\0');
    stream_.clear();
    stream_.seekg(static_cast<std::streamoff>(offset));
    bytes.resize(stream_.read(bytes.data(), static_cast<std::streamsize>(bytes.size())).gcount());
    return bytes;
  }

  std::uint32_t lengthAt(std::uint64_t offset) {
    return ByteReader(readAt(offset, sizeof(std::uint32_t))).integer<std::uint32_t>();
  }

  Outline outlineAt(std::uint64_t offset) {
    constexpr std::uint32_t kMaxHeaderBytes = 65536;
    const std::uint32_t header_bytes = lengthAt(offset);
    if (header_bytes > kMaxHeaderBytes) throw Damage("a record's header is too long");
    const std::uint64_t header_end = offset + sizeof header_bytes + header_bytes;
    Outline record{readAt(offset + sizeof header_bytes, header_bytes), header_end + sizeof header_bytes,
                   lengthAt(header_end)};
    // A chunk's length is filled in when it is closed.
    if (record.data_bytes == 0 && Fields(record.header).op() == Op::kChunk) record.data_bytes = kMaxHeldBytes;
    return record;
  }

  std::string dataOf(const Outline& record) { return readAt(record.data_offset, record.data_bytes); }

  std::string unpacked(const Outline& chunk) {
    const std::string_view compression = Fields(chunk.header).text("compression");
    if (compression == "none") return dataOf(chunk);
    if (compression != "bz2" && compression != "lz4") throw Damage("its compression is not known");
    return decompress(compression == "bz2" ? Compression::kBz2 : Compression::kLz4, dataOf(chunk), kMaxHeldBytes);
  }

  void addConnection(const Fields& header, std::string_view data, TopicTable& topics) {
    const std::uint32_t connection = header.u32("conn");
    if (topic_of_.contains(connection)) return;
    const std::size_t id = topics.add({std::string(header.text("topic")), std::string(Fields(data).text("type"))});
    topic_of_[connection] = id;
  }

  void readIndex(TopicTable& topics) {
    const Outline first = outlineAt(kRos1Magic.size());
    const Fields bag(first.header);
    std::uint64_t offset = bag.u64("index_pos");
    if (offset < first.end() || offset > size_) throw Damage("there is no index");
    for (std::uint64_t left = std::uint64_t{bag.u32("conn_count")} + bag.u32("chunk_count"); left > 0; --left) {
      const Outline record = outlineAt(offset);
      if (record.end() > size_) throw Damage("the index is cut short");
      const Fields header(record.header);
      const std::string data = dataOf(record);
      if (header.op() == Op::kConnection) {
        addConnection(header, data, topics);
      } else {
        Chunk& chunk = chunks_.emplace_back(Chunk{header.u64("chunk_pos"), header.time("start_time")});
        for (ByteReader counts(data); !counts.atEnd(); counts.integer<std::uint32_t>()) {
          chunk.connections.insert(counts.integer<std::uint32_t>());
        }
      }
      offset = record.end();
    }
    if (offset != size_) throw Damage("the index does not end with the file");
  }

  /// Reads the whole file. Where lengths lead astray, it looks for the next chunk.
  void rebuildIndex(TopicTable& topics) {
    for (std::uint64_t offset = kRos1Magic.size(); offset < size_;) {
      try {
        const Outline record = outlineAt(offset);
        const Fields header(record.header);
        if (header.op() == Op::kChunk) indexChunk(offset, unpacked(record), topics);
        if (header.op() == Op::kConnection) addConnection(header, dataOf(record), topics);
        if (record.end() > size_) throw Damage("a record is longer than the file");
        offset = record.end();
      } catch (const Damage&) {
        offset = findChunkFrom(offset + 1);
      }
    }
  }

  void indexChunk(std::uint64_t offset, const std::string& bytes, TopicTable& topics) {
    Chunk chunk{offset, INT64_MAX};
    for (const Ros1Record& record : splitChunk(bytes).records) {
      try {
        if (record.op == Op::kConnection) addConnection(record.header, record.data, topics);
        if (record.op != Op::kMessage) continue;
        chunk.start_ns = std::min(chunk.start_ns, record.header.time("time"));
        chunk.connections.insert(record.header.u32("conn"));
      } catch (const Damage&) {
        continue;  // It is reported when its turn comes.
      }
    }
    chunks_.push_back(std::move(chunk));
  }

  std::uint64_t findChunkFrom(std::uint64_t offset) {
    constexpr std::uint64_t kWindowBytes = 65536;
    constexpr std::uint64_t kOverlapBytes = 256;
    for (; offset < size_; offset += kWindowBytes) {
      if (const auto found = findRecord(readAt(offset, kWindowBytes + kOverlapBytes), Op::kChunk))
        return offset + *found;
    }
    return size_;
  }

  bool nextChunkIsDue() const {
    if (next_chunk_ == chunks_.size()) return false;
    return waiting_.empty() ||
           (chunks_[next_chunk_].start_ns <= waiting_.begin()->first && waiting_bytes_ < kMaxHeldBytes);
  }

  void load(const Chunk& chunk, const TopicChoice& wanted, Reporter& reporter) {
    const auto is_wanted = [&](std::uint32_t connection) {
      const auto topic = topic_of_.find(connection);
      return topic != topic_of_.end() && wanted[topic->second];
    };
    if (std::ranges::none_of(chunk.connections, is_wanted)) return;
    std::string bytes;
    try {
      bytes = unpacked(outlineAt(chunk.offset));
    } catch (const Damage&) {
      bytes.clear();
    }
    ChunkContents contents = splitChunk(bytes);
    for (const Ros1Record& record : contents.records) {
      try {
        if (record.op != Op::kMessage) continue;
        const std::uint32_t connection = record.header.u32("conn");
        contents.is_whole &= topic_of_.contains(connection);
        if (!is_wanted(connection)) continue;
        const TimeNs log_ns = record.header.time("time");
        waiting_.emplace(log_ns, Message{topic_of_[connection], log_ns, std::string(record.data)});
        waiting_bytes_ += sizeof(Message) + record.data.size();
      } catch (const Damage&) {
        contents.is_whole = false;
      }
    }
    if (contents.is_whole) return;
    warnings_.warn(fmt::format("the chunk at byte {} is damaged or cut short, and messages are lost", chunk.offset),
                   reporter);
  }

  DamageWarnings warnings_;
  std::ifstream stream_;
  std::uint64_t size_ = 0;
  bool has_index_ = true;
  std::map<std::uint32_t, std::size_t> topic_of_;  ///< By connection.
  std::vector<Chunk> chunks_;                      ///< By start.
  std::size_t next_chunk_ = 0;
  std::multimap<TimeNs, Message> waiting_;
  std::size_t waiting_bytes_ = 0;
};

}  // namespace

std::unique_ptr<BagFile> openRos1File(const std::filesystem::path& file, TopicTable& topics) {
  return std::make_unique<Ros1File>(file, topics);
}

}  // namespace reckon::ros
