#pragma once

#include "core/time/snapshot.h"
#include "server/engine/engine.h"

// Going on from a checkpoint whose grid and step were chosen by a release with other defaults.
// These throw Error(invalid) if the snapshot lacks a part.
namespace ibse::server {

double time_of(const Snapshot& snapshot);
double step_of(const Snapshot& snapshot);

// Gives `study`, which is of `source`, the snapshot's step and its spacing near bodies. Returns
// whether the grid is then the snapshot's. If not, a Simulation interpolates the flow onto it.
bool keep_discretisation(Engine& engine, const v1::CaseSource& source, const Snapshot& snapshot,
                         Study& study);

}  // namespace ibse::server
