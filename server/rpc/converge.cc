#include "server/rpc/converge.h"

#include <fmt/core.h>

#include <cmath>
#include <numbers>
#include <vector>

#include "server/rpc/estimates.h"
#include "server/rpc/solve.h"

namespace ibse::server {
namespace {

constexpr int kLeastLevels = 3;
constexpr int kMostLevels = 12;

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
  *response.mutable_convergence() = std::move(convergence);
  Call::write(stream, response);
}

}  // namespace ibse::server
