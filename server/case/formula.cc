#include "server/case/formula.h"

#include <fmt/core.h>
#include <muParser.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <numbers>
#include <string_view>

#include "core/base/cancellation.h"
#include "core/base/error.h"
#include "server/case/conditions.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

constexpr std::size_t kLongestFormula = 10000;

// muparser's own lack some, and its asinh, acosh and atanh are inaccurate near zero or one.
const std::map<std::string, double (*)(double)>& unary_functions() {
  static const std::map<std::string, double (*)(double)> functions{
      {"abs", std::fabs},    {"acos", std::acos}, {"acosh", std::acosh}, {"asin", std::asin},
      {"asinh", std::asinh}, {"atan", std::atan}, {"atanh", std::atanh}, {"ceil", std::ceil},
      {"cos", std::cos},     {"cosh", std::cosh}, {"erf", std::erf},     {"exp", std::exp},
      {"floor", std::floor}, {"ln", std::log},    {"log", std::log},     {"log10", std::log10},
      {"log2", std::log2},   {"sin", std::sin},   {"sinh", std::sinh},   {"sqrt", std::sqrt},
      {"tan", std::tan},     {"tanh", std::tanh}};
  return functions;
}

const std::map<std::string, double (*)(double, double)>& binary_functions() {
  static const std::map<std::string, double (*)(double, double)> functions{
      {"atan2", std::atan2}, {"hypot", std::hypot}, {"pow", std::pow}};
  return functions;
}

// What NumPy and MATLAB call things. Unlike the names above, a parameter may take one of these.
const std::map<std::string, std::string>& synonyms() {
  static const std::map<std::string, std::string> names{
      {"absolute", "abs"},     {"arccos", "acos"},      {"arccosh", "acosh"},
      {"arcsin", "asin"},      {"arcsinh", "asinh"},    {"arctan", "atan"},
      {"arctan2", "atan2"},    {"arctanh", "atanh"},    {"fabs", "abs"},
      {"maximum", "max"},      {"minimum", "min"},      {"power", "pow"},
      {"cosd", "_cosd"},       {"sind", "_sind"},       {"tand", "_tand"},
      {"deg2rad", "_radians"}, {"radians", "_radians"}, {"rad2deg", "_degrees"},
      {"degrees", "_degrees"}, {"erfc", "_erfc"},       {"heaviside", "_heaviside"},
      {"mod", "_mod"},         {"sech", "_sech"},       {"where", "_where"}};
  return names;
}

void define_borrowed(mu::Parser& parser, const std::string& name) {
  static constexpr double kRadian = std::numbers::pi / 180;
  static const std::map<std::string, double (*)(double)> functions{
      {"_cosd", [](double x) { return std::cos(kRadian * x); }},
      {"_sind", [](double x) { return std::sin(kRadian * x); }},
      {"_tand", [](double x) { return std::tan(kRadian * x); }},
      {"_radians", [](double x) { return kRadian * x; }},
      {"_degrees", [](double x) { return x / kRadian; }},
      {"_erfc", [](double x) { return std::erfc(x); }},
      {"_sech", [](double x) { return 1 / std::cosh(x); }}};
  if (functions.contains(name)) parser.DefineFun(name, functions.at(name));
  if (name == "_mod")
    parser.DefineFun(
        name, +[](double x, double y) { return x - y * std::floor(x / y); });
}

std::vector<std::string> function_names() {
  std::vector<std::string> names{"max", "min", "sign"};
  for (const auto& entry : unary_functions()) names.push_back(entry.first);
  for (const auto& entry : binary_functions()) names.push_back(entry.first);
  return names;
}

bool contains(const std::vector<std::string>& names, const std::string& name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

bool is_digit(char character) { return character >= '0' && character <= '9'; }

bool is_letter(char character) {
  return character == '_' || std::isalpha(static_cast<unsigned char>(character)) != 0;
}

// Rewrites a formula in muparser's dialect, and finds the faults that muparser would let through
// or explain poorly. Throws Error(invalid) with the bare reason.
class Translator {
 public:
  Translator(std::string_view text, const std::vector<std::string>& values)
      : rest_(text), values_(values) {
    while (!rest_.empty()) step();
    if (result_.empty()) refuse("", "it is empty");
  }

  const std::string& result() const { return result_; }
  const std::set<std::string>& names() const { return names_; }
  // Whether it holds a comparison or a condition.
  bool decides() const { return decides_; }

 private:
  bool take(std::string_view token) {
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void step() {
    if (take(" ") || take("\t") || take("\n") || take("np.") || take("numpy.") || take("math."))
      return;
    if (is_letter(rest_[0])) {
      name();
    } else if (is_digit(rest_[0]) || (rest_[0] == '.' && rest_.size() > 1 && is_digit(rest_[1]))) {
      number();
    } else {
      symbol();
    }
  }

  void begin_operand(std::string_view token) {
    if (after_operand_)
      refuse("", fmt::format("an operator such as * is missing before \"{}\"", printable(token)));
  }

  void name() {
    const auto* end = std::find_if_not(rest_.begin(), rest_.end(),
                                       [](char next) { return is_letter(next) || is_digit(next); });
    std::string word(rest_.begin(), end);
    rest_.remove_prefix(word.size());
    if (after_operand_ && (word == "and" || word == "or"))
      return add_symbol(word == "or" ? "||" : "&&");
    if (after_operand_ && word == "if")
      refuse("", "write condition ? a : b for a if condition else b");
    begin_operand(word);
    after_operand_ = contains(values_, word);
    if (!after_operand_ && word == "e") {
      result_ += fmt::format("{}", std::numbers::e);
      after_operand_ = true;
      return;
    }
    const bool borrowed = !after_operand_ && synonyms().contains(word);
    if (borrowed) word = synonyms().at(word);
    names_.insert(word);
    if (!after_operand_ && !borrowed && !contains(function_names(), word)) {
      const bool called = rest_.starts_with('(');
      refuse("", fmt::format("\"{}\" is not a known {}{}", printable(word),
                             called ? "function" : "name",
                             suggestion(word, called ? function_names() : values_)));
    }
    result_ += word;
  }

  void number() {
    double value = 0;
    const auto [end, fault] = std::from_chars(rest_.begin(), rest_.end(), value);
    const std::string_view digits(rest_.begin(), end);
    if (fault != std::errc()) refuse("", fmt::format("{} is out of range", printable(digits)));
    begin_operand(digits);
    rest_.remove_prefix(digits.size());
    result_ += fmt::format("{}", value);
    after_operand_ = true;
  }

  void symbol() {
    using Pair = std::array<std::string_view, 2>;
    static constexpr std::array kPairs{
        Pair{"**", "^"},  Pair{".^", "^"},  Pair{".*", "*"},  Pair{"./", "/"},    Pair{"<=", "<="},
        Pair{">=", ">="}, Pair{"==", "=="}, Pair{"!=", "!="}, Pair{"~=", "!="},   Pair{"&&", "&&"},
        Pair{"||", "||"}, Pair{"&", "&&"},  Pair{"|", "||"},  Pair{"\u2212", "-"}};
    if (rest_[0] == '%') refuse("", "write mod(a, b) for a % b");
    if (rest_.starts_with("//")) refuse("", "write floor(a / b) for a // b");
    const auto* pair = std::find_if(kPairs.begin(), kPairs.end(),
                                    [&](const auto& entry) { return take(entry[0]); });
    const bool single = pair == kPairs.end();
    if (single && std::string_view("+-*/^(),<>?:").find(rest_[0]) == std::string_view::npos) {
      refuse("", fmt::format("\"{}\" is not allowed", printable(rest_, 1)));
    }
    const std::string_view token = single ? rest_.substr(0, 1) : (*pair)[1];
    if (single) rest_.remove_prefix(1);
    add_symbol(token);
  }

  void add_symbol(std::string_view token) {
    if (token == "(") begin_operand(token);
    track_comparisons(token);
    const std::string_view spelling = condition_spelling(token);
    decides_ = decides_ || spelling != token;
    result_ += spelling;
    after_operand_ = token == ")";
  }

  // 0 < y < 1 would compare a truth value with 1.
  void track_comparisons(std::string_view token) {
    if (token == "(") {
      compared_.push_back(false);
    } else if (token == ")" && compared_.size() > 1) {
      compared_.pop_back();
    } else if (token[0] == '<' || token[0] == '>') {
      if (compared_.back()) refuse("", "comparisons do not chain; write (a < b) && (b < c)");
      compared_.back() = true;
    } else if (std::string_view("&|?:,").find(token[0]) != std::string_view::npos) {
      compared_.back() = false;
    }
  }

  std::string_view rest_;
  const std::vector<std::string>& values_;
  std::string result_;
  std::set<std::string> names_;
  bool after_operand_ = false;
  bool decides_ = false;
  std::vector<bool> compared_{false};  // For each open parenthesis.
};

}  // namespace

struct Formula::Compiled {
  mu::Parser parser;
  std::array<double, 3> variables{};
  unsigned evaluations = 0;
};

Formula::Formula(const std::string& key, const std::string& text,
                 const std::vector<std::string>& variables, const Parameters& parameters) {
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), constant_);
  if (fault == std::errc() && end == text.data() + text.size()) {
    if (!std::isfinite(constant_)) refuse(key, fmt::format("is {}; it must be finite", constant_));
    return;
  }
  std::vector<std::string> values = variables;
  values.emplace_back("pi");
  for (const auto& entry : parameters) values.push_back(entry.first);
  const auto fail = [&](const std::string& reason) {
    refuse(key, fmt::format("the formula \"{}\" does not parse: {}", printable(text), reason));
  };
  if (text.size() > kLongestFormula)
    fail(fmt::format("it is over {} characters long", kLongestFormula));
  try {
    const Translator translator(text, values);
    names_ = translator.names();
    compiled_ = std::make_shared<Compiled>();
    mu::Parser& parser = compiled_->parser;
    // The optimiser folds && and || as integers, and reorders arithmetic.
    parser.EnableOptimizer(false);

    parser.DefineConst("pi", std::numbers::pi);
    for (std::size_t index = 0; index < variables.size(); ++index) {
      parser.DefineVar(variables[index], &compiled_->variables.at(index));
    }
    for (const std::string& name : names_) {
      if (parameters.contains(name)) {
        parser.DefineConst(name, parameters.at(name));
      } else {
        define_branching(parser, name);
        define_borrowed(parser, name);
      }
      if (unary_functions().contains(name)) parser.DefineFun(name, unary_functions().at(name));
      if (binary_functions().contains(name)) parser.DefineFun(name, binary_functions().at(name));
    }
    if (translator.decides()) define_conditions(parser);
    parser.SetExpr(translator.result());
    parser.Eval();  // Only this parses it.
    if (parser.GetNumResults() != 1)
      refuse("", "a comma stands outside a function; decimals take a point");
  } catch (const mu::ParserError& error) {
    const std::string& reason = error.GetMsg();  // Its positions are in the translated text.
    fail(printable(reason.substr(0, std::min(reason.find(" found at"), reason.find(" at ")))));
  } catch (const Error& error) {
    fail(error.what());
  }
}

double Formula::operator()(double first, double second, double third) const {
  if (!compiled_) return constant_;
  if (++compiled_->evaluations % 1024 == 0) poll_cancellation();
  compiled_->variables = {first, second, third};
  return compiled_->parser.Eval();
}

bool is_free_name(const std::string& name) {
  const bool word = !name.empty() && name.size() <= 64 && is_letter(name[0]) &&
                    std::all_of(name.begin(), name.end(),
                                [](char next) { return is_letter(next) || is_digit(next); });
  return word && !contains({"x", "y", "t", "s", "pi", "nan", "inf", "sum", "avg", "rint"}, name) &&
         !contains(function_names(), name);
}

}  // namespace ibse::server
