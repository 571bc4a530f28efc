#include <fmt/core.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>
#include <malloc.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <optional>

#include "server/lifetime.h"
#include "server/rpc/solver_service.h"
#include "server/settings.h"

namespace ibse::server {
namespace {

// How long running calls may go on after a stop signal, before they are cancelled.
constexpr std::chrono::seconds kGrace(2);

// A solve allocates a few MiB and frees them. By default glibc would return them to the kernel,
// and faulting them in again takes as long as the solve.
void keep_freed_memory() {
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
}

std::unique_ptr<grpc::Server> start(const std::string& address, SolverService& service, int& port) {
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  // Otherwise a second server on the same port would start, and share its calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Long calls have no deadline: each side pings to learn that the other has gone.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 30000);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5000);
  builder.SetMaxReceiveMessageSize(24 << 20);  // A case comes with up to 16 MiB of files.
  builder.AddListeningPort(address, grpc::InsecureServerCredentials(), &port);
  builder.RegisterService(&service);
  std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server) throw std::runtime_error("cannot listen on " + address + "; is the port in use?");
  server->GetHealthCheckService()->SetServingStatus(v1::Solver::service_full_name(), true);
  return server;
}

void run(const Settings& settings) {
  const StopSignal stop;
  keep_freed_memory();
  spdlog::set_default_logger(spdlog::stderr_color_mt("ibse"));
  spdlog::set_pattern("%Y-%m-%dT%H:%M:%S.%e%z %^%l%$ %v");
  spdlog::set_level(spdlog::level::from_str(settings.log_level));

  std::optional<PrivateSocket> socket;
  if (settings.is_private) socket.emplace();
  SolverService service(settings.resources);
  int port = 0;
  const auto server = start(socket ? socket->address() : settings.listen, service, port);
  const std::string host = settings.listen.substr(0, settings.listen.rfind(':'));
  if (!socket && !host.starts_with("127.") && host != "localhost" && host != "[::1]") {
    spdlog::warn("anyone who can reach {} can use this server: it has no TLS and no tokens", host);
  }
  spdlog::info("ibse-server {}: {} threads, BLAS kernel {}, cache {} MiB, memory limit {} MiB",
               IBSE_VERSION, settings.resources.threads, blas_kernel_name(),
               settings.resources.cache_bytes >> 20U, settings.resources.problem_bytes >> 20U);
  std::puts(
      fmt::format("listening on {}", socket ? socket->address() : fmt::format("{}:{}", host, port))
          .c_str());
  std::fflush(stdout);

  stop.wait(settings.is_private);
  if (socket) {  // Nobody is left to answer, so do not wait for a running call to notice.
    socket.reset();
    std::_Exit(0);
  }
  spdlog::info("stopping");
  server->GetHealthCheckService()->Shutdown();
  server->Shutdown(std::chrono::system_clock::now() + kGrace);
  spdlog::info("stopped");
}

}  // namespace
}  // namespace ibse::server

int main(int count, char** arguments) {
  try {
    const auto settings = ibse::server::read_settings(count, arguments);
    if (const int* status = std::get_if<int>(&settings)) return *status;
    ibse::server::run(std::get<ibse::server::Settings>(settings));
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "ibse-server: %s\n", error.what());
    return 1;
  }
}
