#pragma once

#include <filesystem>
#include <fstream>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "drivers/device/device.h"
#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

/// One pass over a file that holds what a device sent. Sensor ids are positions in StreamLog::sensors, and stamps are
/// the log's own. The detail of a rejection starts with its place in the file.
class LogPass {
 public:
  virtual ~LogPass() = default;

  /// Reads a little more; false once the file has ended.
  virtual bool advance(Feed& feed) = 0;
  virtual double progress() const = 0;

  /// Reads to the end, for what the pass itself learns.
  void skim();
};

/// A pass that hands a binary file to a parser, block by block.
class BinaryLogPass : public LogPass {
 public:
  /// Throws InputError if the file cannot be opened.
  explicit BinaryLogPass(const std::filesystem::path& file);

  bool advance(Feed& feed) final;
  double progress() const final;

 private:
  virtual void parse(std::string_view bytes, bool is_last, Feed& feed) = 0;

  std::ifstream stream_;
  std::uintmax_t file_bytes_ = 0;
  std::uintmax_t read_bytes_ = 0;
};

struct StreamLog {
  std::filesystem::path file;
  std::vector<Sensor> sensors;  ///< All that such a file can hold.
  std::function<std::unique_ptr<LogPass>()> start_pass;
  std::vector<std::string_view> own_keys;  ///< Keys of a sensor that the format itself reads.
};

/// Reads the log once, to find which sensors it holds and at what rates, and then streams them, merged by time. At the
/// end it reports how much was left out.
std::unique_ptr<Source> openStreamLog(const StreamLog& log, const RecordingOptions& options);

}  // namespace reckon
