#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string>

namespace reckon {

/// Streams the lines of a text file as UTF-8, however it was saved: UTF-8 or UTF-16, with or without a byte-order mark,
/// or Windows-1252; with LF, CRLF or CR; with or without a final newline.
class LineReader {
 public:
  static constexpr std::size_t kMaxLineBytes = 65536;

  /// Throws InputError if the file cannot be opened.
  explicit LineReader(std::filesystem::path file);

  /// Moves to the next line; false at the end. Throws InputError if the file cannot be read on.
  bool next();

  const std::string& line() const { return line_; }
  /// Whether the line is longer than kMaxLineBytes, so that `line` is only its start.
  bool isCut() const { return is_cut_; }
  /// Counted from 1.
  std::size_t lineNumber() const { return line_number_; }
  const std::filesystem::path& file() const { return file_; }
  /// "FILE:LINE"
  std::string place() const;
  /// The share that has been read.
  double progress() const;

 private:
  enum class Encoding { kBytes, kUtf16Little, kUtf16Big };

  void detectEncoding();
  bool refill();
  /// The next byte or UTF-16 unit; negative at the end.
  int nextUnit();
  void append(int unit);
  void skipRestOfLine();

  std::filesystem::path file_;
  std::ifstream stream_;
  std::uintmax_t file_bytes_ = 0;
  std::uintmax_t bytes_before_block_ = 0;
  std::string block_;
  std::size_t position_ = 0;
  Encoding encoding_ = Encoding::kBytes;
  std::string line_;
  std::size_t line_number_ = 0;
  bool is_cut_ = false;
  bool after_carriage_return_ = false;
};

}  // namespace reckon
