#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

namespace reckon {

/// What text is laid out for. The default suits a pipe or a file.
struct Terminal {
  enum class Tone { kPlain, kHeading, kGood, kWarning, kBad };

  std::size_t columns = std::numeric_limits<std::size_t>::max();
  bool has_colour = false;

  /// Heeds $NO_COLOR and TERM=dumb.
  static Terminal ofStandardOutput();

  std::string paint(const std::string& text, Tone tone) const;
};

/// Columns as wide as their cells, then notes that wrap: beside their row where there is room, else below it.
class TextTable {
 public:
  struct Column {
    std::string heading;
    bool is_number = false;
  };

  struct Cell {
    std::string text;
    Terminal::Tone tone = Terminal::Tone::kPlain;
  };

  explicit TextTable(std::vector<Column> columns) : columns_(std::move(columns)) {}

  /// One cell for each column. Empty notes are left out. Any text may hold any bytes.
  void addRow(std::vector<Cell> cells, std::vector<std::string> notes);

  std::string layOut(const Terminal& terminal) const;

 private:
  struct Row {
    std::vector<Cell> cells;
    std::string notes;
  };

  std::vector<std::size_t> widths() const;

  std::vector<Column> columns_;
  std::vector<Row> rows_;
};

}  // namespace reckon
