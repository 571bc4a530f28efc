#include "server/jobs/carry_over.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ibse::server {
namespace {

const std::vector<double>& stored_faces(const Snapshot& snapshot, int direction) {
  return entry(snapshot, direction == 0 ? "x faces" : "y faces", 2);
}

bool has_grid(const Study& study, const Snapshot& snapshot) {
  const double round_off = 1e-6 * study.discretisation().spacing;
  return std::ranges::all_of(std::array{0, 1}, [&](int direction) {
    return std::ranges::equal(
        study.discretisation().grid.axes[direction].faces(), stored_faces(snapshot, direction),
        [&](double planned, double stored) { return std::abs(planned - stored) <= round_off; });
  });
}

// A default spacing has two significant digits, and a uniform axis may be slightly finer.
double stored_spacing(const Snapshot& snapshot) {
  double spacing = 0;
  for (const int direction : {0, 1}) {
    const std::vector<double>& faces = stored_faces(snapshot, direction);
    double narrowest = kInfinity;
    for (std::size_t face = 1; face < faces.size(); ++face)
      narrowest = std::min(narrowest, faces[face] - faces[face - 1]);
    spacing = std::max(spacing, narrowest);
  }
  const double unit = std::pow(10.0, std::floor(std::log10(spacing * (1 + 1e-6))) - 1);
  return tidy_spacing(unit * std::ceil(spacing / unit - 1e-4));
}

void keep_spacing(Engine& engine, const v1::CaseSource& source, double spacing, Study& study) {
  v1::CaseSource pinned = source;
  *pinned.mutable_message() = study.input;
  pinned.mutable_message()->mutable_grid()->set_spacing(spacing);
  pinned.mutable_message()->mutable_formulas()->erase("grid.spacing");
  try {
    Origins origins;
    Study kept = engine.study(pinned, origins);
    kept.schedule.value().end = study.schedule.value().end;
    study = std::move(kept);
  } catch (const Error& error) {  // If that spacing is now refused, the default stands.
    if (error.kind() == ErrorKind::cancelled) throw;
  }
}

}  // namespace

double time_of(const Snapshot& snapshot) { return entry(snapshot, "clock", 2)[1]; }

double step_of(const Snapshot& snapshot) { return entry(snapshot, "watch", 1)[0]; }

bool keep_discretisation(Engine& engine, const v1::CaseSource& source, const Snapshot& snapshot,
                         Study& study) {
  if (!has_grid(study, snapshot) && !study.input.grid().has_spacing())
    keep_spacing(engine, source, stored_spacing(snapshot), study);
  // A step that was shortened on the way is not the one that the job began with.
  const bool was_shortened = entry(snapshot, "watch", 5)[4] > 0;
  if (!was_shortened) study.schedule.value().step = step_of(snapshot);
  return has_grid(study, snapshot);
}

}  // namespace ibse::server
