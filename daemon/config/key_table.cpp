#include "daemon/config/key_table.h"

#include <fmt/format.h>

#include "daemon/config/configuration.h"

namespace reckon {
namespace {

class TableWriter final : public OptionVisitor {
 public:
  void number(std::string_view key, double& value, Range range, std::string_view meaning) override {
    row(key, fmt::format("{}", value), fmt::format("{:g} to {:g}", range.min, range.max), meaning);
  }
  void integer(std::string_view key, int& value, Range range, std::string_view meaning) override {
    row(key, std::to_string(value), fmt::format("whole, {:.0f} to {:.0f}", range.min, range.max), meaning);
  }
  void flag(std::string_view key, bool& value, std::string_view meaning) override {
    row(key, value ? "true" : "false", "true, false", meaning);
  }
  void text(std::string_view key, std::string& value, std::string_view meaning) override {
    row(key, value, "text", meaning);
  }
  void numbers(std::string_view key, std::span<double> values, std::string_view meaning) override {
    row(key, fmt::format("[{}]", fmt::join(values, ", ")), fmt::format("{} numbers", values.size()), meaning);
  }
  void oneOf(std::string_view key, std::size_t& index, std::span<const std::string_view> names,
             std::string_view meaning) override {
    row(key, names[index], fmt::format("{}", fmt::join(names, ", ")), meaning);
  }
  void section(std::string_view key, const std::function<void()>& describe_inner) override {
    if (prefix_.empty()) heading(fmt::format("`{}`", key));
    const std::size_t outer_length = prefix_.size();
    prefix_ += fmt::format("{}.", key);
    describe_inner();
    prefix_.resize(outer_length);
  }

  template <typename Spec>
  void sensorType() {
    if constexpr (Spec spec; requires { spec.describe(*this); }) {
      heading(fmt::format("`sensors`, for type `{}`", Spec::kType));
      prefix_ = "sensors.NAME.";
      spec.describe(*this);
    }
  }

  const std::string& tables() const { return tables_; }

 private:
  void heading(std::string_view title) {
    tables_ += fmt::format("\n### {}\n\n| Key | Default | Allowed | Meaning |\n|---|---|---|---|\n", title);
  }
  void row(std::string_view key, std::string_view value, std::string_view rule, std::string_view meaning) {
    tables_ += fmt::format("| `{}{}` | {} | {} | {} |\n", prefix_, key, value, rule, meaning);
  }

  std::string prefix_;
  std::string tables_;
};

template <typename... Specs>
void writeSensorTypes(TableWriter& writer, const std::variant<Specs...>& /*any_spec*/) {
  (writer.sensorType<Specs>(), ...);
}

}  // namespace

std::string keyTables() {
  TableWriter writer;
  Configuration().describe(writer);
  writeSensorTypes(writer, SensorSpec());
  return writer.tables();
}

}  // namespace reckon
