#pragma once

#include <memory>
#include <span>
#include <vector>

namespace ibse {

// The entries of a square matrix, in any order. Those at one place add up.
struct SparseEntries {
  std::vector<int> rows;
  std::vector<int> columns;
  std::vector<double> values;

  void add(int row, int column, double value) {
    rows.push_back(row);
    columns.push_back(column);
    values.push_back(value);
  }
};

// Sparse LU factors, by UMFPACK (Davis, ACM Trans. Math. Softw. 30, 2004), for matrices with a
// symmetric pattern and a strong diagonal. They serve as a preconditioner, so solves are not
// refined. Use it on one thread at a time.
class SparseLu {
 public:
  explicit SparseLu(int order) : order_(order) {}

  // Each call must have its entries at the places of the first. Returns false if the matrix is
  // singular, or there is no memory for the factors.
  bool factor(const SparseEntries& entries);
  // Only after `factor` has succeeded.
  void solve(std::span<double> vector);

 private:
  using Handle = std::unique_ptr<void, void (*)(void*)>;

  int order_;
  std::vector<int> starts_;  // Of each column.
  std::vector<int> rows_;
  std::vector<int> places_;  // Of each entry among the rows.
  Handle symbolic_{nullptr, nullptr};
  Handle numeric_{nullptr, nullptr};
  std::vector<double> given_;
  std::vector<double> work_;
  std::vector<int> index_work_;
};

}  // namespace ibse
