#include "server/rpc/replies.h"

#include <fmt/core.h>

#include <algorithm>

namespace ibse::server {
namespace {

template <typename Message>
void set_load(const Load& load, Message& message) {
  message.set_fx(load.force.x);
  message.set_fy(load.force.y);
  message.set_torque(load.torque);
}

void set_axis(const Axis& axis, v1::GridAxis& message) {
  message.mutable_faces()->Add(axis.faces().begin(), axis.faces().end());
  message.mutable_centers()->Add(axis.centres().begin(), axis.centres().end());
}

template <typename Message>
Message reply_for(const Study& study) {
  Message message;
  message.set_operator_id(study.planned->operator_id);
  *message.mutable_used() = used_by(study.discretisation());
  for (const std::string& warning : study.warnings) message.add_warnings(warning);
  return message;
}

}  // namespace

v1::Used used_by(const Discretisation& discretisation) {
  v1::Used used;
  used.set_boundary(fmt::format("ibse-{}", discretisation.method.smoothness));
  used.set_box("staggered");
  used.set_spacing(discretisation.spacing);
  used.set_schur_size(discretisation.multipliers());
  used.set_order(discretisation.method.order);
  used.set_memory_bytes(estimate_bytes(discretisation));
  for (const Axis& axis : discretisation.grid.axes) {
    used.add_cells(axis.cells());
    used.set_max_spacing(std::max(used.max_spacing(), axis.largest_width()));
    used.set_growth(std::max(used.growth(), axis.largest_growth()));
  }
  return used;
}

const char* cache_outcome(const OperatorCache::Lease& lease) {
  return lease.built ? "miss" : "memory";
}

v1::Operator operator_reply(const Study& study) {
  auto message = reply_for<v1::Operator>(study);
  const Discretisation& discretisation = study.discretisation();
  set_axis(discretisation.grid.axes[0], *message.mutable_x());
  set_axis(discretisation.grid.axes[1], *message.mutable_y());
  for (std::size_t body = 0; body < discretisation.bodies.size(); ++body) {
    v1::BoundaryNodes& nodes = *message.add_bodies();
    nodes.set_name(study.scene.body_names[body]);
    for (const BoundaryNode& node : discretisation.bodies[body].nodes) {
      nodes.add_x(node.position.x);
      nodes.add_y(node.position.y);
      nodes.add_normal_x(node.normal.x);
      nodes.add_normal_y(node.normal.y);
      nodes.add_weight(node.weight);
    }
  }
  return message;
}

v1::Result result_reply(const Study& study, const Observation& observation) {
  auto message = reply_for<v1::Result>(study);
  for (std::size_t index = 0; index < observation.bodies.size(); ++index) {
    v1::BodyResult& body = *message.add_bodies();
    body.set_name(study.scene.body_names[index]);
    set_load(observation.bodies[index].exchange, body);
    set_load(observation.bodies[index].stress, *body.mutable_from_wall_stress());
  }
  for (const FlowState& state : observation.probes) {
    const int index = message.probes_size();
    v1::ProbeResult& probe = *message.add_probes();
    probe.set_name(study.input.probe(index).name());
    probe.set_u(state.velocity.x);
    probe.set_v(state.velocity.y);
    probe.set_p(state.pressure);
  }
  for (const std::string& warning : observation.warnings) message.add_warnings(warning);
  return message;
}

v1::ListCacheResponse listing_reply(const OperatorCache::Listing& listing) {
  constexpr int kMostEntries = 10000;  // To stay well inside one message.
  v1::ListCacheResponse message;
  message.set_capacity_bytes(static_cast<double>(listing.capacity));
  message.set_hits(static_cast<double>(listing.hits));
  message.set_builds(static_cast<double>(listing.builds));
  message.set_evictions(static_cast<double>(listing.evictions));
  for (const OperatorCache::Entry& entry : listing.entries) {
    message.set_bytes(message.bytes() + static_cast<double>(entry.bytes));
    if (message.entries_size() == kMostEntries) continue;
    v1::CacheEntry& row = *message.add_entries();
    row.set_operator_id(entry.key);
    *row.mutable_used() = used_by(entry.value->discretisation());
    row.set_bytes(static_cast<double>(entry.bytes));
    row.set_hits(static_cast<double>(entry.hits));
    row.set_users(entry.users);
    row.set_prepare_s(entry.build_seconds);
  }
  return message;
}

}  // namespace ibse::server
