#include "estimator/checks/cameras/image_quality.h"

#include <algorithm>

#include <fmt/core.h>
#include <opencv2/core.hpp>

namespace reckon::checks {
namespace {

/// The mean square of the difference between pixels that lie `step` apart.
double contrast(const cv::Mat& pixels, cv::Point step) {
  const cv::Size size(pixels.cols - step.x, pixels.rows - step.y);
  return cv::norm(pixels(cv::Rect({0, 0}, size)), pixels(cv::Rect(step, size)), cv::NORM_L2SQR) / size.area();
}

/// Across a sharp edge the contrast grows in step with the distance, and within a soft one with its square. So its
/// growth far out, over that close in, is about the edges' width. Noise adds the same at each distance, and drops out.
double edgeWidthPx(const cv::Mat& pixels, cv::Point direction) {
  const auto growth = [&](int near, int far) {
    return (contrast(pixels, far * direction) - contrast(pixels, near * direction)) / (far - near);
  };
  constexpr double kNearMiddle = 1.5;
  constexpr int kFar = 12;
  return 2 * kNearMiddle * growth(kFar / 3, kFar) / std::max(growth(1, 2), 1e-3);
}

}  // namespace

void ImageQuality::add(const cv::Mat& pixels) {
  constexpr int kBlack = 12;
  constexpr int kWhite = 250;
  const auto area = static_cast<double>(pixels.total());
  dark_shares_.push_back(cv::countNonZero(pixels <= kBlack) / area);
  bright_shares_.push_back(cv::countNonZero(pixels >= kWhite) / area);
  mean_greys_.push_back(cv::mean(pixels)[0]);
  edge_widths_px_.push_back(std::max(edgeWidthPx(pixels, {1, 0}), edgeWidthPx(pixels, {0, 1})));
}

Findings ImageQuality::findings(const Sensor& camera) const {
  Findings found;
  if (!mean_greys_.empty()) found.push_back(exposure());
  if (!found.empty() && found.back().verdict == Verdict::kFine) found.push_back(blur());
  if (!followed_.empty()) {
    const Finding few = features();
    if (few.verdict == Verdict::kFine || found.empty() || found.back().verdict == Verdict::kFine) {
      found.push_back(few);
    } else {
      found.back().verdict = std::max(found.back().verdict, few.verdict);
      found.back().message += "; " + few.message;
    }
  }
  for (Finding& finding : found) finding.sensors = {camera.name};
  return found;
}

Finding ImageQuality::exposure() const {
  constexpr double kWarningShare = 0.45;
  constexpr double kFaultShare = 0.85;
  constexpr double kDimGrey = 20;
  const double dark = median(dark_shares_);
  const double bright = median(bright_shares_);
  const double grey = median(mean_greys_);
  Finding finding{.check = "exposure", .value = grey, .unit = "grey levels"};
  finding.message =
      fmt::format("the mean grey is {:.0f}, with {:.0f} % black and {:.0f} % white", grey, 100 * dark, 100 * bright);
  const Verdict verdict = std::max(verdictOn(dark + bright, kWarningShare, kFaultShare),
                                   grey < kDimGrey ? Verdict::kWarning : Verdict::kFine);
  if (finding.grade(verdict, bright > dark ? "Shorten the exposure, or lower the gain."
                                           : "Uncover the lens, add light, or raise the gain.")) {
    finding.message += bright > dark ? ": the images are overexposed" : ": the images are too dark";
  }
  return finding;
}

Finding ImageQuality::blur() const {
  constexpr double kWarningPx = 6;
  constexpr double kFaultPx = 10;
  const double width_px = median(edge_widths_px_);
  Finding finding{.check = "blur", .value = width_px, .unit = "px"};
  finding.message = fmt::format("edges are about {:.1f} px wide", width_px);
  if (finding.grade(
          verdictOn(width_px, kWarningPx, kFaultPx),
          "Clean and focus the lens, then calibrate it again. If it is sharp at rest, shorten the exposure.")) {
    finding.message += ": the images are blurred";
  }
  return finding;
}

Finding ImageQuality::features() const {
  constexpr double kWarningBelow = 40;
  constexpr double kFaultBelow = 15;
  const double count = median(followed_);
  Finding finding{.check = "features", .value = count, .unit = "features"};
  const Verdict verdict = verdictOn(-count, -kWarningBelow, -kFaultBelow);
  finding.message = fmt::format("{}{:.0f} features are followed from image to image",
                                verdict == Verdict::kFine ? "" : "too few features: ", count);
  finding.grade(verdict, "Point it at a scene with texture, move more slowly, or raise the frame rate.");
  return finding;
}

}  // namespace reckon::checks
