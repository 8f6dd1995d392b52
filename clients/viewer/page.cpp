#include "clients/viewer/page.h"

#include <fmt/core.h>

// Has the assembler copy a file into the program, as a C string.
#define RECKON_EMBED(name, file)                                                       \
  asm(".pushsection .rodata\n" #name ":\n.incbin \"" file "\"\n.byte 0\n.popsection"); \
  extern "C" __attribute__((visibility("hidden"))) const char name[]  // NOLINT(bugprone-macro-parentheses)

RECKON_EMBED(reckon_page_markup, PAGE_DIR "/index.html");
RECKON_EMBED(reckon_page_script, BUNDLE_DIR "/main.js");
RECKON_EMBED(reckon_page_style, BUNDLE_DIR "/style.css");

namespace reckon::viewer {
namespace {

std::string pageWithHead(std::string_view elements) {
  std::string page = reckon_page_markup;
  return page.insert(page.find("</head>"), elements);
}

/// In JSON a "<" can stand only within a string, where its escape means the same and can end no element.
std::string withoutMarkup(std::string_view json) {
  std::string text;
  for (const char letter : json) letter == '<' ? text.append("\\u003c") : text += letter;
  return text;
}

}  // namespace

std::string_view script() { return reckon_page_script; }

std::string_view styleSheet() { return reckon_page_style; }

std::string livePage() {
  return pageWithHead(R"(<link rel="stylesheet" href="style.css"><script type="module" src="main.js"></script>)");
}

std::string reportPage(std::string_view run_json) {
  return pageWithHead(
      fmt::format(R"(<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; )"
                  R"(script-src 'unsafe-inline'; style-src 'unsafe-inline'">)"
                  "\n<style>{}</style>\n"
                  R"(<script id="run" type="application/json">{}</script>)"
                  "\n"
                  R"(<script type="module">{}</script>)",
                  styleSheet(), withoutMarkup(run_json), script()));
}

}  // namespace reckon::viewer
