#include "server/case/numeric_formulas.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/base/cancellation.h"
#include "server/case/formula.h"
#include "server/support/rules.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;

constexpr int kMostFormulas = 20000;
constexpr std::string_view kParameterPrefix = "parameters.";
constexpr const char* kViscosityKey = "fluid.viscosity";

Formula numeric_formula(const std::string& key, const std::string& text,
                        const Parameters& parameters) {
  poll_cancellation();
  try {
    return {key, text, {}, parameters};
  } catch (const Error& error) {
    refuse(key,
           fmt::format("{} (it must be a number, or a formula in the parameters)", error.what()));
  }
}

class FormulaEvaluator {
 public:
  explicit FormulaEvaluator(v1::Case& input)
      : pending_(input.formulas().begin(), input.formulas().end()) {
    settle_parameters(*input.mutable_parameters());
    visit_table(input, "");
    if (!pending_.empty())
      refuse(pending_.begin()->first, "has a formula, but the case has no number by that key");
  }

  std::vector<std::string> take_changed() { return std::move(changed_); }

 private:
  // Takes the key's formula from those pending.
  double evaluate(const std::string& key, double old_value, bool whole) {
    const std::string text = pending_.extract(key).mapped();
    double value = numeric_formula(key, text, parameters_)();
    const auto fail = [&](const char* rule) {
      refuse(key, fmt::format("is \"{}\", which gives {}; it must be {}", printable(text),
                              std::isnan(value) ? "NaN" : fmt::format("{}", value), rule));
    };
    if (!std::isfinite(value)) fail("finite");
    if (whole) {
      if (std::abs(value - std::round(value)) > 1e-9 || std::abs(value) > 2e9)
        fail("a whole number, at most 2e9");
      value = std::round(value);
    }
    if (value != old_value) changed_.push_back(key);
    return value;
  }

  // Each after those that it mentions.
  void settle_parameters(google::protobuf::Map<std::string, double>& values) {
    std::map<std::string, std::set<std::string>> waiting;
    for (const auto& entry : pending_) {
      if (entry.first.starts_with(kParameterPrefix))
        waiting[entry.first.substr(kParameterPrefix.size())];
    }
    parameters_ = {values.begin(), values.end()};
    for (const auto& entry : waiting) parameters_.emplace(entry.first, 0);
    at_most("parameters", static_cast<int>(parameters_.size()), kMostParameters);
    const auto key_of = [](const std::string& name) {
      return std::string(kParameterPrefix) + name;
    };
    for (auto& [name, needs] : waiting)
      needs = numeric_formula(key_of(name), pending_.at(key_of(name)), parameters_).names();
    const auto first_need = [&](const std::set<std::string>& needs) {
      return std::find_if(needs.begin(), needs.end(),
                          [&](const std::string& name) { return waiting.contains(name); });
    };
    while (!waiting.empty()) {
      // Following what each needs ends at one that needs nothing, or else goes round in a circle.
      auto next = waiting.begin();
      for (std::size_t steps = 0; first_need(next->second) != next->second.end(); ++steps) {
        if (steps == waiting.size()) {
          refuse(key_of(next->first),
                 fmt::format("is \"{}\", which depends on {} itself",
                             printable(pending_.at(key_of(next->first))), printable(next->first)));
        }
        next = waiting.find(*first_need(next->second));
      }
      const std::string name = waiting.extract(next).key();
      values[name] = parameters_[name] = evaluate(key_of(name), parameters_[name], false);
    }
  }

  bool pending_under(const std::string& prefix) const {
    const auto found = pending_.lower_bound(prefix);
    return found != pending_.end() && found->first.starts_with(prefix);
  }

  // The recursion is as deep as the schema.
  // NOLINTBEGIN(misc-no-recursion)
  void visit_table(Message& message, const std::string& prefix) {
    for (int index = 0; index < message.GetDescriptor()->field_count(); ++index) {
      const FieldDescriptor& field = *message.GetDescriptor()->field(index);
      const std::string key = prefix + field.name();
      if (field.is_map() ? pending_under(key + '.')
                         : field.is_repeated() && pending_under(key + '[')) {
        visit_entries(message, field, key);
      } else if (!field.is_repeated()) {
        visit_value(message, field, key);
      }
    }
  }

  void visit_entries(Message& message, const FieldDescriptor& field, const std::string& key) {
    const Reflection& access = *message.GetReflection();
    for (int index = 0; index < access.FieldSize(message, &field); ++index) {
      const std::string inner = fmt::format("{}[{}]", key, index);
      if (field.message_type() == nullptr) {
        set_number(message, field, inner, index);
        continue;
      }
      Message& entry = *access.MutableRepeatedMessage(&message, &field, index);
      const google::protobuf::Descriptor& type = *field.message_type();
      if (field.is_map()) {
        visit_value(entry, *type.map_value(),
                    key + '.' + entry.GetReflection()->GetString(entry, type.map_key()));
      } else if (&type == v1::Point::descriptor()) {
        for (const int axis : {0, 1})
          set_number(entry, *type.field(axis), fmt::format("{}[{}]", inner, axis), 0);
      } else {
        visit_table(entry, inner + '.');
      }
    }
  }

  void visit_value(Message& message, const FieldDescriptor& field, const std::string& key) {
    if (field.message_type() == nullptr) {
      set_number(message, field, key, 0);
    } else if (pending_under(key + '.')) {
      visit_table(*message.GetReflection()->MutableMessage(&message, &field), key + '.');
    }
  }
  // NOLINTEND(misc-no-recursion)

  // `index` counts only in a repeated field.
  void set_number(Message& message, const FieldDescriptor& field, const std::string& key,
                  int index) {
    if (!pending_.contains(key)) return;
    const Reflection& access = *message.GetReflection();
    const bool listed = field.is_repeated();
    if (field.cpp_type() == FieldDescriptor::CPPTYPE_DOUBLE) {
      const double value = evaluate(key,
                                    listed ? access.GetRepeatedDouble(message, &field, index)
                                           : access.GetDouble(message, &field),
                                    false);
      listed ? access.SetRepeatedDouble(&message, &field, index, value)
             : access.SetDouble(&message, &field, value);
    } else if (field.cpp_type() == FieldDescriptor::CPPTYPE_INT32) {
      const auto value =
          static_cast<int>(evaluate(key,
                                    listed ? access.GetRepeatedInt32(message, &field, index)
                                           : access.GetInt32(message, &field),
                                    true));
      listed ? access.SetRepeatedInt32(&message, &field, index, value)
             : access.SetInt32(&message, &field, value);
    }
  }

  std::map<std::string, std::string> pending_;
  Parameters parameters_;
  std::vector<std::string> changed_;
};

// The key must be parameters.NAME, for one that the case has.
double& parameter_at(v1::Case& input, const std::string& key) {
  const std::string name = key.substr(kParameterPrefix.size());
  if (!input.parameters().contains(name)) {
    std::vector<std::string> names;
    for (const auto& known : input.parameters()) names.push_back(known.first);
    refuse(key, "the case has no such parameter" + suggestion(name, names));
  }
  return input.mutable_parameters()->at(name);
}

// Blames the first of the `changed` parameters that the key's formula mentions.
[[noreturn]] void refuse_dependent(const v1::Case& input, const std::string& key,
                                   const std::vector<std::string>& changed) {
  const std::string& text = input.formulas().at(key);
  const Formula formula(key, text, {}, {input.parameters().begin(), input.parameters().end()});
  const auto cause = std::find_if(changed.begin(), changed.end(), [&](const std::string& other) {
    return other.starts_with(kParameterPrefix) &&
           formula.names().contains(other.substr(kParameterPrefix.size()));
  });
  refuse(cause == changed.end() ? "parameters" : *cause,
         fmt::format("{} = \"{}\" depends on it, and is fixed once the case is prepared, so a "
                     "right-hand side cannot change it; override it in the case",
                     key, printable(text)));
}

}  // namespace

std::vector<std::string> evaluate_formulas(v1::Case& input) {
  if (input.formulas().empty()) return {};
  at_most("formulas", input.formulas_size(), kMostFormulas);
  return FormulaEvaluator(input).take_changed();
}

void change_numbers(v1::Case& input, const v1::RightHandSide& changes,
                    const std::set<std::string>& shape_parameters) {
  const double viscosity = input.fluid().viscosity();
  std::vector<std::string> changed;
  for (const auto& [name, value] : changes.parameters()) {
    const std::string key = std::string(kParameterPrefix) + name;
    if (std::exchange(parameter_at(input, key), finite(key, value)) != value)
      changed.push_back(key);
    input.mutable_formulas()->erase(key);
  }
  if (changes.has_viscosity()) {
    input.mutable_fluid()->set_viscosity(changes.viscosity());
    input.mutable_formulas()->erase(kViscosityKey);
  }
  for (const auto& [key, text] : changes.formulas()) {
    if (key.starts_with(kParameterPrefix)) {
      parameter_at(input, key);
    } else if (key != kViscosityKey) {
      refuse(key,
             "is fixed once the case is prepared; a right-hand side's formulas are for the "
             "parameters and fluid.viscosity");
    }
    (*input.mutable_formulas())[key] = text;
  }
  if (!changed.empty() || !changes.formulas().empty()) {
    for (std::string& key : evaluate_formulas(input)) changed.push_back(std::move(key));
  }
  for (const std::string& key : changed) {
    if (!key.starts_with(kParameterPrefix)) {
      if (key != kViscosityKey) refuse_dependent(input, key, changed);
    } else if (shape_parameters.contains(key.substr(kParameterPrefix.size()))) {
      refuse(key, "a curve's shape depends on it, so a right-hand side cannot change it");
    }
  }
  if (input.fluid().viscosity() == viscosity) return;
  if (input.has_time())
    refuse(kViscosityKey, "cannot change during a flow, because the operator depends on it");
  if (input.fluid().resistance() != 0) {
    refuse(kViscosityKey,
           "cannot change when there is a resistance, because the operator depends on their ratio");
  }
}

}  // namespace ibse::server
