#include "tests/support/service.h"

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <thread>

#include "client/cpp/failure.h"

namespace ibse::testing {
namespace {

std::vector<std::string> as_replica_if_proxied(std::vector<std::string> flags) {
  if (!proxy_program().empty()) flags.insert(flags.end(), {"--replica", ProxyProcess::kReplica});
  return flags;
}

}  // namespace

const char* const kSmallCase = R"toml([parameters]
speed = 1

[domain]
x = [0, 6]
y = [0, 3]
left = { type = "inflow", u = "speed*y*(3 - y)" }
right = { type = "outflow" }

[fluid]
viscosity = 1

[grid]
spacing = 0.06

[[body]]
name = "disc"
shape = "circle"
center = [2, 1.4]
radius = 0.6

[[probe]]
name = "wake"
at = [3.5, 1.5]
)toml";

v1::CaseSource source_of(const std::string& content, const std::vector<std::string>& overrides) {
  v1::CaseSource source;
  source.mutable_file()->set_name("case.toml");
  source.mutable_file()->set_content(content);
  source.mutable_file()->mutable_overrides()->Add(overrides.begin(), overrides.end());
  return source;
}

void collect(const v1::ArrayChunk& chunk, NamedArrays& arrays) {
  std::vector<double>& values = arrays[chunk.name()];
  if (chunk.offset() != values.size()) throw std::runtime_error("a chunk is out of order");
  values.resize(values.size() + chunk.values().size() / sizeof(double));
  std::memcpy(&values[chunk.offset()], chunk.values().data(), chunk.values().size());
}

std::vector<v1::SolveManyRequest> chunked(const std::string& name, unsigned index,
                                          const std::vector<unsigned>& shape,
                                          const std::vector<double>& values) {
  constexpr std::size_t kValuesPerChunk = 100000;
  std::vector<v1::SolveManyRequest> requests;
  for (std::size_t offset = 0; offset < values.size(); offset += kValuesPerChunk) {
    v1::ArrayChunk& chunk = *requests.emplace_back().add_chunks();
    chunk.set_name(name);
    chunk.set_index(index);
    chunk.mutable_shape()->Add(shape.begin(), shape.end());
    chunk.set_offset(offset);
    chunk.set_values(&values[offset],
                     sizeof(double) * std::min(kValuesPerChunk, values.size() - offset));
  }
  return requests;
}

Service::Service(const std::vector<std::string>& flags)
    : process(as_replica_if_proxied(flags)),
      proxy(proxy_program().empty() ? nullptr : std::make_unique<ProxyProcess>(process.address())),
      connection(address(), {.ca_file = ca_file()}),
      stub(v1::Solver::NewStub(client::open_channel(address(), ca_file()))) {}

v1::Operator Service::prepare(const v1::CaseSource& source) const {
  grpc::ClientContext context;
  v1::PrepareRequest request;
  *request.mutable_source() = source;
  const auto stream = stub->Prepare(&context, request);
  v1::Operator prepared;
  for (v1::PrepareResponse response; stream->Read(&response);) prepared = response.prepared();
  client::require_ok(stream->Finish(), "the server");
  return prepared;
}

ManyReplies Service::solve_many(const v1::CaseSource& source,
                                std::vector<v1::SolveManyRequest> requests) const {
  *requests.front().mutable_source() = source;
  grpc::ClientContext context;
  const auto stream = stub->SolveMany(&context);
  std::jthread writer([&] {
    for (const v1::SolveManyRequest& request : requests) stream->Write(request);
    stream->WritesDone();
  });
  ManyReplies replies;
  for (v1::SolveManyResponse response; stream->Read(&response);) {
    if (response.has_prepared()) replies.prepared = response.prepared();
    if (response.has_chunk()) collect(response.chunk(), replies.arrays[response.index()]);
    if (!response.has_result()) continue;
    if (response.index() != replies.results.size())
      throw std::runtime_error("a result is out of order");
    replies.results.push_back(response.result());
  }
  writer.join();
  replies.status = stream->Finish();
  return replies;
}

}  // namespace ibse::testing
