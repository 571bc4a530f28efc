#include "tests/support/proxy.h"

#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cstdlib>
#include <sstream>
#include <stdexcept>
#include <utility>
#include <vector>

namespace ibse::testing {
namespace {

// With no DNS and no second replica.
std::string local_configuration(const std::vector<std::pair<std::string, std::string>>& changes) {
  std::istringstream lines(read_file(IBSE_EXAMPLES "/../deploy/kubernetes/haproxy.cfg"));
  std::string text;
  for (std::string line; std::getline(lines, line);) {
    for (const char* unwanted : {"resolv", "hold valid", "server ibse-1"}) {
      if (line.find(unwanted) != std::string::npos) line.clear();
    }
    text += line + '\n';
  }
  for (const auto& [from, to] : changes) text.replace(text.find(from), from.size(), to);
  return text;
}

}  // namespace

ProxyProcess::ProxyProcess(const std::string& replica_address) {
  Process openssl({"/usr/bin/env", "openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                   "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=ibse", "-addext",
                   "subjectAltName=IP:127.0.0.1", "-keyout", ca_file() + ".key", "-out",
                   ca_file()});
  if (openssl.wait() != 0) throw std::runtime_error(openssl.errors());

  // HAProxy inherits the socket, so calls can be made at once.
  const int listener = socket(AF_INET, SOCK_STREAM, 0);
  sockaddr_in local{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof(local);
  auto* generic = reinterpret_cast<sockaddr*>(&local);
  if (bind(listener, generic, size) != 0 || listen(listener, 64) != 0 ||
      getsockname(listener, generic, &size) != 0)
    throw std::runtime_error("cannot listen for the proxy");
  address_ = "127.0.0.1:" + std::to_string(ntohs(local.sin_port));
  const std::string path = folder_.write(
      "haproxy.cfg", local_configuration(
                         {{"bind :50051", "bind fd@" + std::to_string(listener)},
                          {"/secrets", folder_.path()},
                          {"ibse-0,ibse-1", kReplica},
                          {"ibse-0.ibse-replicas.ibse.svc.cluster.local:50051", replica_address}}));
  process_.emplace(std::vector<std::string>{proxy_program(), "-db", "-f", path});
  close(listener);
}

std::string proxy_program() {
  const char* path = std::getenv("IBSE_TEST_PROXY");
  return path == nullptr ? "" : path;
}

}  // namespace ibse::testing
