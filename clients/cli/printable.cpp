#include "clients/cli/printable.h"

#include <boost/locale/utf.hpp>

namespace reckon {

std::string printable(std::string_view text) {
  namespace utf = boost::locale::utf;
  std::string result;
  for (auto next = text.begin(); next != text.end();) {
    const auto first = next;
    const utf::code_point point = utf::utf_traits<char>::decode(next, text.end());
    const bool is_damaged = point == utf::illegal || point == utf::incomplete;
    const bool is_control = point < 0x20 || (point >= 0x7f && point < 0xa0) || point == 0xfffe || point == 0xffff;
    if (is_damaged) next = first + 1;  // The byte that gave it away may start a sound character.
    if (point == '\t' || point == '\n' || point == '\r') {
      result += ' ';
    } else if (is_damaged || is_control) {
      result += "\uFFFD";
    } else {
      result.append(first, next);
    }
  }
  return result;
}

}  // namespace reckon
