#include "server/case/options.h"

#include <fmt/core.h>

#include "core/base/error.h"
#include "server/support/rules.h"

namespace ibse::server {
namespace {

constexpr double kSteepestGrowth = 1.5;
constexpr double kLongestDecay = 1e4;

// Counted from 0, or empty for "auto".
std::optional<int> choice_of(const std::string& key, bool present, const std::string& value,
                             std::vector<std::string> choices) {
  choices.insert(choices.begin(), "auto");
  const int index = present ? one_of(key, value, choices) : 0;
  return index == 0 ? std::nullopt : std::optional(index - 1);
}

void read_method(const v1::MethodOptions& method, PlanOptions& options) {
  options.smoothness = choice_of("method.boundary", method.has_boundary(), method.boundary(),
                                 {"ib", "ibse-1", "ibse-2", "ibse-3"});
  if (const auto box =
          choice_of("method.box", method.has_box(), method.box(), {"staggered", "fourier"}))
    options.box = static_cast<BoxKind>(*box);
  if (const auto kernel = choice_of("method.kernel", method.has_kernel(), method.kernel(),
                                    {kKernelNames.begin(), kKernelNames.end()}))
    options.kernel = static_cast<KernelKind>(*kernel);
  if (const auto mask =
          choice_of("method.mask", method.has_mask(), method.mask(), {"sharp", "smooth"}))
    options.smooth_mask = *mask == 1;
  if (method.has_decay()) {
    if (!(method.decay() >= 1 && method.decay() <= kLongestDecay))
      refuse("method.decay",
             fmt::format("is {}; it must be from 1 to {} cells", method.decay(), kLongestDecay));
    options.decay = method.decay();
  }
  if (method.has_order()) {
    if (method.order() != 2 && method.order() != 4)
      refuse("method.order", fmt::format("is {}; it must be 2 or 4", method.order()));
    options.order = method.order();
  }
}

}  // namespace

std::optional<SchurRoute> read_route(const v1::Case& input) {
  const v1::MethodOptions& method = input.method();
  const auto route =
      choice_of("method.schur", method.has_schur(), method.schur(), {"direct", "iterative"});
  return route ? std::optional(static_cast<SchurRoute>(*route)) : std::nullopt;
}

PlanOptions read_options(const v1::Case& input) {
  PlanOptions options;
  const v1::GridOptions& grid = input.grid();
  if (grid.has_spacing()) options.spacing = positive("grid.spacing", grid.spacing());
  if (grid.has_max_spacing())
    options.max_spacing = positive("grid.max_spacing", grid.max_spacing());
  if (grid.has_growth()) {
    if (!(grid.growth() >= 1 && grid.growth() <= kSteepestGrowth)) {
      refuse("grid.growth", fmt::format("is {}; it must be from 1 (uniform) to {}", grid.growth(),
                                        kSteepestGrowth));
    }
    options.growth = grid.growth();
  }
  if (grid.has_wake()) options.wake = positive("grid.wake", grid.wake());
  read_method(input.method(), options);
  options.may_iterate = read_route(input) != SchurRoute::direct;
  if (input.solve().has_equations()) {
    const std::array equations{&stokes_equation(), &stokes_equation(), &poisson_equation()};
    set_equation(*equations.at(one_of("solve.equations", input.solve().equations(),
                                      {"stokes", "navier-stokes", "poisson"})),
                 options);
  }
  return options;
}

}  // namespace ibse::server
