#include "server/operations/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/exposer.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>

#include <optional>
#include <stdexcept>
#include <utility>

namespace ibse::server {
namespace {

class Readings final : public prometheus::Collectable {
 public:
  explicit Readings(std::function<std::vector<Reading>()> read) : read_(std::move(read)) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    std::vector<prometheus::MetricFamily> families;
    for (const Reading& reading : read_()) {
      prometheus::ClientMetric metric;
      metric.counter.value = metric.gauge.value = reading.value;
      const bool counts = std::string_view(reading.name).ends_with("_total");
      families.push_back({reading.name,
                          reading.help,
                          counts ? prometheus::MetricType::Counter : prometheus::MetricType::Gauge,
                          {metric}});
    }
    return families;
  }

 private:
  std::function<std::vector<Reading>()> read_;
};

struct Endpoint {
  std::shared_ptr<Readings> readings;
  std::optional<prometheus::Exposer> exposer;
};

}  // namespace

struct Metrics::Families {
  std::shared_ptr<prometheus::Registry> registry = std::make_shared<prometheus::Registry>();
  prometheus::Family<prometheus::Counter>& calls =
      prometheus::BuildCounter().Name("ibse_calls_total").Help("Ended calls").Register(*registry);
  prometheus::Family<prometheus::Histogram>& seconds = prometheus::BuildHistogram()
                                                           .Name("ibse_call_seconds")
                                                           .Help("How long calls lasted")
                                                           .Register(*registry);
};

Metrics::Metrics() : families_(std::make_unique<Families>()) {}

Metrics::~Metrics() = default;

void Metrics::count_call(const std::string& method, const std::string& outcome, double seconds) {
  static const prometheus::Histogram::BucketBoundaries bounds{0.001, 0.003, 0.01, 0.03, 0.1, 0.3,
                                                              1,     3,     10,   60,   600};
  families_->calls.Add({{"method", method}, {"outcome", outcome}}).Increment();
  families_->seconds.Add({{"method", method}}, bounds).Observe(seconds);
}

std::shared_ptr<void> Metrics::expose(const std::string& address,
                                      std::function<std::vector<Reading>()> read, int& port) {
  const auto endpoint = std::make_shared<Endpoint>();
  endpoint->readings = std::make_shared<Readings>(std::move(read));
  try {
    endpoint->exposer.emplace(address);
  } catch (const std::exception&) {
    throw std::runtime_error("cannot serve metrics on " + address + "; is the port in use?");
  }
  endpoint->exposer->RegisterCollectable(families_->registry);
  endpoint->exposer->RegisterCollectable(endpoint->readings);
  port = endpoint->exposer->GetListeningPorts().at(0);
  return endpoint;
}

}  // namespace ibse::server
