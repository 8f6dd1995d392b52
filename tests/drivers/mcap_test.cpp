#include <fstream>
#include <random>
#include <sstream>

#include <gmock/gmock.h>
#include <lz4frame.h>
#include <nlohmann/json.hpp>

#include "drivers/mcap/chunk.h"
#include "drivers/mcap/reader.h"
#include "drivers/mcap/writer.h"
#include "estimator/core/errors.h"
#include "tests/drivers/driver_report.h"
#include "tests/support/shared_data.h"

namespace reckon::mcap {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

/// Topic, log time and data.
using Entry = std::tuple<std::string, std::uint64_t, std::string>;

std::vector<Entry> readEntries(const std::string& bytes, Reporter& reporter) {
  Reader reader(std::make_unique<std::istringstream>(bytes), "test.mcap");
  std::vector<Entry> entries;
  while (const std::optional<Message> message = reader.next(reporter)) {
    entries.emplace_back(message->channel->topic, message->log_time_ns, message->data);
  }
  return entries;
}

struct RandomFile {
  struct Chunk {
    std::size_t start, stop;  ///< Of its record.
    std::size_t first_entry, stop_entry;
  };

  RandomFile(unsigned seed, int chunk_count, std::size_t max_data_bytes) {
    std::mt19937 random(seed);
    Writer writer({"test", "library"}, [this](std::string_view more) { bytes += more; });
    const std::uint16_t schema = writer.addSchema({"Name", "encoding", "data"});
    const std::array ids = {writer.addChannel("0", "raw", schema), writer.addChannel("1", "raw", 0)};
    for (int chunk = 0; chunk < chunk_count; ++chunk) {
      const std::size_t start = bytes.size();
      const std::size_t first_entry = entries.size();
      for (auto left = 1 + random() % 5; left > 0; --left) {
        std::string data(random() % max_data_bytes, '\0');
        for (char& byte : data) byte = static_cast<char>(random() % (1 + seed % 256));
        const std::size_t channel = random() % ids.size();
        entries.emplace_back(std::to_string(channel), random(), data);
        size_bound = writer.finishedSizeBound(data.size());
        writer.addMessage(ids[channel], std::get<1>(entries.back()), data);
      }
      writer.endChunk();
      const std::size_t length = FieldReader(std::string_view(bytes).substr(start)).record().body.size();
      chunks.push_back({start, start + kRecordPrefixBytes + length, first_entry, entries.size()});
    }
    writer.finish();
  }

  std::string bytes;
  std::vector<Entry> entries;
  std::vector<Chunk> chunks;
  std::uint64_t size_bound = UINT64_MAX;
};

/// A file with one chunk, which says that its `packed` records come to `size` bytes.
std::string fileWithChunk(std::string_view compression, std::string_view packed, std::uint64_t size) {
  FieldWriter chunk;
  chunk.bytes(std::string(16, '\0')).integer(size).integer(0U).sized(compression);
  chunk.integer<std::uint64_t>(packed.size()).bytes(packed);
  FieldWriter file;
  file.bytes(kMagic).record(Opcode::kHeader, FieldWriter().sized("").sized("")).record(Opcode::kChunk, chunk);
  file.record(Opcode::kFooter, FieldWriter().bytes(std::string(kFooterBodyBytes, '\0'))).bytes(kMagic);
  return std::string(file.view());
}

/// As the conformance files' JSON gives them.
nlohmann::json bytesAsJson(std::string_view bytes) {
  nlohmann::json list = nlohmann::json::array();
  for (const unsigned char byte : bytes) list.push_back(std::to_string(byte));
  return list;
}

/// By type of record, each of them once.
using RecordSets = std::map<std::string, std::set<nlohmann::json>>;

RecordSets expectedRecords(const std::filesystem::path& file) {
  RecordSets records;
  const nlohmann::json content = nlohmann::json::parse(std::ifstream(file));
  for (const nlohmann::json& record : content["records"]) {
    nlohmann::json fields;
    for (const nlohmann::json& field : record["fields"]) fields[field[0].get<std::string>()] = field[1];
    for (const char* hidden : {"id", "schema_id", "channel_id"}) fields.erase(hidden);
    for (const char* type : {"Schema", "Channel", "Message", "Metadata"}) {
      if (record["type"] == type) records[type].insert(fields);
    }
  }
  return records;
}

RecordSets recordsRead(const std::filesystem::path& file, Reporter& reporter) {
  using nlohmann::json;
  RecordSets records;
  Reader reader(file);
  while (const std::optional<Message> message = reader.next(reporter)) {
    records["Message"].insert(json{{"data", bytesAsJson(message->data)},
                                   {"log_time", std::to_string(message->log_time_ns)},
                                   {"publish_time", std::to_string(message->publish_time_ns)},
                                   {"sequence", std::to_string(message->sequence)}});
  }
  for (const Channel& channel : listChannels(file)) {
    const Schema& schema = *channel.schema;
    records["Schema"].insert(
        json{{"name", schema.name}, {"encoding", schema.encoding}, {"data", bytesAsJson(schema.data)}});
    records["Channel"].insert(
        json{{"topic", channel.topic}, {"message_encoding", channel.message_encoding}, {"metadata", channel.metadata}});
  }
  for (const Metadata& metadata : reader.metadata()) {
    records["Metadata"].insert(json{{"name", metadata.name}, {"metadata", metadata.values}});
  }
  return records;
}

TEST(Mcap, EachConformanceFileGivesTheRecordsOfItsJson) {
  REQUIRE_SHARED_DATA();
  int files = 0;
  for (std::filesystem::path file : std::filesystem::directory_iterator(sharedFolder() / "formats/mcap/conformance")) {
    if (file.extension() != ".mcap") continue;
    DriverReport report;
    const RecordSets records = recordsRead(file, report);
    EXPECT_TRUE(records == expectedRecords(file.replace_extension(".json"))) << file;
    EXPECT_THAT(report.events, IsEmpty());
    ++files;
  }
  EXPECT_GE(files, 90);
}

TEST(Mcap, ARealBagHasTheMessagesThatItsSummaryCounts) {
  REQUIRE_SHARED_DATA();
  const std::filesystem::path file = sharedFolder() / "formats/mcap/nav2_turtlebot.mcap";
  DriverReport report;
  std::map<std::string, std::uint64_t> counts;
  for (Reader reader(file); const std::optional<Message> message = reader.next(report);)
    ++counts[message->channel->topic];
  EXPECT_EQ(counts["/odom"], 2639U);
  for (const Channel& channel : listChannels(file)) EXPECT_EQ(channel.message_count, counts[channel.topic]);
  EXPECT_THAT(report.events, IsEmpty());
}

TEST(Mcap, WhatIsWrittenIsReadBack) {
  for (unsigned seed = 200; seed < 260; ++seed) {
    const RandomFile file(seed, static_cast<int>(seed % 5), seed % 20 == 14 ? 900'000 : 3000);
    DriverReport report;
    EXPECT_TRUE(readEntries(file.bytes, report) == file.entries) << seed;
    EXPECT_THAT(report.events, IsEmpty());
    EXPECT_LE(file.bytes.size(), file.size_bound);
  }
}

TEST(Mcap, AFileCutAtAnyByteGivesItsWholeChunksAndAWarning) {
  const RandomFile file(255, 5, 100);
  for (std::size_t size = kMagic.size(); size < file.bytes.size(); ++size) {
    std::vector<Entry> expected;
    for (const RandomFile::Chunk& chunk : file.chunks) {
      if (chunk.stop <= size) expected.assign(file.entries.begin(), file.entries.begin() + chunk.stop_entry);
    }
    DriverReport report;
    ASSERT_TRUE(readEntries(file.bytes.substr(0, size), report) == expected) << size;
    ASSERT_THAT(report.events, ElementsAre(HasSubstr("test.mcap: is cut short"))) << size;
  }
  Reporter silent;
  EXPECT_THAT(errorOf<InputError>([&] { readEntries(file.bytes.substr(0, 7), silent); }), HasSubstr("not an MCAP"));
}

TEST(Mcap, ZerosThatAPowerCutLeavesAtTheEndCostOnlyTheirChunk) {
  const RandomFile file(255, 3, 100);
  DriverReport report;
  const std::string bytes = file.bytes.substr(0, file.chunks[2].stop - 20) + std::string(4096, '\0');
  EXPECT_EQ(readEntries(bytes, report).size(), file.chunks[2].first_entry);
  EXPECT_THAT(report.events, ElementsAre(HasSubstr("is skipped"), HasSubstr("cut short")));
}

TEST(Mcap, DamageToAnyByteOfAChunkCostsAtMostThatChunkAndIsReported) {
  const RandomFile file(255, 4, 100);
  const RandomFile::Chunk& hit = file.chunks[1];
  std::vector<Entry> others = file.entries;
  others.erase(others.begin() + hit.first_entry, others.begin() + hit.stop_entry);
  for (std::size_t at = hit.start; at < hit.stop; ++at) {
    for (const char flip : {'\x01', '\x04', '\x09', '\xff'}) {
      std::string bytes = file.bytes;
      bytes[at] = static_cast<char>(bytes[at] ^ flip);
      DriverReport report;
      const std::vector<Entry> entries = readEntries(bytes, report);
      ASSERT_TRUE(entries == others || entries == file.entries) << at - hit.start;
      ASSERT_FALSE(report.events.empty()) << at - hit.start;
    }
  }
}

TEST(Mcap, Lz4ChunksAreRead) {
  FieldWriter records;
  const std::uint16_t id = 7;
  records.record(Opcode::kChannel,
                 FieldWriter().integer(id).integer<std::uint16_t>(0).sized("t").sized("").textMap({}));
  const std::string data(3'000'000, 'x');
  const std::uint64_t time_ns = 5;
  records.record(Opcode::kMessage, FieldWriter().integer(id).integer(1U).integer(time_ns).integer(time_ns).bytes(data));
  std::string packed(LZ4F_compressFrameBound(records.size(), nullptr), '\0');
  packed.resize(LZ4F_compressFrame(packed.data(), packed.size(), records.view().data(), records.size(), nullptr));
  DriverReport report;
  EXPECT_TRUE(readEntries(fileWithChunk("lz4", packed, records.size()), report) == std::vector{Entry("t", 5, data)});
  EXPECT_THAT(report.events, IsEmpty());
}

TEST(Mcap, AChunkThatLiesAboutItsSizeOrCompressionIsSkipped) {
  DriverReport report;
  const std::string packed = packChunk("a few bytes");
  readEntries(fileWithChunk("zstd", packed, kMaxRecordBytes), report);
  readEntries(fileWithChunk("zstd", packed, kMaxRecordBytes + 1), report);
  readEntries(fileWithChunk("bz2", packed, 11), report);
  EXPECT_THAT(report.events, ElementsAre(HasSubstr("less than it says"), HasSubstr("256 MiB"), HasSubstr("'bz2'")));
}

}  // namespace
}  // namespace reckon::mcap
