#include "core/time/series.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "tests/support/flows.h"

namespace ibse::testing {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;

Summary summarise(const std::function<std::array<double, 3>(double)>& signal, double step,
                  int steps, Series series = Series()) {
  for (int index = 1; index <= steps; ++index) series.add({index * step, signal(index * step)});
  return series.summary().value();
}

TEST(Series, APeriodicEndIsSummarisedOverItsLastPeriodHoweverLongTheRun) {
  Random random(11);
  for (int trial = 0; trial < 12; ++trial) {
    const double period = random(0.5, 2);
    const double phase = random(0, kTurn);
    const int cycles = trial % 2 == 0 ? 20 : 400;
    const int per_cycle = static_cast<int>(random(80, 600));
    const auto signal = [&](double time) {
      const double angle = kTurn * time / period + phase;
      const double start = 50 * std::exp(-3 * time / period);
      return std::array{3 + 0.1 * std::cos(2 * angle) + start, 0.2 + std::sin(angle), 7.0};
    };
    const Summary summary =
        summarise(signal, period / (per_cycle + 0.3), cycles * per_cycle, Series({}, 4096));
    SCOPED_TRACE(trial);
    EXPECT_NEAR(summary.period.value_or(0), period, 1e-5);
    EXPECT_NEAR(summary.window.length(), period, 1e-5);
    EXPECT_NEAR(summary.values[0].mean, 3, 1e-5);
    EXPECT_NEAR(summary.values[0].max, 3.1, 3e-4);
    EXPECT_NEAR(summary.values[1].min, -0.8, 1e-5);
    EXPECT_NEAR(signal(summary.values[1].max_time)[1], 1.2, 1e-7);
  }
}

TEST(Series, APeriodMayHoldSeveralSwings) {
  const auto signal = [](double time) {
    return std::array{0.0, std::sin(2 * kTurn * time) + 0.3 * std::sin(kTurn * time + 1), 0.0};
  };
  EXPECT_NEAR(summarise(signal, 0.003, 4000).period.value_or(0), 1, 1e-5);
}

TEST(Series, WhatGrowsDecaysStopsOrOnlyJittersIsNotPeriodic) {
  const std::vector<std::function<double(double)>> lifts{
      [](double time) { return std::exp(0.03 * time) * std::sin(kTurn * time); },
      [](double time) { return std::exp(-0.03 * time) * std::sin(kTurn * time); },
      [](double time) { return time < 15 ? std::sin(kTurn * time) : 0; },
      [](double time) { return std::sin(kTurn * time * (1 + time / 100)); },
      [](double time) { return 1e-9 * std::sin(kTurn * time); }};
  for (const auto& lift : lifts) {
    const Summary summary = summarise(
        [&](double time) {
          return std::array{1.0, lift(time), 0.0};
        },
        0.01, 2000);
    EXPECT_FALSE(summary.period);
    EXPECT_EQ(summary.window.low, 0.01);
  }
}

TEST(Series, AnExtremeIsFoundBetweenSamplesAndFromAGivenTime) {
  const auto signal = [](double time) {
    return std::array{4 - (time - 1.23) * (time - 1.23), time, 0.0};
  };
  const Summary summary = summarise(signal, 0.125, 24, Series(1.0));
  EXPECT_NEAR(summary.values[0].max, 4, 1e-12);
  EXPECT_NEAR(summary.values[0].max_time, 1.23, 1e-12);
  EXPECT_EQ(summary.values[1].min, 1);
  EXPECT_NEAR(summary.values[1].mean, 2, 1e-12);
}

}  // namespace
}  // namespace ibse::testing
