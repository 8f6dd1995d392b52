#pragma once

#include <string>
#include <string_view>

/// One page draws both the running daemon and a finished run. It is built into the program.
namespace reckon::viewer {

std::string_view script();
std::string_view styleSheet();

/// The page that loads /main.js and /style.css, and follows the server's feeds.
std::string livePage();

/// The page with everything inside it. `run_json` is a `Run`, as page/report.js describes it.
std::string reportPage(std::string_view run_json);

}  // namespace reckon::viewer
