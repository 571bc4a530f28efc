#include "server/rpc/converge.h"

#include <fmt/core.h>

#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "server/engine/answer.h"
#include "server/engine/estimates.h"

namespace ibse::server {
namespace {

constexpr int kLeastLevels = 3;
constexpr int kMostLevels = 12;

// Merged, the parts give the whole. A grid's result fits a message, as it does in Solve.
void write_in_parts(v1::Convergence whole, ConvergeStream& stream) {
  constexpr int kEstimatesInAPart = 2000;  // Each is under 300 bytes.
  v1::ConvergeResponse response;
  v1::Convergence& part = *response.mutable_convergence();
  const auto send = [&] {
    Call::write(stream, response);
    part.Clear();
  };
  for (v1::Result& level : *whole.mutable_levels()) {
    *part.add_levels() = std::move(level);
    send();
  }
  for (v1::Estimate& estimate : *whole.mutable_estimates()) {
    *part.add_estimates() = std::move(estimate);
    if (part.estimates_size() == kEstimatesInAPart) send();
  }
  whole.clear_levels();
  whole.clear_estimates();
  part.MergeFrom(whole);
  send();
}

}  // namespace

void converge(Engine& engine, Call& call, const v1::ConvergeRequest& request,
              ConvergeStream& stream) {
  const int levels = request.has_levels() ? request.levels() : 4;
  const double ratio = request.has_ratio() ? request.ratio() : std::numbers::sqrt2;
  if (levels < kLeastLevels || levels > kMostLevels) {
    refuse("levels",
           fmt::format("is {}; it must be from {} to {}", levels, kLeastLevels, kMostLevels));
  }
  if (!(ratio >= 1.1 && ratio <= 4))
    refuse("ratio", fmt::format("is {}; it must be from 1.1 to 4", ratio));

  // Every grid is planned first, so that a refusal comes at once.
  v1::Convergence convergence;
  std::vector<Study> studies{engine.study(request.source(), call.origins)};
  for (int level = 1; level < levels; ++level) {
    try {
      studies.push_back(engine.refined(studies.front(), std::pow(ratio, level)));
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::over_limit || level < kLeastLevels) throw;
      convergence.add_warnings(
          fmt::format("only {} grids were solved, because {}", level, error.what()));
      break;
    }
  }
  const Monitor outer = call.monitor<v1::ConvergeResponse>(stream);
  Monitor monitor = outer;
  monitor.progress = [&](std::string_view phase, double fraction) {
    outer.progress(
        fmt::format("grid {} of {}: {}", convergence.levels_size() + 1, studies.size(), phase),
        fraction);
  };
  v1::ConvergeResponse response;
  for (const Study& study : studies) {
    *response.mutable_level() = solve_for_result(engine, call, study, monitor);
    *convergence.add_levels() = response.level();
    Call::write(stream, response);
  }
  add_estimates(studies.back(), ratio, convergence);
  if (request.in_parts()) return write_in_parts(std::move(convergence), stream);
  *response.mutable_convergence() = std::move(convergence);
  Call::write(stream, response);
}

}  // namespace ibse::server
