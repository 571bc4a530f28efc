#include "core/time/output_series.h"

#include <fmt/core.h>

#include <algorithm>

namespace ibse {
namespace {

constexpr std::size_t kChannels = 3;

template <typename Output>
std::size_t series_for(const std::vector<Output>& outputs) {
  return (outputs.size() + kChannels - 1) / kChannels;
}

template <typename Holder>
void add_outputs(double time, const std::vector<NamedOutput<Holder>>& outputs,
                 const std::vector<Holder>& holders, Series* series) {
  for (const Holder& holder : holders) {
    for (std::size_t first = 0; first < outputs.size(); first += kChannels) {
      Series::Sample sample{time, {}};
      for (std::size_t index = first; index < std::min(outputs.size(), first + kChannels); ++index)
        sample.values[index - first] = outputs[index].of(holder);
      (series++)->add(sample);
    }
  }
}

template <typename Output>
std::optional<NamedSummary> summarise(const std::vector<Output>& outputs, const Series* series) {
  std::optional<Summary> part = series->summary();
  if (!part) return std::nullopt;
  NamedSummary whole{part->window, part->period};
  for (std::size_t index = 0; index < outputs.size(); ++index) {
    if (index > 0 && index % kChannels == 0) part = (++series)->summary();
    whole.outputs.emplace_back(outputs[index].name,
                               part.value_or(Summary{}).values[index % kChannels]);
  }
  return whole;
}

}  // namespace

OutputSeries::OutputSeries(const Equation& equation, std::size_t bodies, std::size_t probes,
                           std::optional<double> from)
    : body_outputs_(body_outputs(equation)),
      probe_outputs_(probe_outputs(equation)),
      first_probe_(bodies * series_for(body_outputs_)) {
  constexpr std::size_t kMostSamples = 1U << 20U;
  const std::size_t count = first_probe_ + probes * series_for(probe_outputs_);
  series_.assign(count,
                 Series(from, std::clamp<std::size_t>(kMostSamples / (count + 1), 256, 8192)));
}

void OutputSeries::add(double time, const Observation& observation) {
  add_outputs(time, body_outputs_, observation.bodies, series_.data());
  add_outputs(time, probe_outputs_, observation.probes, series_.data() + first_probe_);
}

const Series& OutputSeries::first_of_body(std::size_t body) const {
  return series_[body * series_for(body_outputs_)];
}

std::optional<NamedSummary> OutputSeries::of_body(std::size_t body) const {
  return summarise(body_outputs_, &first_of_body(body));
}

std::optional<NamedSummary> OutputSeries::of_probe(std::size_t probe) const {
  return summarise(probe_outputs_, &series_[first_probe_ + probe * series_for(probe_outputs_)]);
}

void OutputSeries::save(Snapshot& snapshot) const {
  for (std::size_t index = 0; index < series_.size(); ++index)
    series_[index].save(snapshot, fmt::format("series {}", index));
}

void OutputSeries::restore(const Snapshot& snapshot) {
  for (std::size_t index = 0; index < series_.size(); ++index)
    series_[index].restore(snapshot, fmt::format("series {}", index));
}

}  // namespace ibse
