#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/base/sparse_lu.h"
#include "core/grid/field.h"
#include "core/grid/sides.h"

namespace ibse {

// A rough model of a flow's linearisation: second-order finite volumes, with the solids penalised
// (Angot, Bruneau and Fabrie, Numer. Math. 81, 1999). Its unknown is a stream function at the
// cells' corners, which leaves no pressure and one unknown a cell, so it is cheap to factor.
//
// With A its Stokes operator and J its convection, it gives -(A + J)^-1 J r. It leaves out a net
// flow between two open or periodic ends. Use it on one thread at a time.
class StreamFunctionModel {
 public:
  // `fluid` is the share of each velocity point's cell that is fluid.
  StreamFunctionModel(Grid grid, const SideKinds& sides, double alpha, const Fields& fluid);

  // About a velocity over the kinematic viscosity. Returns false if it cannot be factored.
  bool linearise(const Fields& velocity);
  // Replaces r.
  void respond(Fields& velocity);

 private:
  // A velocity point. Along a periodic axis its indices may lie one beyond the domain.
  struct Face {
    int component;
    int along;   // A face of that component's axis.
    int across;  // A cell of the other.
  };

  // Its velocity is `weight` times the difference of the stream function at its two ends.
  struct Link {
    std::array<int, 2> unknowns;
    double weight;
  };

  struct Entry {
    int row;
    int column;
    double value;
  };

  int index_of(Face face) const;
  int unknown_at(std::array<int, 2> corner) const;
  double dual_width(Face face) const;
  template <typename Visit>
  void for_each_face(const Visit& visit) const;
  template <typename Add>
  void add_viscosity(Face face, const Add& add) const;
  template <typename Add>
  void add_convection(Face face, const std::vector<double>& flow, const Add& add) const;
  std::vector<double> packed(const Fields& velocity) const;

  Grid grid_;
  SideKinds sides_;
  double alpha_;
  std::array<Range, 2> corners_;  // Those that may be unknowns.
  int count_;
  std::vector<double> fluid_;
  std::vector<Link> links_;        // By face.
  std::vector<Entry> convection_;  // J, times each row's volume.
  SparseLu factors_;
};

}  // namespace ibse
