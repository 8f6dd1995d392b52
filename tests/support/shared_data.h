#pragma once

#include <filesystem>
#include <string>

#include <gtest/gtest.h>

namespace reckon {

/// ../shared, beside the checkout.
std::filesystem::path sharedFolder();

/// The folder of one recording, which ../shared/tools/prepare makes ready the first time. Throws if that fails.
std::filesystem::path preparedRecording(const std::string& name);

/// Whether CI=true.
bool runningInCi();

}  // namespace reckon

/// Begins a test that reads ../shared. Without that folder the test is skipped, or fails in CI.
#define REQUIRE_SHARED_DATA()                                                       \
  do {                                                                              \
    if (std::filesystem::is_directory(::reckon::sharedFolder())) break;             \
    if (::reckon::runningInCi()) FAIL() << "CI needs " << ::reckon::sharedFolder(); \
    GTEST_SKIP() << ::reckon::sharedFolder() << " is missing";                      \
  } while (false)
