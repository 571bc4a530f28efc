// repeat-solves ADDRESS CASE SPACING COUNT forces|fields
// Solves the confined cylinder COUNT times on one connection, each time with a new inflow formula,
// and prints the mean wall-clock and CPU seconds of a call as the client sees it.
#include <fmt/core.h>

#include <chrono>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "client/cli/connection.h"
#include "client/cli/failure.h"

namespace {

void run(const std::vector<std::string>& arguments) {
  const auto stub = ibse::v1::Solver::NewStub(ibse::client::open_channel(arguments.at(1)));
  std::ostringstream content;
  content << std::ifstream(arguments.at(2)).rdbuf();
  ibse::v1::SolveRequest request;
  ibse::v1::CaseFile& file = *request.mutable_source()->mutable_file();
  file.set_content(content.str());
  file.add_overrides("grid.spacing=" + arguments.at(3));
  std::string& inflow = *file.add_overrides();
  const int count = std::stoi(arguments.at(4));
  request.set_fields(arguments.at(5) == "fields");

  const auto solve = [&](int scale) {
    inflow = fmt::format("domain.left.u={}*3*(4 - y^2)/8", scale);
    grpc::ClientContext context;
    const auto stream = stub->Solve(&context, request);
    for (ibse::v1::SolveResponse response; stream->Read(&response);) {
    }
    ibse::client::require_ok(stream->Finish(), "the server");
  };
  solve(1);  // Connects.
  const auto start = std::chrono::steady_clock::now();
  const std::clock_t cpu_start = std::clock();
  for (int index = 0; index < count; ++index) solve(index + 2);
  const std::chrono::duration<double> wall = std::chrono::steady_clock::now() - start;
  fmt::print("{{\"wall_s\": {}, \"cpu_s\": {}}}\n", wall.count() / count,
             static_cast<double>(std::clock() - cpu_start) / CLOCKS_PER_SEC / count);
}

}  // namespace

int main(int count, char** arguments) {
  try {
    run({arguments, arguments + count});
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "repeat-solves: %s\n", error.what());
    return 1;
  }
}
