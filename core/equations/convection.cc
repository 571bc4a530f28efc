#include "core/equations/convection.h"

#include <algorithm>
#include <cmath>

#include "core/base/vectorise.h"
#include "core/grid/wrap.h"

namespace ibse {
namespace {

// Beyond the reach of the one-sided stencils at an end.
constexpr int kGhosts = 6;

// Flux i lies between value[i - stride] and value[i].
IBSE_VECTORISED void flux_in_row(int count, const double* convected, const double* convecting,
                                 const double* value, std::ptrdiff_t stride, const double* onset,
                                 bool onset_varies, double* __restrict flux) {
  const double uniform = onset[0];
  for (int index = 0; index < count; ++index) {
    const double* at = value + index;
    const double fifth = at[2 * stride] - at[-3 * stride] - 5 * (at[stride] - at[-2 * stride]) +
                         10 * (at[0] - at[-stride]);
    const double excess = std::abs(convecting[index]) - (onset_varies ? onset[index] : uniform);
    flux[index] =
        convected[index] * convecting[index] - (excess + std::abs(excess)) * (1.0 / 120) * fifth;
  }
}

// `convected` is `values` on the points of `flux`, which has one more along `direction`. There is
// no dissipation near the ends.
void form_flux(int direction, const Field& values, const Field& convected, const Field& convecting,
               const std::vector<double>& onset, Field& flux) {
  constexpr int kReach = 3;
  flux.reshape(convected.window(), 1);
  const int columns = flux.columns();
  for (int y = 0; y < flux.rows(); ++y) {
    const auto plain = [&](int first, int end) {
      for (int x = first; x < end; ++x) flux.row(y)[x] = convected.row(y)[x] * convecting.row(y)[x];
    };
    if (direction == 0) {
      plain(0, kReach);
      flux_in_row(columns - 2 * kReach, convected.row(y) + kReach, convecting.row(y) + kReach,
                  values.row(y) + kReach, 1, &onset[kReach], true, flux.row(y) + kReach);
      plain(columns - kReach, columns);
    } else if (y < kReach || y >= flux.rows() - kReach) {
      plain(0, columns);
    } else {
      flux_in_row(columns, convected.row(y), convecting.row(y), values.row(y), values.columns(),
                  &onset[y], false, flux.row(y));
    }
  }
}

// Point `along` of the first or last line across `direction`.
template <typename AnyField>
auto& at_end(AnyField& field, int direction, int end, int along) {
  const int across = end * (field.window()[direction].count - 1);
  return direction == 0 ? field.row(along)[across] : field.row(across)[along];
}

std::vector<double> onset_speeds(const std::vector<double>& points, double viscosity) {
  std::vector<double> speeds(points.size() + 1);
  for (std::size_t gap = 1; gap < points.size(); ++gap) {
    speeds[gap] = Convection::kResolvedReynolds * viscosity / (points[gap] - points[gap - 1]);
  }
  return speeds;
}

Grid with_ghosts(const Grid& grid) {
  const Window cells = grid.padded(grid.whole(), kGhosts);
  return {{Axis(grid.coordinates(kU, 0, cells)), Axis(grid.coordinates(kV, 1, cells))}};
}

struct RowRate {
  double rate;
  double speed;
};

IBSE_VECTORISED RowRate row_rate(Range columns, const double* u, const double* v,
                                 const double* inverse_width, double inverse_height) {
  double rate = 0;
  double speed = 0;
  double total = 0;  // Unlike a maximum, it keeps a NaN.
#pragma omp simd reduction(max : rate, speed) reduction(+ : total)
  for (int x = columns.first; x < columns.first + columns.count; ++x) {
    const double here = std::abs(u[x]) * inverse_width[x] + std::abs(v[x]) * inverse_height;
    const double sum = std::abs(u[x]) + std::abs(v[x]);
    rate = here > rate ? here : rate;
    speed = sum > speed ? sum : speed;
    total += here;
  }
  return std::isfinite(total) ? RowRate{rate, speed} : RowRate{kInfinity, kInfinity};
}

}  // namespace

Convection::Convection(const FlowOperator& flow_operator, double kinematic_viscosity)
    : grid_(flow_operator.discretisation().grid),
      unwrapped_(with_ghosts(grid_)),
      kinds_(flow_operator.discretisation().sides),
      calculus_(unwrapped_, flow_operator.discretisation().method.order) {
  const Discretisation& discretisation = flow_operator.discretisation();
  for (const int direction : {0, 1}) {
    const Axis& axis = unwrapped_.axes[direction];
    std::vector<double> stations{axis.faces().front()};
    stations.insert(stations.end(), axis.centres().begin(), axis.centres().end());
    stations.push_back(axis.faces().back());
    const int order = discretisation.method.order;
    value_at_stations_[direction] = Stencil(axis.faces(), stations, order, 0);
    slope_from_stations_[direction] = Stencil(stations, axis.faces(), order, 1);
    onset_at_stations_[direction] = onset_speeds(axis.faces(), kinematic_viscosity);
    onset_at_faces_[direction] = onset_speeds(axis.centres(), kinematic_viscosity);
  }
}

void Convection::add(const Fields& velocity, const SideValues& sides, double scale, Fields& sum) {
  const bool expands = !sum[kP].empty();
  find_inlets(velocity);
  if (!grid_.periodic()) return add_unwrapped(velocity, sides, scale, expands, sum);
  for (const Component component : kVelocities) {
    cut(grid_, velocity[component], grid_.padded(velocity[component].window(), kGhosts),
        padded_velocity_[component]);
    padded_velocity_[component].reshape(Grid::points(component, unwrapped_.whole()), 1);
    padded_sum_[component].reset(padded_velocity_[component].window(), 1);
  }
  add_unwrapped(padded_velocity_, sides, scale, expands, padded_sum_);
  for (const Component component : kVelocities) {
    padded_sum_[component].reshape(grid_.padded(velocity[component].window(), kGhosts), 1);
    flux_.assign(padded_sum_[component], velocity[component].window());
    sum[component].add(flux_);
  }
}

void Convection::subtract_expansion(const Fields& velocity, double scale, Fields& sum) {
  stations_.reset(unwrapped_.whole(), 1);
  for (const Component component : kVelocities)
    calculus_.slope_at_centres[component].apply(component, velocity[component], stations_, 1, 1);
  for (const Component component : kVelocities) {
    flux_.reshape(velocity[component].window(), 1);
    calculus_.value_at_faces[component].apply(component, stations_, flux_);
    flux_.weight_by(velocity[component]);
    sum[component].add(flux_, -scale);
  }
}

void Convection::add_unwrapped(const Fields& velocity, const SideValues& sides, double scale,
                               bool expands, Fields& sum) {
  if (expands) subtract_expansion(velocity, scale, sum);
  for (const Component component : kVelocities) {
    add_along(component, velocity[component], scale, sum[component]);
    interpolate_to_corners(component, velocity[component], sides);
  }
  for (const Component component : kVelocities) {
    add_across(component, velocity[component], scale, sum[component]);
  }
}

void Convection::add_along(Component component, const Field& velocity, double scale, Field& sum) {
  stations_.reshape(Grid::points(component, velocity.window()), 1);

  value_at_stations_[component].apply(component, velocity, stations_);
  form_flux(component, velocity, stations_, stations_, onset_at_stations_[component], flux_);
  restrain_backflow(component, stations_, velocity);
  slope_from_stations_[component].apply(component, flux_, sum, scale, 1);
}

void Convection::interpolate_to_corners(Component component, const Field& velocity,
                                        const SideValues& sides) {
  const int across = 1 - component;
  Field& corners = corners_[component];
  corners.reshape(Grid::points(static_cast<Component>(across), velocity.window()), 1);
  calculus_.value_at_faces[across].apply(across, velocity, corners);
  for (const int end : {0, 1}) {
    const Side side = side_at(across, end);
    if (kinds_[side] != SideKind::velocity) continue;
    const std::vector<double>& given = sides[side][component];
    const Axis& axis = grid_.axes[component];
    for (int along = 0; along < corners.window()[component].count; ++along) {
      at_end(corners, across, end, along) =
          given.empty() ? 0 : given[axis.periodic() ? axis.wrapped(along - kGhosts) : along];
    }
  }
}

void Convection::add_across(Component component, const Field& velocity, double scale, Field& sum) {
  const int across = 1 - component;
  form_flux(across, velocity, corners_[component], corners_[across], onset_at_faces_[across],
            flux_);
  restrain_backflow(across, corners_[across], velocity);
  calculus_.slope_at_centres[across].apply(across, flux_, sum, scale, 1);
}

void Convection::find_inlets(const Fields& velocity) {
  for (const Side side : kSides) {
    if (kinds_[side] != SideKind::outflow) continue;
    const int normal = normal_direction(side);
    const Axis& axis = grid_.axes[1 - normal];
    double net = 0;
    double gross = 0;
    for (int cell = 0; cell < axis.cells(); ++cell) {
      const double flux = axis.width(cell) * at_end(velocity[normal], normal, end_of(side), cell);
      net += end_of(side) == 0 ? flux : -flux;
      gross += std::abs(flux);
    }
    inlet_shares_[side] = net > 0 ? std::min(1.0, 2 * net / gross) : 0;
  }
}

// It takes the nearest value, because extrapolating against the flow is unstable.
void Convection::restrain_backflow(int direction, const Field& convecting, const Field& nearest) {
  for (const int end : {0, 1}) {
    const Side side = side_at(direction, end);
    if (kinds_[side] != SideKind::outflow) continue;
    const bool passes = kinds_[side_at(direction, 1 - end)] == SideKind::outflow;
    for (int along = 0; along < flux_.window()[1 - direction].count; ++along) {
      const double through = at_end(convecting, direction, end, along);
      if (end == 0 ? through <= 0 : through >= 0) continue;
      const double leaving = passes ? at_end(convecting, direction, 1 - end, along) / through : 0;
      const double share = std::clamp(leaving, inlet_shares_[side], 1.0);
      at_end(flux_, direction, end, along) =
          through * at_end(nearest, direction, end, along) * (1 + share) / 2;
    }
  }
}

CourantRate measure_courant_rate(const Discretisation& discretisation, const Fields& velocity) {
  const auto& [along_x, along_y] = discretisation.grid.axes;
  std::vector<double> inverse_width(along_x.cells());
  for (int x = 0; x < along_x.cells(); ++x) inverse_width[x] = 1 / along_x.width(x);
  CourantRate courant;
  const auto in_row = [&](int y, Range columns) {
    return row_rate(columns, velocity[kU].row(y), velocity[kV].row(y), inverse_width.data(),
                    1 / discretisation.grid.axes[1].width(y));
  };
  int fastest_row = 0;
  Range fastest_columns;
  for (int y = 0; y < along_y.cells(); ++y) {
    for (const Range& columns : discretisation.solids[kP].fluid_in_row(y, along_x.cells())) {
      const RowRate here = in_row(y, columns);
      courant.speed = std::max(courant.speed, here.speed);
      if (here.rate <= courant.rate) continue;
      courant.rate = here.rate;
      fastest_row = y;
      fastest_columns = columns;
    }
  }
  int x = fastest_columns.first;
  while (x + 1 < fastest_columns.end() && in_row(fastest_row, {x, 1}).rate < 0.999 * courant.rate)
    ++x;
  courant.where = {along_x.centres()[x], along_y.centres()[fastest_row]};
  return courant;
}

}  // namespace ibse
