#pragma once

#include <optional>
#include <string>

#include "tests/support/process.h"

namespace ibse::testing {

// HAProxy with the deployed configuration, on a free loopback port, before one replica.
class ProxyProcess {
 public:
  static constexpr const char* kReplica = "ibse-0";

  explicit ProxyProcess(const std::string& replica_address);

  const std::string& address() const { return address_; }
  std::string ca_file() const { return folder_.path() / "tls.crt"; }

 private:
  ScratchFolder folder_;
  std::string address_;
  std::optional<Process> process_;
};

// The path in IBSE_TEST_PROXY, which makes each Service go through that HAProxy. Else empty.
std::string proxy_program();

}  // namespace ibse::testing
