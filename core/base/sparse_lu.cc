#include "core/base/sparse_lu.h"

#include <suitesparse/umfpack.h>

#include <array>

#include "core/base/blas.h"

namespace ibse {
namespace {

std::array<double, UMFPACK_CONTROL> umfpack_settings() {
  std::array<double, UMFPACK_CONTROL> control{};
  umfpack_di_defaults(control.data());
  control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
  control[UMFPACK_SYM_PIVOT_TOLERANCE] = 1e-6;  // Leaving the diagonal spoils the ordering.
  control[UMFPACK_IRSTEP] = 0;
  return control;
}

}  // namespace

bool SparseLu::factor(const SparseEntries& entries) {
  const std::array control = umfpack_settings();
  const int count = static_cast<int>(entries.values.size());
  numeric_.reset();
  if (!symbolic_) {
    starts_.resize(order_ + 1);
    rows_.resize(count);
    places_.resize(count);
    void* symbolic = nullptr;
    if (umfpack_di_triplet_to_col(order_, order_, count, entries.rows.data(),
                                  entries.columns.data(), nullptr, starts_.data(), rows_.data(),
                                  nullptr, places_.data()) != UMFPACK_OK ||
        umfpack_di_symbolic(order_, order_, starts_.data(), rows_.data(), nullptr, &symbolic,
                            control.data(), nullptr) != UMFPACK_OK)
      return false;
    symbolic_ = {symbolic, [](void* handle) { umfpack_di_free_symbolic(&handle); }};
  }
  std::vector<double> values(starts_.back());
  for (int entry = 0; entry < count; ++entry) values[places_[entry]] += entries.values[entry];
  void* numeric = nullptr;
  const BlasPermit permit;
  const int status = umfpack_di_numeric(starts_.data(), rows_.data(), values.data(),
                                        symbolic_.get(), &numeric, control.data(), nullptr);
  numeric_ = {numeric, [](void* handle) { umfpack_di_free_numeric(&handle); }};
  return status == UMFPACK_OK;
}

void SparseLu::solve(std::span<double> vector) {
  given_.assign(vector.begin(), vector.end());
  work_.resize(order_);
  index_work_.resize(order_);
  umfpack_di_wsolve(UMFPACK_A, nullptr, nullptr, nullptr, vector.data(), given_.data(),
                    numeric_.get(), umfpack_settings().data(), nullptr, index_work_.data(),
                    work_.data());
}

}  // namespace ibse
