#include "server/readers/pieces.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>
#include "core/outline/ring.h"

namespace ibse::server {
namespace {

// A list of points that grows, and what is known of it so far.
struct Chain {
  PointList list;
  double longest_step = 0;
  double length = 0;

  std::size_t size() const { return list.points.size(); }
  Vector2 front() const { return list.points.front(); }
  Vector2 back() const { return list.points.back(); }
  double gap() const { return norm(back() - front()); }
  // One more step would take it back to its start.
  bool is_loop() const {
    return size() >= 3 && gap() <= 1.5 * longest_step && gap() < 0.75 * length;
  }

  void add(const PointList& from, std::size_t first, std::size_t end) {
    for (std::size_t index = first; index < end; ++index) {
      const double step = size() == 0 ? 0 : norm(from.points[index] - back());
      longest_step = std::max(longest_step, step);
      length += step;
      list.points.push_back(from.points[index]);
      list.lines.push_back(from.lines[index]);
    }
  }
  void add(const PointList& from) { add(from, 0, from.points.size()); }
};

bool starts_another(const Chain& chain, const Chain& next) {
  if (chain.size() < 3 || next.size() < 3) return false;
  const double jump = norm(next.front() - chain.back());
  return jump > 3 * std::max(chain.longest_step, next.longest_step) ||
         (chain.is_loop() && next.is_loop() && jump > chain.gap() / 2 &&
          norm(next.back() - chain.front()) > chain.gap() / 2 && chain.size() + next.size() > 6);
}

// Outlines that each end on their own first point need nothing between them.
void split_closed(const Chain& chain, std::vector<Chain>& outlines) {
  const std::vector<Vector2>& points = chain.list.points;
  const auto same = [&](std::size_t a, std::size_t b) { return norm(points[a] - points[b]) == 0; };
  std::vector<std::size_t> starts{0};
  bool away = false;
  for (std::size_t index = 1; index < points.size(); ++index) {
    const bool home = index > starts.back() && same(index, starts.back());
    if (home && away && index >= starts.back() + 3 && index + 4 <= points.size() &&
        !same(index, index + 1)) {
      starts.push_back(index + 1);
      away = false;
    } else if (!home && index > starts.back()) {
      away = true;
    }
  }
  if (!same(starts.back(), points.size() - 1)) starts.resize(1);
  starts.push_back(points.size());
  for (std::size_t part = 0; part + 1 < starts.size(); ++part) {
    outlines.emplace_back().add(chain.list, starts[part], starts[part + 1]);
  }
}

// Where the second of two runs starts, if the list is just two that cross the same range of x in
// the same direction. Else 0.
std::size_t second_sweep(const std::vector<Vector2>& points) {
  const double width = points.back().x - points.front().x;
  std::size_t start = 0;
  for (std::size_t index = 1; index < points.size(); ++index) {
    const double back = (points[index - 1].x - points[index].x) / width;
    if (!(back > 0.02)) continue;
    if (start > 0 || back < 0.9 || back > 1.1) return 0;
    start = index;
  }
  return start >= 3 && start + 3 <= points.size() ? start : 0;
}

// Curves that follow each other with nothing between them, as IBAMR's do, are told by the jumps. A
// long straight side is a jump too, so there must be a loop among them, and either nothing but
// loops, or a crossing that no single outline could have.
std::vector<Chain> split_at_jumps(const Chain& chain, bool only_if_crossed) {
  constexpr double kJump = 4;  // Over the longest of the steps near it.
  constexpr std::size_t kNear = 3;
  constexpr std::size_t kFewestInLoop = 8;
  const std::vector<Vector2>& points = chain.list.points;
  const auto step = [&](std::size_t index) { return norm(points[index] - points[index - 1]); };
  std::vector<Chain> runs;
  std::size_t start = 0;
  for (std::size_t index = kNear + 1; index + kNear < points.size(); ++index) {
    double usual = 0;
    for (std::size_t away = 1; away <= kNear; ++away)
      usual = std::max({usual, step(index - away), step(index + away)});
    if (!(step(index) > kJump * usual)) continue;
    runs.emplace_back().add(chain.list, std::exchange(start, index), index);
  }
  if (runs.empty()) return {chain};
  runs.emplace_back().add(chain.list, start, points.size());
  const auto loops = std::count_if(runs.begin(), runs.end(), [](const Chain& run) {
    return run.size() >= kFewestInLoop && run.is_loop() && run.gap() < 0.2 * run.length;
  });
  const bool several = (loops == std::ssize(runs) && !only_if_crossed) ||
                       (loops > 0 && worst_crossing(Ring(points), 0).first >= 0);
  return several ? runs : std::vector{chain};
}

std::vector<Chain> split_all_at_jumps(const std::vector<Chain>& chains, bool only_if_crossed) {
  std::vector<Chain> result;
  for (const Chain& chain : chains) {
    for (Chain& run : split_at_jumps(chain, only_if_crossed)) result.push_back(std::move(run));
  }
  return result;
}

}  // namespace

PointList concatenate(const std::vector<Piece>& pieces) {
  Chain chain;
  for (const Piece& piece : pieces) chain.add(piece.list);
  return std::move(chain.list);
}

PointList join_surfaces(PointList list, std::size_t upper) {
  const auto end = static_cast<std::ptrdiff_t>(upper);
  std::reverse(list.points.begin(), list.points.begin() + end);
  std::reverse(list.lines.begin(), list.lines.begin() + end);
  return list;
}

bool is_closed(const PointList& list) {
  Chain chain;
  chain.add(list);
  return chain.is_loop() || chain.gap() < 0.1 * chain.length;
}

std::vector<PointList> assemble(const std::vector<Piece>& pieces, bool one_if_possible,
                                std::vector<std::string>& notes) {
  std::vector<Chain> chains;
  for (const Piece& piece : pieces) {
    Chain next;
    next.add(piece.list);
    if (chains.empty() || piece.new_group || starts_another(chains.back(), next)) {
      chains.push_back(std::move(next));
    } else {
      chains.back().add(piece.list);
    }
  }
  chains = split_all_at_jumps(chains, one_if_possible);
  std::size_t upper = 0;
  if (chains.size() == 2 && !chains[0].is_loop() && !chains[1].is_loop()) {
    const Chain& first = chains[0];
    const auto meet = [&](Vector2 a, Vector2 b) { return norm(a - b) < 0.25 * first.gap(); };
    const bool abreast =
        meet(first.front(), chains[1].front()) && meet(first.back(), chains[1].back());
    if (abreast ||
        (meet(first.back(), chains[1].front()) && meet(first.front(), chains[1].back()))) {
      upper = abreast ? first.size() : 0;
      chains[0].add(chains[1].list);
      chains.pop_back();
    }
  }
  if (chains.size() == 1 && upper == 0) upper = second_sweep(chains[0].list.points);
  if (upper > 0) {
    notes.push_back(
        fmt::format("joined two surfaces that run the same way, the second from line {}",
                    chains[0].list.lines[upper]));
    return {join_surfaces(std::move(chains[0].list), upper)};
  }
  std::vector<Chain> outlines;
  for (const Chain& chain : chains) split_closed(chain, outlines);
  std::vector<PointList> lists;
  lists.reserve(outlines.size());
  for (Chain& outline : outlines) lists.push_back(std::move(outline.list));
  return lists;
}

}  // namespace ibse::server
