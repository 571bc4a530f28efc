// repeat-solves ADDRESS CASE SPACING COUNT forces|fields|streamed|batch
// Solves the confined cylinder COUNT times, and prints the mean wall-clock and CPU seconds of a
// solve as the client sees it.
//   forces, fields: a Solve call for each new inflow formula.
//   streamed: the same with all fields, one at a time along a SolveMany call.
//   batch: one SolveMany call, with random velocities at the cylinder's nodes, for forces alone.
#include <fmt/core.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <random>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "client/cpp/connection.h"
#include "client/cpp/failure.h"

namespace {

namespace v1 = ibse::v1;

std::string inflow(int index) { return fmt::format("{}*3*(4 - y^2)/8", index + 2); }

void solve_by_calls(v1::Solver::Stub& stub, const v1::CaseSource& source, int count, bool fields) {
  v1::SolveRequest request;
  *request.mutable_source() = source;
  request.set_fields(fields);
  std::string& change = *request.mutable_source()->mutable_file()->add_overrides();
  for (int index = 0; index < count; ++index) {
    change = "domain.left.u=" + inflow(index);
    grpc::ClientContext context;
    const auto stream = stub.Solve(&context, request);
    for (v1::SolveResponse response; stream->Read(&response);) {
    }
    ibse::client::require_ok(stream->Finish(), "the server");
  }
}

void solve_streamed(v1::Solver::Stub& stub, const v1::CaseSource& source, int count) {
  grpc::ClientContext context;
  const auto stream = stub.SolveMany(&context);
  v1::SolveManyRequest request;
  *request.mutable_source() = source;
  v1::RightHandSide& side = *request.add_right_hand_sides();
  side.set_fields(true);
  for (int index = 0; index < count; ++index) {
    side.mutable_left()->set_u(inflow(index));
    stream->Write(request);
    request.clear_source();
    for (v1::SolveManyResponse response; stream->Read(&response) && !response.chunk().last();) {
    }
  }
  stream->WritesDone();
  ibse::client::require_ok(stream->Finish(), "the server");
}

// The velocities are a smooth one plus noise, so they span every degree of freedom.
void solve_batch(v1::Solver::Stub& stub, const v1::CaseSource& source, int count) {
  grpc::ClientContext context;
  const auto stream = stub.SolveMany(&context);
  v1::SolveManyRequest request;
  *request.mutable_source() = source;
  stream->Write(request);
  v1::SolveManyResponse response;
  while (stream->Read(&response) && !response.has_prepared()) {
  }
  std::vector<double> values(response.prepared().bodies(0).x_size());
  request.Clear();
  std::mt19937 engine(1);
  std::uniform_real_distribution<double> random(-1, 1);
  for (int index = 0; index < count; ++index) {
    for (const char* name : {"body[0].u", "body[0].v"}) {
      const double mean = std::copysign(1, random(engine)) + random(engine) / 2;
      for (double& value : values) value = mean + 1e-3 * random(engine);
      v1::ArrayChunk& chunk = *request.add_chunks();
      chunk.set_name(name);
      chunk.set_index(index);
      chunk.add_shape(values.size());
      chunk.set_values(values.data(), values.size() * sizeof(double));
    }
    request.add_right_hand_sides();
  }
  stream->WriteLast(request, {});
  while (stream->Read(&response)) count -= response.has_result() ? 1 : 0;
  ibse::client::require_ok(stream->Finish(), "the server");
  if (count != 0) throw std::runtime_error("results are missing");
}

void run(const std::vector<std::string>& arguments) {
  const auto stub = v1::Solver::NewStub(ibse::client::open_channel(arguments.at(1)));
  std::ostringstream content;
  content << std::ifstream(arguments.at(2)).rdbuf();
  v1::CaseSource source;
  source.mutable_file()->set_content(content.str());
  source.mutable_file()->add_overrides("grid.spacing=" + arguments.at(3));
  const int count = std::stoi(arguments.at(4));
  const std::string& way = arguments.at(5);

  solve_by_calls(*stub, source, 1, false);  // Connects.
  const auto start = std::chrono::steady_clock::now();
  const std::clock_t cpu_start = std::clock();
  if (way == "batch") {
    solve_batch(*stub, source, count);
  } else if (way == "streamed") {
    solve_streamed(*stub, source, count);
  } else {
    solve_by_calls(*stub, source, count, way == "fields");
  }
  const std::chrono::duration<double> wall = std::chrono::steady_clock::now() - start;
  fmt::print("{{\"wall_s\": {}, \"cpu_s\": {}}}\n", wall.count() / count,
             static_cast<double>(std::clock() - cpu_start) / CLOCKS_PER_SEC / count);
}

}  // namespace

int main(int count, char** arguments) {
  ibse::client::keep_freed_memory();  // As ibse does.

  try {
    run({arguments, arguments + count});
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "repeat-solves: %s\n", error.what());
    return 1;
  }
}
