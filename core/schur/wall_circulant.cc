#include "core/schur/wall_circulant.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "core/geometry/shapes.h"
#include "core/grid/grading.h"
#include "core/immersed/make_box.h"
#include "core/immersed/walls.h"
#include "core/schur/cauchy_basis.h"

namespace ibse {
namespace {

constexpr double kFullTurn = 2 * std::numbers::pi;
// The disc that stands in for other shapes.
constexpr int kStandInNodes = 28;
// Its response is tapered to nothing at this many nodes.
constexpr int kTaperNodes = 8;
// A lone disc with more nodes takes the stand-in: its own response would cost more than it saves.
constexpr int kMostLoneDiscNodes = 48;
// Where bodies are coupled (body_coupling.h), the disc's box is this many radii wide. Closer images
// distort its longest waves, which costs half as many iterations again.
constexpr double kCoupledBoxInRadii = 8;
// Node spacings, in cells, are rounded to this before a response is shared.
constexpr double kNodeSpacingStep = 0.05;

// A wall's values have a row for each kind: u, v and p with their normal derivatives.
int kinds_of(const Method& method) {
  return method.multipliers(kU) + method.multipliers(kV) + method.multipliers(kP);
}

// Between x and y, and normal and tangent. It is a reflection or a rotation, undone by `back`.
void turn_vectors(const Method& method, std::span<const BoundaryNode> nodes, double turn, bool back,
                  Block<double> values) {
  for (int order = 0; order < method.multipliers(kV); ++order) {
    double* first = values.part(order, 0, 1, 1).data;
    double* second = values.part(method.multipliers(kU) + order, 0, 1, 1).data;
    for (int node = 0; node < values.columns; ++node) {
      const Vector2 normal = nodes[node].normal;
      const Vector2 tangent = turn * Vector2{-normal.y, normal.x};
      const Vector2 given{first[node], second[node]};
      const Vector2 turned = back ? given.x * normal + given.y * tangent
                                  : Vector2{dot(given, normal), dot(given, tangent)};
      first[node] = turned.x;
      second[node] = turned.y;
    }
  }
}

// In cell units, with the method of `like`.
Discretisation lone_disc(const Discretisation& like, int nodes, double node_spacing, bool coupled) {
  constexpr double kLongestDecay = 12;  // The response hardly depends on it, but round-off does.
  const double radius = nodes * node_spacing / kFullTurn;
  const int margin = like.method.margin();
  const int patch = 2 * (static_cast<int>(radius) + margin + 2);
  const int cells = fast_transform_size(
      std::max(patch + 2, coupled ? static_cast<int>(kCoupledBoxInRadii * radius) : 0));
  const Axis axis = uniform_axis({0, 1.0 * cells}, cells, true).value();
  Discretisation disc{.grid = {{axis, axis}},
                      .spacing = 1,
                      .alpha = like.alpha * like.spacing * like.spacing,
                      .method = like.method,
                      .curves = {circle({patch / 2.0 + 0.31, patch / 2.0 + 0.17}, radius)}};
  disc.sides.fill(SideKind::periodic);
  disc.bodies = {{.cells = {{{0, patch}, {0, patch}}},
                  .nodes = disc.curves[0].nodes(nodes),
                  .size = radius,
                  .decay = std::min(radius, kLongestDecay)}};
  return disc;
}

// The rows from each unknown of a disc's first node: [unknown][kind of row][node], all turned.
Matrix disc_response(const std::shared_ptr<const Discretisation>& disc, const Monitor& monitor) {
  const int nodes = static_cast<int>(disc->bodies[0].nodes.size());
  const BlockSystem system(make_box_solver(*disc), std::make_shared<PlacedWalls>(disc, monitor));
  const CauchyBasis basis(system.walls(), monitor);
  const int kinds = kinds_of(disc->method);
  Matrix response(kinds, system.size());
  ImmersedSolution workspace;
  for (int kind = 0; kind < kinds; ++kind) {
    monitor.poll();
    Matrix unknowns(1, system.size());
    unknowns(0, kind * nodes) = 1;  // The first node's normal is along x.
    basis.to_multipliers({unknowns.row(0), static_cast<std::size_t>(system.size())});
    system.apply(unknowns.block(), response.block().part(kind, 0, 1, system.size()), workspace);
    turn_vectors(disc->method, disc->bodies[0].nodes, 1, false,
                 {response.row(kind), kinds, nodes, nodes});
  }
  return response;
}

// For each wave along a wall of `count` nodes. A wave's cosine and sine are the real and imaginary
// parts of the usual complex amplitude.
std::vector<Matrix> wave_inverses(const Matrix& response, int disc_nodes, int count, bool tapered) {
  const int kinds = response.rows();
  const int reach = tapered ? kTaperNodes : disc_nodes / 2;
  std::vector<Matrix> inverses;
  for (int wave = 0; wave <= count / 2; ++wave) {
    Matrix transposed(2 * kinds, 2 * kinds);
    for (int offset = -reach; offset <= reach; ++offset) {
      const double weight = tapered ? 1 - std::abs(offset) / (reach + 1.0)
                            : 2 * std::abs(offset) == disc_nodes ? 0.5
                                                                 : 1;
      const std::complex<double> phase = std::polar(weight, -kFullTurn * wave * offset / count);
      for (int unknown = 0; unknown < kinds; ++unknown) {
        for (int kind = 0; kind < kinds; ++kind) {
          const std::complex<double> term =
              response(unknown, kind * disc_nodes + (offset + disc_nodes) % disc_nodes) * phase;
          transposed(2 * unknown, 2 * kind) += term.real();
          transposed(2 * unknown, 2 * kind + 1) += term.imag();
          transposed(2 * unknown + 1, 2 * kind) -= term.imag();
          transposed(2 * unknown + 1, 2 * kind + 1) += term.real();
        }
      }
    }
    inverses.push_back(inverse(transposed));
  }
  return inverses;
}

// To waves, and back.
std::array<Matrix, 2> wave_transforms(int count) {
  const int waves = count / 2 + 1;
  std::vector<std::complex<double>> circle(count);
  for (int node = 0; node < count; ++node)
    circle[node] = std::polar(1.0, -kFullTurn * node / count);
  std::array result{Matrix(count, 2 * waves), Matrix(2 * waves, count)};
  for (int wave = 0; wave < waves; ++wave) {
    const double weight = (wave == 0 || 2 * wave == count ? 1.0 : 2.0) / count;
    for (int node = 0; node < count; ++node) {
      const std::complex<double> phase = circle[static_cast<std::int64_t>(wave) * node % count];
      result[1](2 * wave, node) = weight * (result[0](node, 2 * wave) = phase.real());
      result[1](2 * wave + 1, node) = weight * (result[0](node, 2 * wave + 1) = phase.imag());
    }
  }
  return result;
}

bool is_disc(const Curve& curve) {
  constexpr double kLeastRoundness = 0.995;
  return curve.solid().bounded() && kFullTurn * curve.size() > kLeastRoundness * curve.length();
}

}  // namespace

WallCirculant::WallCirculant(const PlacedWalls& walls, bool coupled, const Monitor& monitor)
    : walls_(walls) {
  const Discretisation& discretisation = walls.discretisation();
  const Monitor quiet{monitor.cancelled};
  std::map<std::array<int, 2>, Matrix> responses;
  for (const auto& [owner, patch, run] : walls_of(discretisation)) {
    const auto body = static_cast<std::size_t>(patch);
    const Curve& curve = discretisation.curves[body];
    const std::vector<BoundaryNode>& nodes = discretisation.bodies[body].nodes;
    const double apart =
        curve.length() / static_cast<double>(nodes.size()) / discretisation.cell_size(patch);
    const auto steps = static_cast<int>(std::lround(apart / kNodeSpacingStep));

    const bool exact = is_disc(curve) && (coupled || run.count <= kMostLoneDiscNodes);
    const std::array key{run.count, steps, exact ? 1 : 0};
    auto family = std::ranges::find(families_, key, &Family::key);
    if (family == families_.end()) {
      const int disc_nodes = exact ? run.count : kStandInNodes;
      Matrix& response = responses[{disc_nodes, steps}];
      if (response.rows() == 0) {
        response = disc_response(
            std::make_shared<Discretisation>(lone_disc(discretisation, disc_nodes, apart, coupled)),
            quiet);
      }
      auto [to_waves, from_waves] = wave_transforms(run.count);
      families_.push_back({key,
                           {},
                           std::move(to_waves),
                           std::move(from_waves),
                           wave_inverses(response, disc_nodes, run.count, !exact)});
      family = families_.end() - 1;
    }
    family->walls.push_back({body, run.first, 1.0 * curve.solid().orientation});
  }
}

std::size_t WallCirculant::bytes() const {
  std::size_t total = 0;
  for (const Family& family : families_)
    total += 2 * family.to_waves.bytes() + family.inverses.size() * family.inverses[0].bytes();
  return total;
}

void WallCirculant::apply(std::span<double> values) const {
  const Discretisation& discretisation = walls_.discretisation();
  const int kinds = kinds_of(discretisation.method);
  Matrix along;
  Matrix waves;
  Matrix given;
  Matrix solved;
  for (const Family& family : families_) {
    const int count = family.to_waves.rows();
    const int walls = static_cast<int>(family.walls.size());
    along.reset(walls * kinds, count);
    const auto transfer = [&](bool back) {
      for (int index = 0; index < walls; ++index) {
        const Member& wall = family.walls[index];
        const std::span nodes(discretisation.bodies[wall.body].nodes);
        const Block<double> own = along.block().part(index * kinds, 0, kinds, count);
        double* first = &values[walls_.first_multiplier(wall.body) + wall.first_node];
        for (int kind = 0; kind < kinds && !back; ++kind)
          std::copy_n(first + kind * nodes.size(), count, own.part(kind, 0, 1, count).data);
        turn_vectors(discretisation.method, nodes.subspan(wall.first_node), wall.turn, back, own);
        for (int kind = 0; kind < kinds && back; ++kind)
          std::copy_n(own.part(kind, 0, 1, count).data, count, first + kind * nodes.size());
      }
    };
    transfer(false);
    waves.reset(along.rows(), family.to_waves.columns());
    multiply(along.block(), family.to_waves.block(), waves.block());
    given.reset(walls, 2 * kinds);
    solved.reset(walls, 2 * kinds);
    for (int wave = 0; wave < std::ssize(family.inverses); ++wave) {
      for (int row = 0; row < waves.rows(); ++row)
        std::copy_n(&waves(row, 2 * wave), 2, given.row(0) + 2 * row);
      multiply(given.block(), family.inverses[wave].block(), solved.block());
      for (int row = 0; row < waves.rows(); ++row)
        std::copy_n(solved.row(0) + 2 * row, 2, &waves(row, 2 * wave));
    }
    multiply(waves.block(), family.from_waves.block(), along.block());
    transfer(true);
  }
}

}  // namespace ibse
