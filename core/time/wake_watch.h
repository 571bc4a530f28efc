#pragma once

#include <string>
#include <vector>

#include "core/readout/observation.h"
#include "core/time/series.h"

namespace ibse {

// Tells when a run has ended with its wake on, or just leaving, a state that is unstable. It goes
// by the force on all the bodies, whose part across a symmetric flow is zero.
class WakeWatch {
 public:
  void add(const Discretisation& discretisation, double time, const Observation& observation);

  // `speed` is the stream's. A swing that grows is no sign unless the drive is `constant`.
  void warn(const Discretisation& discretisation, const Fluid& fluid, double speed, bool constant,
            const Outputs& outputs, std::vector<std::string>& warnings) const;

  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot);

 private:
  Series force_{{}, 1024};
};

}  // namespace ibse
