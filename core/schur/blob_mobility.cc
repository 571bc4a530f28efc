#include "core/schur/blob_mobility.h"

#include <algorithm>
#include <cmath>

#include "core/grid/grading.h"
#include "core/grid/merged_axis.h"
#include "core/immersed/make_box.h"

namespace ibse {
namespace {

// The standard deviations, in radii, at which a Gaussian has a disc's mobility: exp(gamma / 2) / 2
// for a force, and 1 / 2 for a torque or a stresslet.
constexpr std::array kDeviations{0.6673, 0.5};
constexpr double kRadiiPerCell = 0.7;  // Of the coarse grid.
constexpr double kLeastDeviationInCells = 0.7;

// Weights along one axis, on points from `first`, which wrap round a periodic axis.
struct Weights {
  int first = 0;
  std::vector<double> values;
  std::vector<double> densities;  // Each over its point's width.
};

// Those of a Gaussian's mean, or of its slope times the radius.
Weights gaussian(const Grid& grid, Component component, int direction, double center,
                 double deviation, std::optional<double> radius) {
  constexpr double kReach = 3.5;
  const Axis& axis = grid.axes[direction];
  Window cells = grid.whole();
  const int first = axis.cell_at(center - kReach * deviation);
  cells[direction] = {first, axis.cell_at(center + kReach * deviation) + 1 - first};
  const std::vector<double> points = grid.coordinates(component, direction, cells);
  const auto width = [&](int point) {
    return axis.width(axis.periodic() ? 0 : std::min(first + point, axis.cells() - 1));
  };
  const int count = static_cast<int>(points.size());
  Weights weights{first};
  double total = 0;
  double mean = 0;
  for (int point = 0; point < count; ++point) {
    total += weights.values.emplace_back(
        width(point) * std::exp(-std::pow((points[point] - center) / deviation, 2) / 2));
    mean += weights.values.back() * (points[point] - center);
  }
  if (radius) {
    mean = center + mean / total;
    total = 0;
    for (int point = 0; point < count; ++point)
      total += (weights.values[point] *= points[point] - mean) * (points[point] - mean) / *radius;
  }
  for (int point = 0; point < count; ++point)
    weights.densities.push_back((weights.values[point] /= total) / width(point));
  return weights;
}

// A multiple of the product of weights along x and y, on one component.
struct Term {
  Component component;
  double factor;
  std::array<Weights, 2> along;
};

// The terms that measure how much of a moment's field a flow holds.
std::vector<Term> terms_of(const Grid& grid, const Blob& blob, double widening,
                           const Moment& moment) {
  const double size = dot(moment.offset, moment.offset) + dot(moment.slope[0], moment.slope[0]) +
                      dot(moment.slope[1], moment.slope[1]);
  std::vector<Term> terms;
  for (const Component component : kVelocities) {
    for (const int sloped : {-1, 0, 1}) {
      const double factor = sloped < 0 ? moment.offset[component] : moment.slope[component][sloped];
      if (factor == 0) continue;
      Term& term = terms.emplace_back(Term{component, factor / size});
      for (const int direction : {0, 1}) {
        term.along[direction] =
            gaussian(grid, component, direction, blob.center[direction],
                     widening * blob.radius * kDeviations[sloped < 0 ? 0 : 1],
                     direction == sloped ? std::optional(blob.radius) : std::nullopt);
      }
    }
  }
  return terms;
}

Discretisation coarse_box(const Discretisation& fine, std::span<const Blob> blobs) {
  std::vector<double> radii;
  for (const Blob& blob : blobs) radii.push_back(blob.radius);
  std::ranges::sort(radii);
  // Where the blobs are sparse, a few hundred cells for each are enough.
  constexpr double kMostCellsPerBlob = 200;
  const double fine_cells = 1.0 * fine.grid.axes[0].cells() * fine.grid.axes[1].cells();
  const double width =
      std::max(kRadiiPerCell * radii[radii.size() / 2],
               fine.spacing *
                   std::sqrt(fine_cells / (kMostCellsPerBlob * static_cast<double>(blobs.size()))));
  Discretisation coarse{
      .sides = fine.sides, .spacing = width, .alpha = fine.alpha, .method = fine.method};
  for (const int direction : {0, 1}) {
    constexpr int kLeastCells = 8;
    const Axis& axis = fine.grid.axes[direction];
    const double own = std::min(width, axis.extent().length() / kLeastCells);
    const int cells = fast_transform_size(static_cast<int>(axis.period() / own) + 1);
    coarse.grid.axes[direction] =
        axis.periodic() ? uniform_axis(axis.extent(), cells, true).value() : merged_axis(axis, own);
  }
  return coarse;
}

double weighted_sum(const Term& term, const Field& field) {
  const auto& [along_x, along_y] = term.along;
  double sum = 0;
  for (int y = 0; y < std::ssize(along_y.values); ++y) {
    const double* row =
        field.row(along_y.first + y - field.corner()[1]) + along_x.first - field.corner()[0];
    double line = 0;
    for (std::size_t x = 0; x < along_x.values.size(); ++x) line += along_x.values[x] * row[x];
    sum += along_y.values[y] * line;
  }
  return term.factor * sum;
}

Window points_of(const Term& term) {
  return {{{term.along[0].first, static_cast<int>(term.along[0].values.size())},
           {term.along[1].first, static_cast<int>(term.along[1].values.size())}}};
}

void add_source(const Term& term, const BoxSolver& box, Modes& modes, BoxScratch& scratch) {
  Fields forcing;
  Field& field = forcing[term.component] = Field(points_of(term));
  for (int y = 0; y < field.rows(); ++y) {
    for (int x = 0; x < field.columns(); ++x)
      field.row(y)[x] = term.factor * term.along[0].densities[x] * term.along[1].densities[y];
  }
  box.add_forcing(forcing, modes, scratch);
}

}  // namespace

std::span<const Moment> moments_of(const Method& method) {
  static constexpr std::array kOfFlow{
      Moment{{1, 0}}, Moment{{0, 1}}, Moment{{}, {{{1, 0}, {0, -1}}}},
      Moment{{}, {{{0, 1}, {1, 0}}}}, Moment{{}, {{{0, -1}, {1, 0}}}}};
  static constexpr std::array kOfOneField{Moment{{1, 0}}, Moment{{}, {{{1, 0}}}},
                                          Moment{{}, {{{0, 1}}}}};
  if (method.multipliers(kV) == 0) return kOfOneField;
  return kOfFlow;
}

BlobMobility blob_mobility(const Discretisation& discretisation, std::span<const Blob> blobs,
                           int count, const Monitor& monitor) {
  const Discretisation coarse = coarse_box(discretisation, blobs);
  const std::unique_ptr<const BoxSolver> box = make_box_solver(coarse, {monitor.cancelled});
  const Grid& grid = coarse.grid;
  BlobMobility result;
  std::vector<std::vector<Term>> terms;
  Window cells;
  for (const Blob& blob : blobs) {
    const auto width = [&](int direction) {
      return grid.axes[direction].width(grid.axes[direction].cell_at(blob.center[direction]));
    };
    result.widening.push_back(std::max(1.0, kLeastDeviationInCells * std::max(width(0), width(1)) /
                                                (kDeviations[1] * blob.radius)));
    for (const Moment& moment : moments_of(discretisation.method).first(count)) {
      for (const Term& term :
           terms.emplace_back(terms_of(grid, blob, result.widening.back(), moment))) {
        Window own = points_of(term);
        --own[term.component].count;
        cells = hull(cells, own);
      }
    }
  }

  const int size = static_cast<int>(terms.size());
  result.matrix.reset(size, size);
  struct Workspace {
    BoxScratch scratch;
    Modes modes;
    Fields flow;
  };
  std::vector<Workspace> workspaces(monitor.threads);
  parallel_for(size, monitor.threads, [&](int cause, int worker) {
    if (worker == 0) monitor.report("coupling the bodies", 1.0 * cause / size);
    auto& [scratch, modes, flow] = workspaces[worker];
    for (Field& field : modes) field.clear();
    for (const Term& term : terms[cause]) add_source(term, *box, modes, scratch);
    box->solve(modes, 1, {}, modes, scratch);
    for (const Component component : kVelocities) {
      if (discretisation.method.multipliers(component) > 0)
        box->read(modes, {}, component, cells, flow[component], scratch);
    }
    for (int effect = 0; effect <= cause; ++effect) {  // It is symmetric.
      for (const Term& term : terms[effect])
        result.matrix(cause, effect) += weighted_sum(term, flow[term.component]);
    }
  });
  for (int cause = 0; cause < size; ++cause) {
    for (int effect = 0; effect < cause; ++effect)
      result.matrix(effect, cause) = result.matrix(cause, effect);
  }
  return result;
}

}  // namespace ibse
