#pragma once

#include <string>

#include "estimator/core/options.h"

namespace reckon {

/// Who may reach the daemon besides those who can enter its runtime directory.
struct BusOptions {
  std::string data_tcp;
  std::string control_tcp;
  std::string ingest_tcp;
  std::string secret_key_file;
  std::string allowed_keys_file;

  void describe(OptionVisitor& visit) {
    visit.text("data_tcp", data_tcp, "Also publishes at this ADDRESS:PORT, such as `127.0.0.1:5600` or `*:5600`.");
    visit.text("control_tcp", control_tcp, "Also takes requests there. Beyond loopback it needs the two files below.");
    visit.text("ingest_tcp", ingest_tcp, "Also takes measurements there. Beyond loopback it needs them too.");
    visit.text("secret_key_file", secret_key_file,
               "The daemon's key, from `reckon keygen`. With it, every TCP socket uses CURVE.");
    visit.text("allowed_keys_file", allowed_keys_file, "The public keys of the clients to admit, one a line.");
  }
};

}  // namespace reckon
