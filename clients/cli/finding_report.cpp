#include "clients/cli/finding_report.h"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "clients/cli/json.h"
#include "clients/cli/printable.h"
#include "clients/cli/text_table.h"
#include "drivers/calibration/camera_keys.h"

namespace reckon {
namespace {

using checks::Correction;
using checks::Finding;
using Corrections = std::vector<Correction>;

struct VerdictStyle {
  const char* key;
  const char* words;
  Terminal::Tone tone;
};

const VerdictStyle& styleOf(checks::Verdict verdict) {
  using enum Terminal::Tone;
  static constexpr std::array<VerdictStyle, 4> kStyles = {{{"fine", "fine", kGood},
                                                           {"cannot_judge", "cannot judge", kPlain},
                                                           {"warning", "warning", kWarning},
                                                           {"fault", "fault", kBad}}};
  return kStyles.at(static_cast<std::size_t>(verdict));
}

Corrections lensKeys(const checks::LensCorrection& change) {
  const KalibrLens lens = toKalibr(change.model);
  const auto list = [](const std::vector<double>& values) { return fmt::format("[{:.9g}]", fmt::join(values, ",")); };
  return {{change.sensor, "resolution", fmt::format("[{},{}]", change.model.width_px, change.model.height_px)},
          {change.sensor, "camera_model", lens.camera_model},
          {change.sensor, "intrinsics", list(lens.intrinsics)},
          {change.sensor, "distortion_model", lens.distortion_model},
          {change.sensor, "distortion_coefficients", list(lens.distortion_coefficients)}};
}

bool isPlainWord(std::string_view text, std::string_view also) {
  return std::ranges::all_of(text, [&](unsigned char c) { return std::isalnum(c) != 0 || also.find(c) != also.npos; });
}

std::string correctedYaml(const Corrections& corrections) {
  std::string yaml = corrections.empty() ? "" : "sensors:\n";
  for (std::size_t i = 0; i < corrections.size(); ++i) {
    const auto& [sensor, key, value] = corrections[i];
    if (i == 0 || sensor != corrections[i - 1].sensor) {
      yaml += fmt::format("  {}:\n", isPlainWord(sensor, "_") ? sensor : toText(sensor));
    }
    yaml += fmt::format("    {}: ", key);
    int commas = 0;
    for (const char c : value) {
      yaml += c;
      if (c == ',') yaml += key == "T_BS" && ++commas % 4 == 0 ? "\n           " : " ";
    }
    yaml += '\n';
  }
  return yaml;
}

std::string shellWord(const std::string& text) {
  if (isPlainWord(text, "_-.=")) return text;
  std::string word = "'";
  for (const char c : printable(text)) word += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return word + "'";
}

void addCorrections(std::span<const Finding> findings, Json& json) {
  const Corrections corrections = correctionsOf(findings);
  json["set"] = Json::array();
  for (const Correction& change : corrections) json["set"].push_back(change.assignment());
  json["yaml"] = correctedYaml(corrections);
}

}  // namespace

Corrections correctionsOf(std::span<const Finding> findings) {
  Corrections all;
  const auto add = [&](const Correction& change) {
    const auto is_same = [&](const Correction& other) { return other.assignment() == change.assignment(); };
    if (std::ranges::any_of(all, is_same)) return;
    all.insert(std::ranges::upper_bound(all, change.sensor, {}, &Correction::sensor), change);
  };
  for (const Finding& finding : findings) {
    std::ranges::for_each(finding.corrections, add);
    for (const checks::LensCorrection& lens : finding.lenses) std::ranges::for_each(lensKeys(lens), add);
  }
  return all;
}

std::string findingsAsText(const checks::Findings& findings) {
  checks::Findings sorted;
  for (const Finding& finding : findings) {
    sorted.insert(std::ranges::upper_bound(sorted, finding.verdict, {}, &Finding::verdict), finding);
  }
  TextTable table({{"VERDICT"}, {"CHECK"}, {"SENSORS"}});
  for (const Finding& finding : sorted) {
    const VerdictStyle& style = styleOf(finding.verdict);
    const std::string stop = finding.remedy.empty() ? "" : finding.message.ends_with('?') ? " " : ". ";
    table.addRow(
        {{style.words, style.tone}, {std::string(finding.check)}, {fmt::format("{}", fmt::join(finding.sensors, ","))}},
        {finding.message + stop + finding.remedy});
  }
  std::string text = table.layOut(Terminal::ofStandardOutput());
  const Corrections corrections = correctionsOf(findings);
  if (corrections.empty()) return text;
  std::vector<std::string> flags;
  for (const Correction& change : corrections) flags.push_back("  --set " + shellWord(change.assignment()));
  return fmt::format(
      "{}\nTo mend it, add these flags:\n\n{}\n\nor put this in the configuration, or in a --calibration file:\n\n{}",
      text, fmt::join(flags, " \\\n"), correctedYaml(corrections));
}

std::string findingsAsJson(const checks::Findings& findings) {
  Json report = {{"verdict", ""}, {"findings", Json::array()}};
  checks::Verdict worst = checks::Verdict::kFine;
  for (const Finding& finding : findings) {
    worst = std::max(worst, finding.verdict);
    Json entry = {{"check", finding.check},
                  {"sensors", finding.sensors},
                  {"verdict", styleOf(finding.verdict).key},
                  {"value", finding.value ? Json(*finding.value) : Json()},
                  {"unit", finding.unit},
                  {"message", finding.message},
                  {"remedy", finding.remedy}};
    addCorrections({&finding, 1}, entry);
    report["findings"].push_back(std::move(entry));
  }
  report["verdict"] = styleOf(worst).key;
  addCorrections(findings, report);
  return toText(report) + "\n";
}

}  // namespace reckon
