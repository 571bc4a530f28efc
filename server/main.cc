#include <fmt/core.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>
#include <malloc.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <thread>

#include "core/base/blas.h"
#include "server/access/transport.h"
#include "server/engine/preload.h"
#include "server/jobs/workers.h"
#include "server/lifetime.h"
#include "server/operations/log.h"
#include "server/readings.h"
#include "server/rpc/jobs_service.h"
#include "server/rpc/reflection.h"
#include "server/rpc/solver_service.h"
#include "server/settings.h"

namespace ibse::server {
namespace {

// How long running calls may go on after a stop signal, before they are cancelled.
constexpr std::chrono::seconds kGrace(2);

// A solve allocates a few MiB and frees them. By default glibc would return them to the kernel,
// and faulting them in again takes as long as the solve. Each arena keeps its own, so have few.
void keep_freed_memory(int threads) {
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
  mallopt(M_ARENA_MAX, 2 * threads);
}

std::string with_port(const std::string& address, int port) {
  return fmt::format("{}:{}", address.substr(0, address.rfind(':')), port);
}

int milliseconds(double seconds) { return static_cast<int>(std::clamp(1e3 * seconds, 1.0, 2e9)); }

// A proxy answers no ping while its client is not reading, so there that is only a stall.
double seconds_to_answer_a_ping(const Settings& settings) {
  const double usual = settings.ping_seconds * 2 / 3;
  return settings.jobs.replica.empty() ? usual : std::max(usual, settings.limits.stall_seconds);
}

// The health service is always among them.
std::unique_ptr<grpc::Server> listen(const Settings& settings, const std::string& address,
                                     const std::shared_ptr<grpc::ServerCredentials>& credentials,
                                     const std::vector<grpc::Service*>& services, int& port) {
  grpc::EnableDefaultHealthCheckService(true);
  grpc::ServerBuilder builder;
  // Otherwise a second server on the same port would start, and share its calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Long calls have no deadline: each side pings to learn that the other has gone.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, milliseconds(settings.ping_seconds));
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS,
                             milliseconds(seconds_to_answer_a_ping(settings)));
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5000);
  // A client that vanished between calls is never pinged. One that is there connects again.
  builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, 3600000);
  builder.SetMaxReceiveMessageSize(24 << 20);  // A case comes with up to 16 MiB of files.
  // With the default of 2, a thread would end and another start whenever two calls overlap.
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, 16);
  builder.AddListeningPort(address, credentials, &port);
  for (grpc::Service* service : services) builder.RegisterService(service);
  std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server) throw std::runtime_error("cannot listen on " + address + "; is the port in use?");
  for (const char* name : {v1::Solver::service_full_name(), v1::Jobs::service_full_name()})
    server->GetHealthCheckService()->SetServingStatus(name, true);
  return server;
}

// Returns why this server takes no jobs, if it takes none.
std::string open_jobs(const Settings& settings, const DiskCache& cache,
                      std::optional<JobBoard>& board) {
  if (settings.is_private)
    return "a private server ends with its client, so it takes no jobs; start ibse-server, and "
           "name it";
  // A server that is being replaced may take a moment to let go.
  const int attempts = settings.data_folder.empty() ? 1 : 30;
  for (int attempt = 1;; ++attempt) {
    try {
      if (settings.jobs.folder.empty()) throw std::runtime_error("there is no home folder");
      board.emplace(settings.jobs, cache);
      return "";
    } catch (const std::runtime_error& error) {
      if (attempt < attempts && dynamic_cast<const StoreInUse*>(&error) != nullptr) {
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
        continue;
      }
      if (!settings.data_folder.empty())
        throw std::runtime_error(
            fmt::format("--data-dir {}: {}", settings.data_folder, error.what()));
      spdlog::warn("taking no jobs, because {}; give it a --data-dir of its own", error.what());
      return "this server takes no jobs; it needs a --data-dir of its own";
    }
  }
}

void run(const Settings& settings) {
  const StopSignal stop;
  const Resources& resources = settings.resources;
  keep_freed_memory(resources.threads);
  const auto credentials = read_credentials(settings.tls_certificate, settings.tls_key);
  Metrics metrics;
  Gate gate(settings.tokens.empty() ? std::nullopt : std::optional(Tokens(settings.tokens)),
            settings.limits, metrics, settings.jobs.replica);
  Engine engine(resources);
  std::optional<JobBoard> board;
  const std::string excuse = open_jobs(settings, engine.disk(), board);
  JobBoard* const open_board = board ? &*board : nullptr;
  spdlog::info("ibse-server {}: {} threads, BLAS kernel {}, cache {} MiB, memory limit {} MiB",
               IBSE_VERSION, resources.threads, blas_kernel_name(), resources.cache_bytes >> 20U,
               resources.problem_bytes >> 20U);
  preload(engine, settings.preload, {[&] { return stop.received(); }});

  int port = 0;
  std::shared_ptr<void> endpoint;
  if (!settings.metrics.empty()) {
    endpoint = metrics.expose(
        settings.metrics, [&] { return take_readings(engine, gate, open_board); }, port);
    spdlog::info("metrics on {}", with_port(settings.metrics, port));
  }
  std::optional<PrivateSocket> socket;
  if (settings.is_private) socket.emplace();
  SolverService solver(engine, gate);
  JobsService jobs(engine, gate, open_board, excuse);
  const std::unique_ptr<grpc::Service> reflection = make_reflection(gate);
  // gRPC starts no server that has no service of its own.
  const std::unique_ptr<grpc::Service> probe_reflection = make_reflection(gate);
  std::vector<std::unique_ptr<grpc::Server>> servers;
  servers.push_back(listen(settings, socket ? socket->address() : settings.listen, credentials,
                           {&solver, &jobs, reflection.get()}, port));
  const std::string address = socket ? socket->address() : with_port(settings.listen, port);
  if (!socket && settings.is_exposed())
    spdlog::warn("{} reaches beyond loopback without both TLS and tokens", address);
  if (!settings.health.empty()) {
    servers.push_back(listen(settings, settings.health, grpc::InsecureServerCredentials(),
                             {probe_reflection.get()}, port));
    spdlog::info("health on {}", with_port(settings.health, port));
  }
  std::optional<Workers> workers;
  if (board) workers.emplace(engine, *board);
  std::puts(("listening on " + address).c_str());
  std::fflush(stdout);

  stop.wait(settings.is_private);
  if (socket) {  // Nobody is left to answer, so do not wait for a running call to notice.
    socket.reset();
    std::_Exit(0);
  }
  spdlog::info("stopping");
  gate.close();
  if (board) board->close();
  for (const auto& server : servers) server->GetHealthCheckService()->Shutdown();
  const auto deadline = std::chrono::system_clock::now() + kGrace;
  for (const auto& server : servers) server->Shutdown(deadline);
  workers.reset();
  spdlog::info("stopped");
}

// Returns the exit status.
int serve(const Settings& settings) {
  configure_log(settings.log_level, settings.log_format == "json");
  try {
    run(settings);
    return 0;
  } catch (const std::exception& failure) {
    const auto* error = dynamic_cast<const Error*>(&failure);
    if (error != nullptr && error->kind() == ErrorKind::cancelled) return 0;  // While preloading.
    spdlog::set_level(spdlog::level::err);
    spdlog::error("{}", failure.what());
    return error == nullptr ? 1 : 2;
  }
}

}  // namespace
}  // namespace ibse::server

int main(int count, char** arguments) {
  ibse::stop_blas_threads();
  try {
    const auto settings = ibse::server::read_settings(count, arguments);
    if (const int* status = std::get_if<int>(&settings)) return *status;
    return ibse::server::serve(std::get<ibse::server::Settings>(settings));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "ibse-server: %s\n", error.what());
    return 1;
  }
}
