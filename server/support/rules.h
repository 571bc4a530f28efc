#pragma once

#include <google/protobuf/repeated_field.h>

#include <string>
#include <vector>

#include "core/geometry/plane.h"

// Rules for single values. Each returns its value, or throws Error(invalid) that names the key,
// the value and the rule.
namespace ibse::server {

double finite(const std::string& key, double value);
double positive(const std::string& key, double value);
// `form` shows the two, such as "[x, y]".
Vector2 pair_of(const std::string& key, const google::protobuf::RepeatedField<double>& values,
                const char* form);
// The index of the value among the choices.
int one_of(const std::string& key, const std::string& value,
           const std::vector<std::string>& choices);
void require(const std::string& key, bool present, const char* what);
void at_most(const std::string& key, int count, int limit);

}  // namespace ibse::server
