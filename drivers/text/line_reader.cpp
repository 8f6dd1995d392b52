#include "drivers/text/line_reader.h"

#include <algorithm>
#include <string_view>
#include <system_error>

#include <boost/locale/utf.hpp>
#include <fmt/core.h>

#include "drivers/input_file.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

namespace utf = boost::locale::utf;

constexpr std::size_t kBlockBytes = 16384;
constexpr std::size_t kMaxSkippedBytes = 16 << 20;

void appendCodePoint(utf::code_point code_point, std::string& text) {
  utf::utf_traits<char>::encode(code_point, std::back_inserter(text));
}

bool isUtf8(std::string_view text) {
  for (const char* at = text.begin(); at != text.end();) {
    if (!utf::is_valid_codepoint(utf::utf_traits<char>::decode(at, text.end()))) return false;
  }
  return true;
}

std::string fromWindows1252(std::string_view bytes) {
  constexpr unsigned kFirstSpecial = 0x80;  // Outside these 32, the code page is Unicode.
  constexpr std::u16string_view kSpecials = u"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
  std::string text;
  for (const char c : bytes) {
    const unsigned byte = static_cast<unsigned char>(c);
    appendCodePoint(byte - kFirstSpecial < kSpecials.size() ? kSpecials[byte - kFirstSpecial] : byte, text);
  }
  return text;
}

}  // namespace

LineReader::LineReader(std::filesystem::path file) : file_(std::move(file)) {
  std::error_code error;
  if (std::filesystem::is_directory(file_, error)) {
    throw InputError(fmt::format("{}: is a folder, where a file is needed", file_.string()));
  }
  stream_ = openInputFile(file_);
  file_bytes_ = std::filesystem::file_size(file_, error);
  detectEncoding();
}

void LineReader::detectEncoding() {
  refill();
  const auto skip_mark = [&](std::string_view mark) {
    if (block_.starts_with(mark)) position_ = mark.size();
    return position_ > 0;
  };
  // Without a mark, UTF-16 shows in the zero halves of its first two characters.
  const auto zeros_from = [&](std::size_t i) {
    return block_.size() >= 4 && block_[i] == 0 && block_[i + 2] == 0 && block_[1 - i] != 0;
  };
  if (skip_mark("\xEF\xBB\xBF")) return;
  if (skip_mark("\xFF\xFE") || zeros_from(1)) {
    encoding_ = Encoding::kUtf16Little;
  } else if (skip_mark("\xFE\xFF") || zeros_from(0)) {
    encoding_ = Encoding::kUtf16Big;
  }
}

bool LineReader::refill() {
  bytes_before_block_ += block_.size();
  block_.resize(kBlockBytes);
  stream_.read(block_.data(), kBlockBytes);
  block_.resize(stream_.gcount());
  position_ = 0;
  if (stream_.bad()) throw InputError(fmt::format("{}: cannot be read past this line", place()));
  return !block_.empty();
}

int LineReader::nextUnit() {
  const auto next_byte = [&]() -> int {
    if (position_ == block_.size() && !refill()) return -1;
    return static_cast<unsigned char>(block_[position_++]);
  };
  const int first = next_byte();
  if (encoding_ == Encoding::kBytes || first < 0) return first;
  const int second = next_byte();
  if (second < 0) return second;
  return encoding_ == Encoding::kUtf16Little ? second << 8 | first : first << 8 | second;
}

void LineReader::append(int unit) {
  using Utf16 = utf::utf_traits<char16_t>;
  if (encoding_ == Encoding::kBytes) {
    line_ += static_cast<char>(unit);
    return;
  }
  const auto first = static_cast<std::uint16_t>(unit);
  const utf::code_point code_point =
      Utf16::is_first_surrogate(first) ? Utf16::combine_surrogate(first, nextUnit()) : first;
  appendCodePoint(utf::is_valid_codepoint(code_point) ? code_point : '?', line_);
}

void LineReader::skipRestOfLine() {
  for (std::size_t skipped = 0; skipped < kMaxSkippedBytes; ++skipped) {
    const int unit = nextUnit();
    after_carriage_return_ = unit == '\r';
    if (unit < 0 || unit == '\r' || unit == '\n') return;
  }
  throw InputError(
      fmt::format("{}: the line does not end within {} MiB. Is it text?", place(), kMaxSkippedBytes >> 20));
}

bool LineReader::next() {
  if (is_cut_) skipRestOfLine();
  is_cut_ = false;
  line_.clear();
  int unit = nextUnit();
  if (after_carriage_return_ && unit == '\n') unit = nextUnit();
  if (unit < 0) return false;
  ++line_number_;
  for (; unit >= 0 && unit != '\n' && unit != '\r'; unit = nextUnit()) {
    is_cut_ = line_.size() >= kMaxLineBytes;
    if (is_cut_) break;
    append(unit);
  }
  after_carriage_return_ = unit == '\r';
  if (!isUtf8(line_)) line_ = fromWindows1252(line_);
  return true;
}

std::string LineReader::place() const { return fmt::format("{}:{}", file_.string(), line_number_); }

double LineReader::progress() const {
  const auto bytes_read = static_cast<double>(bytes_before_block_ + position_);
  return file_bytes_ == 0 ? 1 : std::min(1.0, bytes_read / static_cast<double>(file_bytes_));
}

}  // namespace reckon
