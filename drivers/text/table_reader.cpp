#include "drivers/text/table_reader.h"

#include <algorithm>
#include <cctype>
#include <cmath>

#include <fmt/core.h>

#include "drivers/text/words.h"

namespace reckon {
namespace {

/// More lines of text than this above the data are bad rows, so that a file of the wrong kind is not passed in silence.
constexpr std::size_t kMaxHeadings = 20;

/// Commas may be decimal ones where there are semicolons or tabs, unless the tabs only pad the cells.
char findDelimiter(std::string_view line) {
  std::string bare;
  bool in_quotes = false;
  for (const char c : line) {
    if (c == '"') in_quotes = !in_quotes;
    if (c == '"' || (!in_quotes && c != ' ')) bare += c;
  }
  const auto has = [&](std::string_view part) { return trimmed(bare).find(part) != std::string_view::npos; };
  if (has(";")) return ';';
  if (has("\t") && !has(",\t") && !has("\t,")) return '\t';
  return has(",") ? ',' : ' ';
}

void splitCells(std::string_view line, char delimiter, std::vector<std::string>& cells) {
  cells.assign(1, {});
  bool in_quotes = false;
  for (const char c : line) {
    if (c == '"') {
      in_quotes = !in_quotes;
    } else if (in_quotes || c != delimiter) {
      cells.back() += c;
    } else if (delimiter != ' ' || !cells.back().empty()) {
      cells.emplace_back();
    }
  }
  for (std::string& cell : cells) cell = std::string(trimmed(cell));
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

TimeNs checkedTime(const TableReader& row, std::size_t column, const std::optional<DecimalTime>& time,
                   std::string_view unit) {
  if (!time) {
    row.refuse("malformed_row", fmt::format("the timestamp '{}' is not a time in {}", excerpt(row.cell(column)), unit));
  }
  if (time->has_lost_digits) {
    row.refuse("lost_digits", fmt::format("the timestamp {} has lost its last digits, as when a spreadsheet saves it. "
                                          "Go back to the original, and import that column as text",
                                          row.cell(column)));
  }
  return time->t_ns;
}

}  // namespace

bool TableReader::next() {
  while (lines_.next()) {
    if (lines_.isCut()) {
      ++rows_;
      refuse("malformed_row", fmt::format("the line is longer than {} bytes", LineReader::kMaxLineBytes));
    }
    const char delimiter = findDelimiter(lines_.line());
    splitCells(lines_.line(), delimiter, cells_);
    if (cells_.empty()) continue;
    const bool is_comment = cells_.front().starts_with('#');
    if (!is_comment && !isHeading()) {
      if (header_.empty()) header_ = widest_headings_[delimiter];
      ++rows_;
      return true;
    }
    if (!is_comment) ++headings_;
    if (rows_ == 0) keepHeading(delimiter);
  }
  return false;
}

void TableReader::keepHeading(char delimiter) {
  header_cells_ = cells_.size();
  // Spaces also split off the comment sign, and each name's unit.
  if (delimiter == ' ') {
    std::erase_if(cells_, [](const std::string& c) { return c == "#" || c.starts_with('[') || c.starts_with('('); });
  }
  std::vector<std::string>& widest = widest_headings_[delimiter];
  if (cells_.size() >= widest.size()) widest = cells_;
}

std::optional<std::size_t> TableReader::columnNamed(std::string_view name, std::size_t first) const {
  for (std::size_t column = first; column < header_.size(); ++column) {
    const std::string& title = header_[column];
    if (title.starts_with(name) && std::isalpha(static_cast<unsigned char>(title[name.size()])) == 0) return column;
  }
  return std::nullopt;
}

bool TableReader::isHeading() const {
  if (rows_ > 0 || headings_ >= kMaxHeadings) return false;
  if (parseNumber(withDecimalPoint(0)) || std::isdigit(static_cast<unsigned char>(cells_[0][0])) != 0) return false;
  const auto numbers = std::count_if(cells_.begin(), cells_.end(), [](const auto& c) { return parseNumber(c); });
  return 2 * static_cast<std::size_t>(numbers) <= cells_.size();
}

void TableReader::expectCells(std::size_t min, std::size_t max) const {
  if (size() < min) refuse("malformed_row", fmt::format("the row has {} of the {} cells that it needs", size(), min));
  if (size() > std::max(max, header_cells_)) {
    refuse("malformed_row", fmt::format("the row has {} cells, and should have {}. Did two rows run together, or do "
                                        "commas mark both decimals and cells?",
                                        size(), max));
  }
}

std::string_view TableReader::cell(std::size_t column) const {
  return column < cells_.size() ? cells_[column] : std::string_view();
}

std::string TableReader::withDecimalPoint(std::size_t column) const {
  std::string text(cell(column));
  std::replace(text.begin(), text.end(), ',', '.');
  return text;
}

double TableReader::number(std::size_t column, std::string_view name) const {
  if (cell(column).empty()) refuse("malformed_row", fmt::format("{} (column {}) is empty", name, column + 1));
  const std::optional<double> value = optionalNumber(column, name);
  if (!value) refuse("not_finite", fmt::format("{} (column {}) is NaN", name, column + 1));
  return *value;
}

std::optional<double> TableReader::optionalNumber(std::size_t column, std::string_view name) const {
  if (cell(column).empty()) return std::nullopt;
  const std::string text = withDecimalPoint(column);
  const std::optional<double> value = parseNumber(text);
  if (!value) {
    const bool is_grouped = std::count(text.begin(), text.end(), '.') > 1;
    refuse("malformed_row", fmt::format("{} (column {}) is '{}', which is not a number{}", name, column + 1,
                                        excerpt(cell(column)), is_grouped ? ". Has it thousands separators?" : ""));
  }
  if (std::isinf(*value)) refuse("not_finite", fmt::format("{} (column {}) is infinite", name, column + 1));
  return std::isnan(*value) ? std::nullopt : value;
}

TimeNs TableReader::nanoseconds(std::size_t column) const {
  const std::optional<DecimalTime> time = parseNanoseconds(withDecimalPoint(column));
  if (time && time->has_fraction) {
    refuse("malformed_row", fmt::format("the timestamp {} has a fraction; it must count nanoseconds. Is it in seconds?",
                                        excerpt(cell(column))));
  }
  return checkedTime(*this, column, time, "nanoseconds");
}

TimeNs TableReader::seconds(std::size_t column) const {
  return checkedTime(*this, column, parseSeconds(withDecimalPoint(column)), "seconds");
}

void TableReader::refuse(std::string_view reason, std::string_view cause) const {
  throw RowError(reason, fmt::format("{}: {}", lines_.place(), cause));
}

}  // namespace reckon
