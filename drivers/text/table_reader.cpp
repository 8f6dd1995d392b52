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

/// Spaces also split off the comment sign, and each title's unit.
std::vector<std::string> withUnitsRejoined(const std::vector<std::string>& words) {
  std::vector<std::string> titles;
  bool is_in_unit = false;
  for (const std::string& word : words) {
    if (!titles.empty() && (is_in_unit || word.starts_with('[') || word.starts_with('('))) {
      titles.back() += ' ' + word;
    } else if (word != "#") {
      titles.push_back(word);
    }
    const std::size_t bracket = word.find_last_of("[]()");
    if (bracket != std::string::npos) is_in_unit = word[bracket] == '[' || word[bracket] == '(';
  }
  return titles;
}

/// Some loggers write the units below the titles. Such a row has the unit of the time in it, or nothing but dashes.
bool isRowOfUnits(std::vector<std::string> cells) {
  for (std::string& cell : cells) std::erase_if(cell, [](unsigned char letter) { return std::ispunct(letter) != 0; });
  const auto is_time = [](const std::string& cell) {
    return cell == "s" || cell == "ms" || cell == "us" || cell == "ns";
  };
  return cells.size() > 1 &&
         (std::ranges::any_of(cells, is_time) || std::ranges::count(cells, "") == std::ssize(cells));
}

/// The nanoseconds in the unit that makes this a date of our time. A smaller number counts seconds.
double unitOfUnixTime(double value) {
  constexpr double kYear1973Ns = 1e17;
  double unit_ns = 1;
  while (unit_ns < kSecondNs && std::abs(value) * unit_ns < kYear1973Ns) unit_ns *= 1000;
  return unit_ns;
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
      if (header_.empty()) takeHeader(delimiter);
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
  if (delimiter == ' ') cells_ = withUnitsRejoined(cells_);
  std::vector<std::string>& widest = widest_headings_[delimiter];
  if (cells_.size() <= widest.size() && isRowOfUnits(cells_)) {
    for (std::size_t column = 0; column < cells_.size(); ++column) widest[column] += " [" + cells_[column] + ']';
  } else if (cells_.size() >= widest.size()) {
    widest = cells_;
  }
}

void TableReader::takeHeader(char delimiter) {
  header_ = widest_headings_[delimiter];
  // Titles of several words cannot be matched to cells that spaces split.
  if (!arrange_ || header_.size() < size() || (delimiter == ' ' && header_.size() != size())) return;
  try {
    arrangement_ = arrange_(header_);
  } catch (const InputError& conflict) {
    throw InputError(fmt::format("{}: {}", lines_.file().string(), conflict.what()));
  }
}

Arrangement::Column TableReader::placeOf(std::size_t column) const {
  return column < arrangement_.columns.size() ? arrangement_.columns[column] : Arrangement::Column{column};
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
  const std::size_t source = placeOf(column).source;
  return source < cells_.size() ? cells_[source] : std::string_view();
}

std::string TableReader::withDecimalPoint(std::size_t column) const {
  std::string text(cell(column));
  std::replace(text.begin(), text.end(), ',', '.');
  return text;
}

double TableReader::number(std::size_t column, std::string_view name) const {
  if (cell(column).empty())
    refuse("malformed_row", fmt::format("{} (column {}) is empty", name, placeOf(column).source + 1));
  const std::optional<double> value = optionalNumber(column, name);
  if (!value) refuse("not_finite", fmt::format("{} (column {}) is NaN", name, placeOf(column).source + 1));
  return *value;
}

std::optional<double> TableReader::optionalNumber(std::size_t column, std::string_view name) const {
  if (cell(column).empty()) return std::nullopt;
  const std::string text = withDecimalPoint(column);
  const std::optional<double> value = parseNumber(text);
  if (!value) {
    const bool is_grouped = std::count(text.begin(), text.end(), '.') > 1;
    refuse("malformed_row",
           fmt::format("{} (column {}) is '{}', which is not a number{}", name, placeOf(column).source + 1,
                       excerpt(cell(column)), is_grouped ? ". Has it thousands separators?" : ""));
  }
  if (std::isinf(*value))
    refuse("not_finite", fmt::format("{} (column {}) is infinite", name, placeOf(column).source + 1));
  return std::isnan(*value) ? std::nullopt : std::optional(*value * placeOf(column).scale);
}

TimeNs TableReader::scaledTime(std::size_t column) const {
  constexpr long double kLatestNs = 4e18;
  std::string text = withDecimalPoint(column);
  if (text.ends_with('Z')) text.pop_back();
  if (const std::optional<TimeNs> dated_ns = parseUtc(text)) return *dated_ns;
  const double value = parseNumber(text).value_or(NAN);
  const double scale = placeOf(column).scale;
  const double unit_ns = scale == Arrangement::kByMagnitude ? unitOfUnixTime(value) : scale;
  if (unit_ns == kSecondNs) return seconds(column);
  std::optional<DecimalTime> time = parseNanoseconds(text);
  const long double t_ns = static_cast<long double>(value) * unit_ns;
  if (time && !(std::abs(t_ns) < kLatestNs)) time.reset();
  if (time && unit_ns != 1) time->t_ns = std::llround(t_ns);
  return checkedTime(*this, column, time, "the header's unit");
}

TimeNs TableReader::nanoseconds(std::size_t column) const {
  if (placeOf(column).scale != 1) return scaledTime(column);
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
