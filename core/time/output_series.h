#pragma once

#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "core/readout/named_outputs.h"
#include "core/readout/observation.h"
#include "core/time/series.h"

namespace ibse {

// The summary of one body's or one probe's outputs.
struct NamedSummary {
  Interval window;  // Of time.
  std::optional<double> period;
  std::vector<std::pair<std::string_view, Statistics>> outputs;
};

// Follows an equation's named outputs in time, for each body and each probe.
class OutputSeries {
 public:
  OutputSeries() = default;
  // For `from`, see Series.
  OutputSeries(const Equation& equation, std::size_t bodies, std::size_t probes,
               std::optional<double> from);

  void add(double time, const Observation& observation);

  // The window and the period are those of the first three outputs.
  std::optional<NamedSummary> of_body(std::size_t body) const;
  std::optional<NamedSummary> of_probe(std::size_t probe) const;
  // Those of each body, then of each probe. A Series holds three outputs.
  const std::vector<Series>& all() const { return series_; }
  const Series& first_of_body(std::size_t body) const;

  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot);

 private:
  std::vector<BodyOutput> body_outputs_;
  std::vector<ProbeOutput> probe_outputs_;
  std::size_t first_probe_ = 0;
  std::vector<Series> series_;
};

}  // namespace ibse
