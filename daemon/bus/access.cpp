#include "daemon/bus/access.h"

#include <array>
#include <cmath>
#include <filesystem>

#include <arpa/inet.h>
#include <fmt/core.h>

#include "drivers/text/line_reader.h"
#include "drivers/text/words.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

constexpr std::string_view kTcpScheme = "tcp://";

bool isKey(const std::string& word) {
  std::array<std::uint8_t, kKeyBytes> bytes{};
  return word.size() == kKeyCharacters && zmq_z85_decode(bytes.data(), word.c_str()) != nullptr;
}

/// The first word of each line. A key may itself begin with `#`, which otherwise starts a comment.
std::set<std::string> readKeys(const std::string& file) {
  std::set<std::string> keys;
  try {
    for (LineReader lines(file); lines.next();) {
      const std::string_view line = trimmed(lines.line());
      const std::string word(line.substr(0, line.find_first_of(" \t")));
      if (isKey(word)) {
        keys.insert(word);
      } else if (!word.empty() && word.front() != '#') {
        throw InputError(fmt::format("{}: a key has {} characters of Z85", lines.place(), kKeyCharacters));
      }
    }
  } catch (const InputError& error) {
    throw ConfigError(error.what());
  }
  return keys;
}

/// `beyond_loopback` says whether others than this machine may connect.
std::string tcpEndpoint(std::string_view key, std::string_view address, bool beyond_loopback) {
  constexpr double kHighestPort = 65535;
  constexpr std::uint32_t kLoopbackNetwork = 127;
  if (address.empty()) return {};
  const std::string_view place = address.substr(address.starts_with(kTcpScheme) ? kTcpScheme.size() : 0);
  const std::size_t colon = place.rfind(':');
  const double port = colon == std::string_view::npos ? 0 : parseNumber(place.substr(colon + 1)).value_or(0);
  if (std::isnan(port) || port < 1 || port > kHighestPort) {
    throw ConfigError(fmt::format("bus.{} is {}; it must be ADDRESS:PORT", key, excerpt(address)));
  }
  std::string host(place.substr(0, colon));
  if (host == "localhost") host = "127.0.0.1";
  in_addr ipv4{};
  const bool is_loopback =
      host == "[::1]" || (inet_pton(AF_INET, host.c_str(), &ipv4) == 1 && ntohl(ipv4.s_addr) >> 24 == kLoopbackNetwork);
  if (!is_loopback && !beyond_loopback) {
    throw ConfigError(
        fmt::format("bus.{} is {}, which is beyond loopback; that needs bus.secret_key_file and bus.allowed_keys_file",
                    key, excerpt(address)));
  }
  return fmt::format("{}{}:{}", kTcpScheme, host, static_cast<int>(port));
}

void listenAt(zmq::socket_t& socket, const std::string& endpoint) {
  try {
    socket.set(zmq::sockopt::zap_domain, "reckon");  // With a domain, the Gatekeeper is asked about plain clients too.
    socket.bind(endpoint);
  } catch (const zmq::error_t& error) {
    throw std::runtime_error(fmt::format("cannot listen at {}: {}", endpoint, error.what()));
  }
}

}  // namespace

Access::Access(const BusOptions& options) {
  if (options.secret_key_file.empty() != options.allowed_keys_file.empty()) {
    throw ConfigError("bus.secret_key_file and bus.allowed_keys_file go together; set both or neither");
  }
  const bool uses_curve = !options.secret_key_file.empty();
  if (uses_curve) {
    const std::set<std::string> own = readKeys(options.secret_key_file);
    if (own.size() != 1) throw ConfigError(options.secret_key_file + ": must hold one key; `reckon keygen` makes it");
    secret_key = *own.begin();
    allowed_keys = readKeys(options.allowed_keys_file);
  }
  data_endpoint = tcpEndpoint("data_tcp", options.data_tcp, true);
  control_endpoint = tcpEndpoint("control_tcp", options.control_tcp, uses_curve);
  ingest_endpoint = tcpEndpoint("ingest_tcp", options.ingest_tcp, uses_curve);
}

void Access::bindTcp(zmq::socket_t& socket, const std::string& endpoint) const {
  if (endpoint.empty()) return;
  // Options hold for the endpoints that are bound after them, so an earlier ipc one stays plain.
  socket.set(zmq::sockopt::ipv6, endpoint.find('[') != std::string::npos);
  if (!secret_key.empty()) {
    socket.set(zmq::sockopt::curve_server, true);
    socket.set(zmq::sockopt::curve_secretkey, secret_key);
  }
  listenAt(socket, endpoint);
}

void bindIpc(zmq::socket_t& socket, const std::string& endpoint) {
  using std::filesystem::perms;
  listenAt(socket, endpoint);
  std::filesystem::permissions(endpoint.substr(std::string_view("ipc://").size()),
                               perms::owner_read | perms::owner_write | perms::group_read | perms::group_write);
}

}  // namespace reckon
