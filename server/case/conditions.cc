#include "server/case/conditions.h"

#include <array>
#include <cmath>
#include <functional>
#include <limits>

#include "core/base/error.h"

namespace ibse::server {
namespace {

constexpr double kUndecided = std::numeric_limits<double>::quiet_NaN();

template <typename Compare>
double comparison(double left, double right) {
  return std::isunordered(left, right) ? kUndecided : Compare()(left, right) ? 1 : 0;
}

// One side can settle it, as in x > 0 && log(x) < 1.
double both_hold(double left, double right) {
  return left == 0 || right == 0 ? 0 : std::isunordered(left, right) ? kUndecided : 1;
}

double either_holds(double left, double right) {
  return std::abs(left) > 0 || std::abs(right) > 0 ? 1
         : std::isunordered(left, right)           ? kUndecided
                                                   : 0;
}

// c ? a : b becomes isnan(c) ? NaN : c ? a : b. This carries c from the first test to the second.
thread_local double last_condition = 0;

double keep_condition(double condition, double /*unused*/) {
  last_condition = condition;
  return std::isnan(condition) ? 1 : 0;
}

double kept_condition(double /*unused*/, double /*unused*/) { return last_condition; }

struct ConditionOperator {
  std::string_view token;
  const char* name;
  double (*function)(double, double);
  int precedence;
};

constexpr int kLoosest = 0;
constexpr std::array<ConditionOperator, 10> kConditionOperators{
    {{"<", "{<}", comparison<std::less<>>, mu::prCMP},
     {"<=", "{<=}", comparison<std::less_equal<>>, mu::prCMP},
     {">", "{>}", comparison<std::greater<>>, mu::prCMP},
     {">=", "{>=}", comparison<std::greater_equal<>>, mu::prCMP},
     {"==", "{==}", comparison<std::equal_to<>>, mu::prCMP},
     {"!=", "{!=}", comparison<std::not_equal_to<>>, mu::prCMP},
     {"&&", "{&}", both_hold, mu::prLAND},
     {"||", "{|}", either_holds, mu::prLOR},
     {"", "#", keep_condition, kLoosest},
     {"", "$", kept_condition, kLoosest}}};

template <typename Compare>
double extreme(const double* values, int count) {
  double best = values[0];
  for (int index = 1; index < count; ++index) {
    if (std::isnan(values[index]) || Compare()(values[index], best)) best = values[index];
  }
  return best;
}

double sign_of(double value) { return value > 0 ? 1 : value < 0 ? -1 : value + 0.0; }

// The second value is that at 0, as in NumPy. Without it that is a half, as in MATLAB.
double heaviside(const double* values, int count) {
  if (count > 2) refuse("", "heaviside takes a number, and at most its value at 0");
  if (values[0] == 0) return count == 2 ? values[1] : 0.5;
  return (1 + sign_of(values[0])) / 2;
}

double where(double test, double yes, double no) {
  return std::isnan(test) ? test : test != 0 ? yes : no;
}

}  // namespace

std::string_view condition_spelling(std::string_view token) {
  if (token == "?") return "#0?0/0:0$0?";
  for (const ConditionOperator& entry : kConditionOperators) {
    if (entry.token == token) return entry.name;
  }
  return token;
}

void define_conditions(mu::Parser& parser) {
  for (const ConditionOperator& entry : kConditionOperators)
    parser.DefineOprt(entry.name, entry.function, entry.precedence);
}

void define_branching(mu::Parser& parser, const std::string& name) {
  if (name == "max") parser.DefineFun(name, extreme<std::greater<>>);
  if (name == "min") parser.DefineFun(name, extreme<std::less<>>);
  if (name == "sign") parser.DefineFun(name, sign_of);
  if (name == "_heaviside") parser.DefineFun(name, heaviside);
  if (name == "_where") parser.DefineFun(name, where);
}

}  // namespace ibse::server
