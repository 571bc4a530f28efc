#include "core/schur/body_coupling.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/base/error.h"
#include "core/schur/blob_mobility.h"

namespace ibse {
namespace {

constexpr int kLeastBodies = 8;
// Past this order, the dense matrix keeps the forces alone; and past it again, nothing.
constexpr int kLargestCoupling = 8000;

int count_islands(const Discretisation& discretisation) {
  return static_cast<int>(
      std::ranges::count_if(discretisation.curves, &Solid::bounded, &Curve::solid));
}

int uniform_moments(const Method& method) { return method.multipliers(kV) > 0 ? 2 : 1; }

Blob blob_of(const std::vector<BoundaryNode>& nodes) {
  const auto count = static_cast<double>(nodes.size());
  Blob blob{};
  for (const BoundaryNode& node : nodes) blob.center = blob.center + (1 / count) * node.position;
  for (const BoundaryNode& node : nodes) blob.radius += norm(node.position - blob.center) / count;
  return blob;
}

// Fills one body's part of a row of F, and of R. By Green's identity the extension's forcing has
// the moment of the traction and of the velocity on the wall. The smooth mask adds a term in its
// width.
void fill_moment(const PlacedWalls& walls, std::size_t body, const Blob& blob, const Moment& moment,
                 double* measure, double* rows) {
  const Discretisation& discretisation = walls.discretisation();
  const Method& method = discretisation.method;
  const Patch& patch = walls.patches()[body];
  const int count = patch.nodes();
  const double spacing = discretisation.cell_size(body);
  const double blur = method.mask_width * method.mask_width / 2;
  for (int index = 0; index < count; ++index) {
    const BoundaryNode& node = discretisation.bodies[body].nodes[index];
    const Vector2 value =
        moment.offset + moment.gradient_along((1 / blob.radius) * (node.position - blob.center));
    const Vector2 slope = moment.gradient_along((spacing / blob.radius) * node.normal);
    const double weight = node.weight / spacing;
    const auto set = [&](double* target, Component component, int order, double entry) {
      if (order < method.multipliers(component))
        target[patch.offset(component) + order * count + index] = entry;
    };
    for (const Component component : kVelocities) {
      // The rows of the first derivative also pin the mean of the value.
      const double pin = spacing / discretisation.bodies[body].size * moment.offset[component];
      set(rows, component, 0, value[component]);
      set(rows, component, 1, slope[component] + pin);
      set(measure, component, 0, patch.extension() ? weight * slope[component] : value[component]);
      set(measure, component, 1, -weight * value[component]);
      set(measure, component, 3, -blur * weight * value[component]);
    }
    set(measure, kP, 0, weight * dot(value, node.normal));
    set(measure, kP, 2, blur * weight * dot(value, node.normal));
  }
}

}  // namespace

int BodyCoupling::size_for(const Discretisation& discretisation) {
  const int bodies = count_islands(discretisation);
  if (bodies < kLeastBodies) return 0;
  // Resistance screens the bodies from one another, once it acts over less than their size.
  const double size = std::ranges::min(discretisation.bodies, {}, &BodyLayout::size).size;
  if (discretisation.alpha * size * size > 1) return 0;
  for (const int count : {static_cast<int>(moments_of(discretisation.method).size()),
                          uniform_moments(discretisation.method)}) {
    if (bodies * count <= kLargestCoupling) return bodies * count;
  }
  return 0;
}

BodyCoupling::BodyCoupling(const PlacedWalls& walls, const WallCirculant& circulant,
                           const Monitor& monitor) {
  const Discretisation& discretisation = walls.discretisation();
  if (size_for(discretisation) == 0) return;
  const int count = size_for(discretisation) / count_islands(discretisation);
  const std::span moments = moments_of(discretisation.method).first(count);
  measures_.reset(count, walls.multipliers());
  responses_.reset(count, walls.multipliers());
  std::vector<Blob> blobs;
  for (std::size_t body = 0; body < discretisation.bodies.size(); ++body) {
    if (!discretisation.curves[body].solid().bounded()) continue;
    const int first = walls.first_multiplier(body);
    bodies_.push_back({{first, walls.patches()[body].size()}});
    blobs.push_back(blob_of(discretisation.bodies[body].nodes));
    for (int row = 0; row < count; ++row)
      fill_moment(walls, body, blobs.back(), moments[row], &measures_(row, first),
                  &responses_(row, first));
  }
  for (int row = 0; row < count; ++row)
    circulant.apply({responses_.row(row), static_cast<std::size_t>(responses_.columns())});

  BlobMobility mobility = blob_mobility(discretisation, blobs, count, monitor);
  for (int index = 0; index < std::ssize(bodies_); ++index) {
    Body& body = bodies_[index];
    Matrix resistance(count, count);
    multiply(measures_.block().part(0, body.values.first, count, body.values.count),
             responses_.block().part(0, body.values.first, count, body.values.count),
             resistance.block(), Transpose::right);
    body.mobility = inverse(resistance);
    // A blob that was widened lacks some of its body's mobility.
    const double widening = mobility.widening[index];
    for (int row = 0; row < count; ++row) {
      const bool uniform = row < uniform_moments(discretisation.method);
      double& own = mobility.matrix(index * count + row, index * count + row);
      own += (uniform ? std::log(widening) /
                            (2 * std::numbers::pi * uniform_moments(discretisation.method))
                      : own * (widening * widening - 1));
    }
  }
  factors_ = Lu(std::move(mobility.matrix), {monitor.cancelled, {}, monitor.threads});
}

std::size_t BodyCoupling::bytes() const { return factors_.bytes() + 2 * measures_.bytes(); }

void BodyCoupling::apply(std::span<double> data) const {
  const int count = measures_.rows();
  Matrix alone(static_cast<int>(bodies_.size()), count);
  Matrix together(1, factors_.size());
  for (int index = 0; index < alone.rows(); ++index) {
    const auto& [values, mobility] = bodies_[index];
    const Block<double> moments = alone.block().part(index, 0, 1, count);
    multiply({&data[values.first], 1, values.count, values.count},
             measures_.block().part(0, values.first, count, values.count), moments,
             Transpose::right);
    multiply(moments, mobility.block(), together.block().part(0, index * count, 1, count),
             Transpose::right);
  }
  factors_.solve(together);
  Matrix ambient(1, count);
  for (int index = 0; index < alone.rows(); ++index) {
    const auto& [values, mobility] = bodies_[index];
    for (int moment = 0; moment < count; ++moment)
      alone(index, moment) -= together(0, index * count + moment);
    multiply(alone.block().part(index, 0, 1, count), mobility.block(), ambient.block(),
             Transpose::right);
    multiply(ambient.block(), responses_.block().part(0, values.first, count, values.count),
             {&data[values.first], 1, values.count, values.count}, Transpose::none, -1, 1);
  }
}

}  // namespace ibse
