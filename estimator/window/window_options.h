#pragma once

#include "estimator/core/options.h"

namespace reckon {

struct WindowOptions {
  int keyframes = 8;

  void describe(OptionVisitor& visit) { visit.integer("keyframes", keyframes, {3, 30}, "Keyframes in the window."); }
};

}  // namespace reckon
