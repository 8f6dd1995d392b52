#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "drivers/text/line_reader.h"
#include "estimator/core/errors.h"
#include "estimator/core/time.h"

namespace reckon {

/// One row cannot be used; those after it may well be. The text names the file, the line and the cause.
class RowError : public InputError {
 public:
  /// `reason` is a literal for Reporter::rejected.
  RowError(std::string_view reason, const std::string& message) : InputError(message), reason_(reason) {}

  std::string_view reason() const { return reason_; }

 private:
  std::string_view reason_;
};

/// Where a table keeps the columns that its reader asks for, and in which units.
struct Arrangement {
  static constexpr std::size_t kAbsent = SIZE_MAX;
  static constexpr double kByMagnitude = 0;  ///< The scale of a time whose unit is not known.

  struct Column {
    std::size_t source = kAbsent;
    double scale = 1;  ///< To the unit that is asked for.
  };

  std::vector<Column> columns;  ///< Those beyond are where they stand.
  std::string note;             ///< What a user should be told of it, if anything.
};

/// Takes a table's titles. Throws InputError if they conflict with what is to be read.
using Arranger = std::function<Arrangement(const std::vector<std::string>& titles)>;

/// Streams the data rows of a table, as people save them. Cells are split by semicolons, tabs, commas or spaces, and
/// may be quoted, padded, or have decimal commas. Empty rows, `#` comments, and titles and headers above the first data
/// row are passed over.
///
/// Columns count from 0, and `name` is what messages call one. A cell that is not what was asked for throws RowError.
class TableReader {
 public:
  explicit TableReader(std::filesystem::path file, Arranger arrange = nullptr)
      : lines_(std::move(file)), arrange_(std::move(arrange)) {}

  /// Moves to the next data row; false at the end. Throws RowError for a line that is too long, and may be called
  /// again.
  bool next();

  /// The cells of this row, without the empty ones at its end.
  std::size_t size() const { return cells_.size(); }
  /// Data rows before this one, good or bad.
  std::size_t rowIndex() const { return rows_ - 1; }
  const LineReader& lines() const { return lines_; }
  /// Known from the first data row on.
  const std::vector<std::string>& header() const { return header_; }
  /// Gives the arrangement's note, once.
  std::string takeNote() { return std::exchange(arrangement_.note, {}); }

  /// Refuses a row with fewer than `min` cells, or with more than both `max` and the header's.
  void expectCells(std::size_t min, std::size_t max) const;

  /// The first column from `first` on whose header is `name`, or is `name` followed by anything but a letter. The
  /// header is the widest line above the data that is split as the first row is.
  std::optional<std::size_t> columnNamed(std::string_view name, std::size_t first) const;
  /// The cells of the header or of this row, whichever has more.
  std::size_t width() const { return std::max(size(), header_.size()); }

  /// Empty past the end of the row.
  std::string_view cell(std::size_t column) const;
  /// Finite.
  double number(std::size_t column, std::string_view name) const;
  /// Nothing for an empty cell or NaN, which both mean unknown.
  std::optional<double> optionalNumber(std::size_t column, std::string_view name) const;
  TimeNs nanoseconds(std::size_t column) const;
  TimeNs seconds(std::size_t column) const;

  [[noreturn]] void refuse(std::string_view reason, std::string_view cause) const;

 private:
  bool isHeading() const;
  void keepHeading(char delimiter);
  void takeHeader(char delimiter);
  Arrangement::Column placeOf(std::size_t column) const;
  TimeNs scaledTime(std::size_t column) const;
  std::string withDecimalPoint(std::size_t column) const;

  LineReader lines_;
  Arranger arrange_;
  Arrangement arrangement_;
  std::vector<std::string> cells_;
  std::map<char, std::vector<std::string>> widest_headings_;  ///< By delimiter.
  std::vector<std::string> header_;
  std::size_t header_cells_ = 0;  ///< Of the last line above the data.
  std::size_t headings_ = 0;
  std::size_t rows_ = 0;
};

}  // namespace reckon
