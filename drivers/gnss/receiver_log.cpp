#include "drivers/gnss/receiver_log.h"

#include "drivers/device/log_source.h"
#include "drivers/gnss/receiver_parser.h"

namespace reckon {
namespace {

class ReceiverLogPass final : public BinaryLogPass {
 public:
  using BinaryLogPass::BinaryLogPass;

 private:
  void parse(std::string_view bytes, bool is_last, Feed& feed) override {
    for (const ReceivedSample& received : parser_.add(bytes, 0, feed)) feed.push(received.measurement);
    if (!is_last) return;
    for (const ReceivedSample& received : parser_.finish(feed)) feed.push(received.measurement);
  }

  ReceiverParser parser_{EpochMerger::Mode::kLog};
};

}  // namespace

bool isReceiverLog(const std::filesystem::path& /*file*/, std::string_view head) {
  return looksLikeReceiverOutput(head);
}

std::unique_ptr<Source> openReceiverLog(const std::filesystem::path& file, const RecordingOptions& options) {
  return openStreamLog({.file = file,
                        .sensors = {{.name = "gnss0", .spec = GnssSpec()}, {.name = "heading0", .spec = HeadingSpec()}},
                        .start_pass = [&] { return std::make_unique<ReceiverLogPass>(file); }},
                       options);
}

}  // namespace reckon
