#include "tests/support/jobs.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "client/cpp/failure.h"

namespace ibse::testing {
namespace {

template <typename Values>
bool agree(const Values& found, const Values& wanted) {
  return std::ranges::equal(found, wanted, [](double first, double second) {
    return std::abs(first - second) <= 1e-11 * (1 + std::abs(second));
  });
}

}  // namespace

v1::CaseSource flow_until(double end, std::vector<std::string> overrides) {
  overrides.insert(overrides.begin(),
                   {"solve.equations=navier-stokes", "fluid.viscosity=0.05", "grid.spacing=0.1",
                    fmt::format("time.end={}", end), "time.step=0.01", "body.disc.spin=sin(3*t)"});
  return source_of(kSmallCase, overrides);
}

void Transcript::take(const v1::SolveResponse& reply) {
  const v1::History& history = reply.history();
  if (rows.empty()) names.assign(history.bodies().begin(), history.bodies().end());
  rows.insert(rows.end(), history.rows().begin(), history.rows().end());
  if (reply.has_result()) result = reply.result();
  if (reply.has_chunk()) collect(reply.chunk(), frames[reply.chunk().time()]);
  if (reply.has_surface()) surfaces.push_back(reply.surface());
}

Transcript solve_directly(client::Connection& connection, const v1::CaseSource& source) {
  v1::SolveRequest request;
  *request.mutable_source() = source;
  request.set_fields(true);
  request.set_surface(true);
  Transcript transcript;
  connection.solve(request, [&](const v1::SolveResponse& reply) { transcript.take(reply); });
  return transcript;
}

std::string submit(client::Connection& connection, const v1::CaseSource& source,
                   const std::string& request_id) {
  v1::SubmitRequest request;
  *request.mutable_source() = source;
  request.set_request_id(request_id);
  return connection.submit(request).job().id();
}

v1::WatchRequest watch_all(const std::string& id) {
  v1::WatchRequest request;
  request.set_id(id);
  request.set_fields(true);
  request.set_surface(true);
  return request;
}

Transcript watch(client::Connection& connection, const v1::WatchRequest& request,
                 const client::Patience& patience) {
  Transcript transcript;
  const auto take = [&](const v1::WatchResponse& response) {
    transcript.take(response.reply());
    if (response.sequence() == 0) return;
    EXPECT_GT(response.sequence(), transcript.sequence);
    transcript.sequence = response.sequence();
  };
  transcript.job = connection.watch(request, take, patience);
  return transcript;
}

v1::Job job_now(client::Connection& connection, const std::string& id) {
  const v1::ListResponse listing = connection.list_jobs();
  for (const v1::Job& job : listing.jobs()) {
    if (job.id() == id) return job;
  }
  throw std::runtime_error("there is no job " + id);
}

void expect_same(const Transcript& found, const Transcript& wanted) {
  ASSERT_EQ(found.job.state(), "done") << found.job.error();
  EXPECT_EQ(found.names, wanted.names);
  ASSERT_EQ(found.rows.size(), wanted.rows.size());
  for (std::size_t row = 0; row < wanted.rows.size(); ++row) {
    ASSERT_NEAR(found.rows[row].t(), wanted.rows[row].t(), 1e-12);
    ASSERT_TRUE(agree(found.rows[row].values(), wanted.rows[row].values())) << "row " << row;
  }
  ASSERT_EQ(found.frames.size(), wanted.frames.size());
  auto frame = found.frames.begin();
  for (const auto& [time, arrays] : wanted.frames) {
    EXPECT_NEAR(frame->first, time, 1e-12);
    for (const char* name : {"u", "v", "p"})
      EXPECT_TRUE(agree(frame->second.at(name), arrays.at(name))) << name << " at " << time;
    ++frame;
  }
  ASSERT_EQ(found.surfaces.size(), wanted.surfaces.size());
  EXPECT_TRUE(agree(found.surfaces.at(0).shear(), wanted.surfaces.at(0).shear()));
  const auto summary = [](const v1::Result& result) {
    const v1::BodyResult& body = result.bodies(0);
    return std::vector{body.fx(),
                       body.series().fx().mean(),
                       body.series().fy().max(),
                       result.steps(),
                       result.time(),
                       static_cast<double>(result.warnings_size())};
  };
  EXPECT_TRUE(agree(summary(found.result), summary(wanted.result)))
      << found.result.DebugString() << wanted.result.DebugString();
}

std::string failure_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const client::Failure& failure) {
    return fmt::format("{}: {}", static_cast<int>(failure.status()), failure.what());
  }
  return "no failure";
}

LastingServer::LastingServer(std::vector<std::string> flags) : flags_(std::move(flags)) {
  flags_.insert(flags_.end(), {"--data-dir", folder_.path()});
  start();
  address_ = process().address();
}

void LastingServer::start() { connection_.emplace(process_.emplace(flags_, address_).address()); }

int LastingServer::stop(int signal) {
  process().signal(signal);
  return process().wait();
}

}  // namespace ibse::testing
