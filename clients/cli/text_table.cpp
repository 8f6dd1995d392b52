#include "clients/cli/text_table.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <numeric>
#include <sstream>

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "clients/cli/printable.h"

namespace reckon {
namespace {

constexpr std::size_t kColumnGap = 2;
constexpr std::size_t kLeastNotesWidth = 32;
constexpr std::size_t kNotesIndent = 4;

std::size_t charactersIn(std::string_view utf8) {
  return std::ranges::count_if(utf8, [](unsigned char byte) { return (byte & 0xc0) != 0x80; });
}

/// Breaks `text` between words. Its first line is taken to start at `indent`, and the others are made to.
std::string wrapped(const std::string& text, std::size_t indent, std::size_t columns) {
  std::string result;
  std::size_t column = indent;
  std::istringstream words(text);
  for (std::string word; words >> word; column += charactersIn(word) + 1) {
    if (column > indent && column + charactersIn(word) > columns) {
      result += "\n" + std::string(indent, ' ');
      column = indent;
    }
    result += column > indent ? " " + word : word;
  }
  return result;
}

}  // namespace

Terminal Terminal::ofStandardOutput() {
  Terminal terminal;
  if (isatty(STDOUT_FILENO) == 0) return terminal;
  if (winsize size{}; ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0) terminal.columns = size.ws_col;
  const auto variable = [](const char* name) {
    const char* value = std::getenv(name);
    return std::string_view(value == nullptr ? "" : value);
  };
  terminal.has_colour = variable("NO_COLOR").empty() && variable("TERM") != "dumb";
  return terminal;
}

std::string Terminal::paint(const std::string& text, Tone tone) const {
  constexpr std::array kCodes = {0, 1, 32, 33, 31};
  if (!has_colour || tone == Tone::kPlain) return text;
  return fmt::format("\033[{}m{}\033[0m", kCodes.at(static_cast<std::size_t>(tone)), text);
}

void TextTable::addRow(std::vector<Cell> cells, std::vector<std::string> notes) {
  for (Cell& cell : cells) cell.text = cell.text.empty() ? "-" : printable(cell.text);
  std::erase(notes, "");
  rows_.push_back({std::move(cells), printable(fmt::format("{}", fmt::join(notes, "; ")))});
}

std::vector<std::size_t> TextTable::widths() const {
  std::vector<std::size_t> result;
  for (std::size_t index = 0; index < columns_.size(); ++index) {
    std::size_t& width = result.emplace_back(charactersIn(columns_[index].heading));
    for (const Row& row : rows_) width = std::max(width, charactersIn(row.cells[index].text));
  }
  return result;
}

std::string TextTable::layOut(const Terminal& terminal) const {
  const std::vector<std::size_t> width = widths();
  const std::size_t notes_column = std::accumulate(width.begin(), width.end(), kColumnGap * width.size());
  const bool notes_fit_beside = notes_column + kLeastNotesWidth <= terminal.columns;
  const auto line = [&](const Row& row) {
    std::string text;
    for (std::size_t index = 0; index < width.size(); ++index) {
      const Cell& cell = row.cells[index];
      const std::string padding(width[index] - charactersIn(cell.text), ' ');
      const std::string painted = terminal.paint(cell.text, cell.tone);
      text += (columns_[index].is_number ? padding + painted : painted + padding) + std::string(kColumnGap, ' ');
    }
    if (notes_fit_beside) text += wrapped(row.notes, notes_column, terminal.columns);
    text.erase(text.find_last_not_of(' ') + 1);
    if (notes_fit_beside || row.notes.empty()) return text;
    return text + "\n" + std::string(kNotesIndent, ' ') + wrapped(row.notes, kNotesIndent, terminal.columns);
  };

  Row headings{.notes = notes_fit_beside ? "NOTES" : ""};
  for (const Column& column : columns_) headings.cells.push_back({column.heading});
  std::string table = terminal.paint(line(headings), Terminal::Tone::kHeading) + "\n";
  for (const Row& row : rows_) table += line(row) + "\n";
  return table;
}

}  // namespace reckon
