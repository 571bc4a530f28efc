// Reading and planning stop when their call does.
#include "core/base/cancellation.h"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <chrono>
#include <numbers>

#include "server/engine/engine.h"
#include "tests/support/flows.h"
#include "tests/support/service.h"

namespace ibse::testing {
namespace {

// A disc of radius 0.6, traced at 20,000 points that are far closer together than their scatter.
v1::CaseSource traced_disc(const char* more) {
  v1::CaseSource source = source_of(
      kSmallCase, {fmt::format("body.0={{shape='outline', file='a', center=[2, 1.4]{}}}", more)});
  Random random(8);
  std::string& points = (*source.mutable_files())["a"];
  for (int index = 0; index < 20000; ++index) {
    const double angle = 2 * std::numbers::pi * index / 20000;
    const double radius = 0.6 + random(-2e-3, 2e-3);
    points += fmt::format("{:.7f} {:.7f}\n", radius * std::cos(angle), radius * std::sin(angle));
  }
  return source;
}

TEST(Scatter, ATracedDiscHasTheDiscsDrag) {
  Service service;
  const v1::Result traced = service.connection.solve(traced_disc(""));
  const double drag = service.connection.solve(source_of(kSmallCase)).bodies(0).fx();
  EXPECT_NEAR(traced.bodies(0).fx(), drag, 1e-3 * drag);
  EXPECT_NEAR(traced.outlines(0).largest_move(), 2e-3, 1e-3);
}

TEST(Cancellation, ADeadlineStopsPlanning) {
  Service service;
  v1::CheckRequest request;
  *request.mutable_source() = traced_disc(", tolerance=0");  // Hopeless, but slow to prove so.
  const auto check = [&] {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + std::chrono::milliseconds(500));
    v1::CheckResponse response;
    EXPECT_EQ(service.stub->Check(&context, request, &response).error_code(),
              grpc::StatusCode::DEADLINE_EXCEEDED);
    return service.process.errors().find("cancelled") != std::string::npos;
  };
  EXPECT_TRUE(eventually(check)) << service.process.errors();
}

TEST(Cancellation, IsNeverMistakenForBadInput) {
  server::Engine engine({1, 0, 1 << 28});
  v1::CaseSource source =
      source_of(kSmallCase,
                {"body.0={shape='outline', file='a', center=[2, 1.4]}", "fluid.viscosity=2*speed"});
  int cancelled = 0;
  for (int patience = 0; patience < 12; ++patience) {
    // A new file each time, so that none of its work is remembered.
    (*source.mutable_files())["a"] = fmt::format("0 0\n{} 0\n1 0.7\n0 0.7\n", 1 + 0.01 * patience);
    int questions = 0;
    const CancellationScope scope([&] { return ++questions > patience * patience; });
    try {
      server::Origins origins;
      engine.study(source, origins);
    } catch (const Error& error) {
      EXPECT_EQ(error.kind(), ErrorKind::cancelled) << error.what();
      ++cancelled;
    }
  }
  EXPECT_GT(cancelled, 0);
}

}  // namespace
}  // namespace ibse::testing
