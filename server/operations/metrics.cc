#include "server/operations/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <stdexcept>
#include <utility>

#include "server/operations/page_server.h"

namespace ibse::server {
namespace {

prometheus::MetricFamily family_of(const Reading& reading) {
  prometheus::ClientMetric metric;
  metric.counter.value = metric.gauge.value = reading.value;
  const bool counts = std::string_view(reading.name).ends_with("_total");
  return {reading.name,
          reading.help,
          counts ? prometheus::MetricType::Counter : prometheus::MetricType::Gauge,
          {metric}};
}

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
  const auto write = [this, read = std::move(read)] {
    std::vector<prometheus::MetricFamily> families = families_->registry->Collect();
    for (const Reading& reading : read()) families.push_back(family_of(reading));
    return prometheus::TextSerializer().Serialize(families);
  };
  try {
    const auto server = std::make_shared<PageServer>(
        address, PageServer::Page{"/metrics", "text/plain; version=0.0.4; charset=utf-8", write});
    port = server->port();
    return server;
  } catch (const std::runtime_error& error) {
    throw std::runtime_error("cannot serve metrics on " + address + ": " + error.what());
  }
}

}  // namespace ibse::server
