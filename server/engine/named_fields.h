#pragma once

#include <google/protobuf/message.h>

#include <stdexcept>
#include <string>
#include <string_view>

#include "core/problem/equation.h"
#include "ibse/v1/result.pb.h"

// A named output (core/readout/named_outputs.h) has a field of its name in its body's or probe's
// result, and in their series.
namespace ibse::server {

inline const google::protobuf::FieldDescriptor* field_named(
    const google::protobuf::Message& message, std::string_view name) {
  const auto* field = message.GetDescriptor()->FindFieldByName(std::string(name));
  if (field == nullptr)
    throw std::logic_error(message.GetTypeName() + " has no field " + std::string(name));
  return field;
}

inline double value_named(const google::protobuf::Message& result, std::string_view name) {
  return result.GetReflection()->GetDouble(result, field_named(result, name));
}

inline void set_named(std::string_view name, double value, google::protobuf::Message& result) {
  result.GetReflection()->SetDouble(&result, field_named(result, name), value);
}

inline const v1::Statistics& statistics_named(const google::protobuf::Message& series,
                                              std::string_view name) {
  return static_cast<const v1::Statistics&>(
      series.GetReflection()->GetMessage(series, field_named(series, name)));
}

inline void set_named(std::string_view name, const v1::Statistics& value,
                      google::protobuf::Message& series) {
  series.GetReflection()->MutableMessage(&series, field_named(series, name))->CopyFrom(value);
}

// Of a History or a Used.
template <typename Message>
void name_outputs(const Equation& equation, Message& message) {
  for (const std::string_view name : equation.body_outputs)
    message.add_body_outputs(std::string(name));
  for (const std::string_view name : equation.probe_outputs)
    message.add_probe_outputs(std::string(name));
}

}  // namespace ibse::server
