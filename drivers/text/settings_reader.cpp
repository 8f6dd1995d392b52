#include "drivers/text/settings_reader.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "drivers/text/words.h"

namespace reckon {
namespace {

double numberWithin(const Settings& setting, Range range) {
  const double value = finiteNumber(setting);
  if (value < range.min || value > range.max) {
    setting.refuse(fmt::format("it must lie between {} and {}{}{}", range.min, range.max,
                               range.hint.empty() ? "" : ". ", range.hint));
  }
  return value;
}

/// Levenshtein's.
std::size_t editDistance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

bool isAnyOf(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::any_of(words.begin(), words.end(), [&](std::string_view w) { return equalIgnoringCase(word, w); });
}

const Settings& checkedMap(const Settings& settings) {
  if (settings.kind != Settings::Kind::kMap) settings.refuse("it must be a section with keys under it");
  return settings;
}

}  // namespace

double finiteNumber(const Settings& setting) {
  const std::optional<double> value = parseNumber(setting.text);
  if (!value || !std::isfinite(*value)) setting.refuse("it must be a finite number");
  return *value;
}

SettingsReader::SettingsReader(const Settings& settings, ConfigErrors* errors) : errors_(errors) {
  levels_.push_back({&checkedMap(settings), {}});
}

const Settings* SettingsReader::take(std::string_view key) {
  Level& level = levels_.back();
  level.known_keys.emplace_back(key);
  const Settings* value = level.map->find(key);
  for (const auto& [own_key, other_key] : level.aliases) {
    const Settings* other = own_key == key ? level.map->find(other_key) : nullptr;
    if (other != nullptr && (value == nullptr || other > value)) value = other;
  }
  return value;
}

void SettingsReader::alias(std::string_view key, std::string_view other_key) {
  levels_.back().known_keys.emplace_back(other_key);
  levels_.back().aliases.emplace_back(key, other_key);
}

void SettingsReader::attempt(const std::function<void()>& work) const {
  errors_ != nullptr ? static_cast<void>(errors_->attempt(work)) : work();
}

void SettingsReader::readKey(std::string_view key, const std::function<void(const Settings&)>& read) {
  if (const Settings* setting = take(key)) attempt([&] { read(*setting); });
}

void SettingsReader::number(std::string_view key, double& value, Range range, std::string_view /*meaning*/) {
  readKey(key, [&](const Settings& setting) { value = numberWithin(setting, range); });
}

void SettingsReader::integer(std::string_view key, int& value, Range range, std::string_view /*meaning*/) {
  readKey(key, [&](const Settings& setting) {
    const double number = numberWithin(setting, range);
    if (number != std::floor(number)) setting.refuse("it must be a whole number");
    value = static_cast<int>(number);
  });
}

void SettingsReader::flag(std::string_view key, bool& value, std::string_view /*meaning*/) {
  readKey(key, [&](const Settings& setting) {
    const bool is_true = isAnyOf(setting.text, {"true", "yes", "on", "1"});
    if (!is_true && !isAnyOf(setting.text, {"false", "no", "off", "0"})) setting.refuse("it must be true or false");
    value = is_true;
  });
}

void SettingsReader::text(std::string_view key, std::string& value, std::string_view /*meaning*/) {
  readKey(key, [&](const Settings& setting) {
    if (!setting.children.empty()) setting.refuse("it must be text");
    value = setting.text;
  });
}

void SettingsReader::numbers(std::string_view key, std::span<double> values, std::string_view /*meaning*/) {
  readKey(key, [&](const Settings& setting) {
    const std::vector<double> given = readNumbers(setting);
    if (given.size() != values.size()) setting.refuse(fmt::format("it must be a list of {} numbers", values.size()));
    std::copy(given.begin(), given.end(), values.begin());
  });
}

void SettingsReader::oneOf(std::string_view key, std::size_t& index, std::span<const std::string_view> names,
                           std::string_view /*meaning*/) {
  readKey(key, [&](const Settings& setting) {
    const auto found =
        std::find_if(names.begin(), names.end(), [&](auto name) { return equalIgnoringCase(name, setting.text); });
    if (found == names.end()) setting.refuse(fmt::format("it must be one of {}", fmt::join(names, ", ")));
    index = found - names.begin();
  });
}

void SettingsReader::section(std::string_view key, const std::function<void()>& describe_inner) {
  const Settings absent;
  const Settings* map = &absent;
  readKey(key, [&](const Settings& setting) { map = &checkedMap(setting); });
  levels_.push_back({map, {}});
  describe_inner();
  refuseUnknownKeys();
  levels_.pop_back();
}

void SettingsReader::refuseUnknownKeys() const {
  std::vector<std::string> known;  // A key may have been asked for twice.
  for (const std::string& key : levels_.back().known_keys) {
    if (std::ranges::count(known, key) == 0) known.push_back(key);
  }
  for (const Settings& child : levels_.back().map->children) {
    const auto is_its_key = [&](const std::string& key) { return equalIgnoringCase(key, child.key); };
    if (child.origin == Settings::Origin::kForeign || std::any_of(known.begin(), known.end(), is_its_key)) continue;
    const std::string nearest = nearestWord(child.key, known);
    attempt([&] {
      child.fail(fmt::format("{} is not a known key. {}", child.full_key,
                             nearest.empty() ? fmt::format("The keys here are: {}", fmt::join(known, ", "))
                                             : fmt::format("Did you mean {}?", nearest)));
    });
  }
}

void readAllKeys(const Settings& settings, const std::function<void(SettingsReader&)>& read) {
  ConfigErrors errors;
  errors.attempt([&] {
    SettingsReader reader(settings, &errors);
    read(reader);
    reader.refuseUnknownKeys();
  });
  errors.throwIfAny();
}

std::vector<double> readNumbers(const Settings& list) {
  if (list.kind != Settings::Kind::kList) list.refuse("it must be a list of numbers, such as [1, 2]");
  std::vector<double> numbers;
  for (const Settings& item : list.children) {
    if (item.kind != Settings::Kind::kList) {
      numbers.push_back(finiteNumber(item));
      continue;
    }
    for (const Settings& cell : item.children) numbers.push_back(finiteNumber(cell));
  }
  return numbers;
}

std::string nearestWord(std::string_view word, std::span<const std::string> candidates) {
  std::string nearest;
  std::size_t least = std::string::npos;
  for (const std::string& candidate : candidates) {
    const std::size_t distance = editDistance(word, candidate);
    const bool is_close = 2 * distance <= std::max(word.size(), candidate.size()) || candidate.starts_with(word);
    if (is_close && distance < least) {
      least = distance;
      nearest = candidate;
    }
  }
  return nearest;
}

}  // namespace reckon
