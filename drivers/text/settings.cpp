#include "drivers/text/settings.h"

#include <algorithm>

#include <fmt/core.h>
#include <yaml-cpp/depthguard.h>
#include <yaml-cpp/yaml.h>

#include "drivers/text/line_reader.h"
#include "drivers/text/words.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

constexpr std::size_t kMaxYamlBytes = 1 << 20;
constexpr int kMaxYamlDepth = 32;
constexpr int kMaxYamlValues = 20000;  // With aliases expanded.
constexpr std::string_view kSetPlace = "--set";

[[noreturn]] void throwFor(Settings::Origin origin, const std::string& message) {
  if (origin == Settings::Origin::kForeign) throw InputError(message);
  throw ConfigError(message);
}

/// An empty map that stands under `parent`.
Settings childOf(const Settings& parent, std::string_view key) {
  return {.origin = parent.origin,
          .key = std::string(key),
          .full_key = parent.full_key.empty() ? std::string(key) : fmt::format("{}.{}", parent.full_key, key),
          .place = parent.place,
          .folder = parent.folder};
}

std::string shown(const Settings& value) {
  if (value.kind == Settings::Kind::kScalar) return value.text.empty() ? "empty" : excerpt(value.text);
  if (value.kind == Settings::Kind::kMap) return value.children.empty() ? "empty" : "a map";
  std::string items;
  for (const Settings& item : value.children) items += (items.empty() ? "" : ", ") + shown(item);
  return fmt::format("[{}]", excerpt(items));
}

/// Turns YAML text into Settings, within the limits above.
class YamlImport {
 public:
  /// Places are in `file`; without one they stay as the root's.
  explicit YamlImport(std::string file = {}) : file_(std::move(file)) {}

  void parse(const std::string& yaml, Settings& root) {
    try {
      copy(YAML::Load(yaml), root, 0);
    } catch (const YAML::DeepRecursion& error) {
      locate(error.mark, root);
      refuseDepth(root);
    } catch (const YAML::Exception& error) {
      locate(error.mark, root);
      const bool has_tabs = yaml.find("\n\t") != std::string::npos;
      root.fail(fmt::format("{}not valid YAML: {}{}", root.full_key.empty() ? "" : root.full_key + " is ",
                            excerpt(error.msg), has_tabs ? ". Indent with spaces, not tabs" : ""));
    }
  }

 private:
  [[noreturn]] static void refuseDepth(const Settings& value) {
    value.fail(fmt::format("values are nested more than {} deep", kMaxYamlDepth));
  }

  void locate(const YAML::Mark& mark, Settings& value) const {
    if (!file_.empty() && !mark.is_null()) value.place = fmt::format("{}:{}", file_, mark.line + 1);
  }

  void copy(const YAML::Node& node, Settings& value, int depth) {
    if (depth > kMaxYamlDepth) refuseDepth(value);
    if (++values_ > kMaxYamlValues) value.fail(fmt::format("there are more than {} values", kMaxYamlValues));
    if (node.IsScalar()) {
      value.kind = Settings::Kind::kScalar;
      value.text = node.Scalar();
      text_bytes_ += value.text.size();
    } else if (node.IsSequence()) {
      copyList(node, value, depth);
    } else if (node.IsMap()) {
      copyMap(node, value, depth);
    }
    text_bytes_ += value.full_key.size();
    if (text_bytes_ > 2 * kMaxYamlBytes) value.fail("there is too much text once aliases are expanded");
  }

  void copyList(const YAML::Node& node, Settings& list, int depth) {
    list.kind = Settings::Kind::kList;
    for (const YAML::Node& item : node) {
      Settings child = childOf(list, {});
      child.full_key = fmt::format("{}[{}]", list.full_key, list.children.size());
      locate(item.Mark(), child);
      copy(item, child, depth + 1);
      list.children.push_back(std::move(child));
    }
  }

  void copyMap(const YAML::Node& node, Settings& map, int depth) {
    for (const auto& entry : node) {
      Settings child = childOf(map, entry.first.Scalar());
      locate(entry.first.Mark(), child);
      if (const Settings* earlier = map.find(child.key)) {
        child.fail(fmt::format("{} is given twice; the first is at {}", child.full_key, earlier->place));
      }
      copy(entry.second, child, depth + 1);
      map.children.push_back(std::move(child));
    }
  }

  std::string file_;
  int values_ = 0;
  std::size_t text_bytes_ = 0;
};

/// Puts `value` under the dotted `key` of the empty map `tree`.
void assign(Settings& tree, std::string_view key, std::string_view value) {
  Settings* leaf = &tree;
  int depth = 0;
  for (std::size_t start = 0; start <= key.size(); ++depth) {
    const std::size_t end = std::min(key.find('.', start), key.size());
    if (end == start || depth > kMaxYamlDepth) tree.fail(fmt::format("'{}' is not a key", excerpt(key)));
    leaf = &leaf->children.emplace_back(childOf(*leaf, key.substr(start, end - start)));
    start = end + 1;
  }
  // Bare text is taken as it is, so that an address or a path needs no quotes.
  if (value.find_first_of("[{\"'") == 0) {
    YamlImport().parse(std::string(value), *leaf);
  } else {
    leaf->kind = Settings::Kind::kScalar;
    leaf->text = value;
  }
}

}  // namespace

const Settings* Settings::find(std::string_view child_key) const {
  const auto found = std::find_if(children.begin(), children.end(),
                                  [&](const Settings& child) { return equalIgnoringCase(child.key, child_key); });
  return found == children.end() ? nullptr : &*found;
}

void Settings::merge(const Settings& overrides) {
  if (kind != Kind::kMap || overrides.kind != Kind::kMap) {
    *this = overrides;
    return;
  }
  for (const Settings& child : overrides.children) {
    if (const Settings* existing = find(child.key)) {
      children[existing - children.data()].merge(child);
    } else {
      children.push_back(child);
    }
  }
}

void Settings::set(std::string_view assignment) {
  Settings overrides{.full_key = full_key, .place = std::string(kSetPlace)};
  const std::size_t equals = assignment.find('=');
  if (equals == std::string_view::npos) overrides.fail(fmt::format("'{}' must be KEY=VALUE", excerpt(assignment)));
  assign(overrides, trimmed(assignment.substr(0, equals)), trimmed(assignment.substr(equals + 1)));
  merge(overrides);
}

void Settings::refuse(std::string_view rule) const { fail(fmt::format("{} is {}; {}", full_key, shown(*this), rule)); }

void Settings::fail(std::string_view message) const {
  throwFor(origin, place.empty() ? std::string(message) : fmt::format("{}: {}", place, message));
}

Settings loadSettings(const std::filesystem::path& file, Settings::Origin origin) {
  std::string yaml;
  try {
    for (LineReader lines(file); lines.next();) {
      if (lines.isCut() || yaml.size() > kMaxYamlBytes) {
        throw InputError(fmt::format("{}: a YAML file may have {} bytes, and {} in a line. Is it the right file?",
                                     lines.place(), kMaxYamlBytes, LineReader::kMaxLineBytes));
      }
      yaml.append(lines.line()).push_back('\n');
    }
  } catch (const InputError& error) {
    throwFor(origin, error.what());
  }
  return parseSettings(std::move(yaml), file, origin);
}

Settings parseSettings(std::string yaml, const std::filesystem::path& file, Settings::Origin origin) {
  if (yaml.starts_with("%YAML")) yaml.front() = '#';
  Settings root{.origin = origin, .place = file.string(), .folder = file.parent_path()};
  YamlImport(file.string()).parse(yaml, root);
  if (root.kind != Settings::Kind::kMap) root.fail("the file must hold lines of 'key: value'");
  return root;
}

}  // namespace reckon
