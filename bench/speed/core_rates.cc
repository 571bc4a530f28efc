// Times the core alone, on one thread, and prints JSON: the rates of DGEMM and of each main phase,
// and the cost of a solve as the grid grows.
#include <cblas.h>
#include <fftw3.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <map>
#include <numbers>
#include <string>
#include <vector>

#include "core/equations/flow_operator.h"
#include "core/geometry/shapes.h"
#include "core/plan/plan.h"

namespace ibse {
namespace {

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

// The median of rounds that last about a tenth of a second.
template <typename Task>
double seconds_for(const Task& task) {
  task();
  std::vector<double> rounds(7);
  for (double& round : rounds) {
    const double start = cpu_seconds();
    int count = 0;
    for (; cpu_seconds() < start + 0.1; ++count) task();
    round = (cpu_seconds() - start) / count;
  }
  std::sort(rounds.begin(), rounds.end());
  return rounds[rounds.size() / 2];
}

double dgemm_rate() {
  constexpr int kSize = 1500;
  const std::vector<double> factor(kSize * kSize, 1.0);
  std::vector<double> product(factor.size());
  return 2 * std::pow(kSize, 3) / seconds_for([&] {
           cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, kSize, kSize, kSize, 1,
                       factor.data(), kSize, factor.data(), kSize, 0, product.data(), kSize);
         });
}

// The mean of a real transform and its inverse, with measured plans.
double fft_seconds(int size) {
  double* real = fftw_alloc_real(static_cast<std::size_t>(size) * size);
  fftw_complex* spectrum = fftw_alloc_complex(static_cast<std::size_t>(size) * (size / 2 + 1));
  fftw_plan forward = fftw_plan_dft_r2c_2d(size, size, real, spectrum, FFTW_MEASURE);
  fftw_plan backward = fftw_plan_dft_c2r_2d(size, size, spectrum, real, FFTW_MEASURE);
  std::fill_n(real, size * size, 0.0);
  const double pair = seconds_for([&] {
    fftw_execute(forward);
    fftw_execute(backward);
  });
  fftw_destroy_plan(forward);
  fftw_destroy_plan(backward);
  fftw_free(real);
  fftw_free(spectrum);
  fftw_forget_wisdom();  // The solver must not gain from these plans.
  return pair / 2;
}

// With a body force, and all of the velocity and the pressure read back.
double solve_seconds(const FlowOperator& flow_operator) {
  const Window all = flow_operator.discretisation().grid.whole();
  Fields force;
  for (const Component component : kVelocities) {
    force[component].reset(Grid::points(component, all), 1);
    double phase = 0;
    for (double& value : force[component].values()) value = std::sin(phase += 0.01);
  }
  ImmersedSolution solution;
  return seconds_for([&] {
    flow_operator.solver().solve({.force = &force, .reading = {all, all}}, solution);
  });
}

Discretisation channel(double spacing) {
  constexpr SideKinds kSideKinds{SideKind::velocity, SideKind::outflow};
  return make_plan({{{-20, 20}, {-2, 2}}, kSideKinds, {circle({0, 0}, 1)}}, {.spacing = spacing},
                   {"a"})
      .discretisation;
}

// The geometry of the paper's manufactured flow.
Discretisation torus(int size) {
  constexpr double kPeriod = 2 * std::numbers::pi;
  Geometry geometry{{{0, kPeriod}, {0, kPeriod}}, {}, {circle({2, 2}, 1)}};
  geometry.sides.fill(SideKind::periodic);
  return make_plan(geometry, {.spacing = kPeriod / size, .smoothness = 2}, {"a"}).discretisation;
}

double cell_count(const Discretisation& discretisation) {
  return 1.0 * discretisation.grid.axes[0].cells() * discretisation.grid.axes[1].cells();
}

void print_solve(const char* name, const FlowOperator& flow_operator) {
  fmt::print(R"("{}": {{"cells": {}, "seconds": {}}}, )", name,
             cell_count(flow_operator.discretisation()), solve_seconds(flow_operator));
}

// The counts are of the box's products and sweeps and of the LU alone, so the rates are lower
// bounds.
void print_phases(const char* name, const Discretisation& discretisation) {
  std::map<std::string, double, std::less<>> starts;
  const Monitor monitor{
      {}, [&](std::string_view phase, double) { starts.emplace(phase, cpu_seconds()); }};
  const FlowOperator flow_operator(discretisation, monitor);
  const double end = cpu_seconds();
  const double nx = discretisation.grid.axes[0].cells();
  const double ny = discretisation.grid.axes[1].cells();
  const double width = discretisation.bodies[0].cells[0].count;
  const double size = discretisation.multipliers();
  const double on_patch = 2 * width * width * std::min(nx, ny);
  const double masked = width - 2 * (discretisation.method.margin() - kDepthReach);
  const double on_mask = 2 * masked * masked * std::min(nx, ny);
  // Two sweeps, each with two banded solves and their differences.
  const double sweeps = 2 * 2 * (13 + 8) * nx * ny;
  const double columns = starts.at("forming the Schur complement");
  const double factoring = starts.at("factoring");
  print_solve(name, flow_operator);
  fmt::print(
      R"("{} phases": {{"Bases and patches": [{}, 0], "Schur columns": [{}, {}], )"
      R"("LU": [{}, {}], "A solve": [{}, {}]}}, )",
      name, columns - starts.at("diagonalising"), factoring - columns,
      (2 * on_mask + 3 * on_patch + sweeps) * size, end - factoring, 2 * std::pow(size, 3) / 3,
      solve_seconds(flow_operator),
      10 * nx * ny * std::min(nx, ny) + 3 * (on_mask + on_patch) + 2 * sweeps + 2 * size * size);
}

}  // namespace
}  // namespace ibse

int main() {
  using ibse::FlowOperator;
  ibse::use_serial_blas();
  fmt::print("{{");
  ibse::print_phases("staggered", ibse::channel(0.05));
  ibse::print_phases("fine staggered", ibse::channel(0.0156));
  ibse::print_solve("Fourier", FlowOperator(ibse::torus(160)));
  ibse::print_solve("fine Fourier", FlowOperator(ibse::torus(512)));
  fmt::print(R"("fft_s": {}, "dgemm_rate": {}}})"
             "\n",
             ibse::fft_seconds(512), ibse::dgemm_rate());
}
