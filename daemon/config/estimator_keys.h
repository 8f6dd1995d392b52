#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

#include "daemon/pipeline/pipeline_options.h"
#include "drivers/text/settings.h"

namespace reckon {

// The keys that are set for the estimator travel as YAML, so that a recording can keep them.

/// One line of YAML that parseSettings reads back.
std::string toYaml(const Settings& settings);

/// The same for some sections of a configuration.
std::string sectionsAsYaml(const Settings& configuration, std::initializer_list<std::string_view> keys);

/// The same for those that PipelineOptions reads, and for the state that the daemon has loaded, if any.
std::string estimatorKeys(const Settings& configuration, const SavedState& saved = {});

/// The options that a recording was made with, under those that `configuration` sets.
PipelineOptions optionsOver(const std::string& recorded_keys, const Settings& configuration);

}  // namespace reckon
