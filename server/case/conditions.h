#pragma once

#include <muParser.h>

#include <string>
#include <string_view>

// The parts of a formula that choose between values. muparser's own would turn a NaN into an
// ordinary number. With these, a choice that depends on a NaN is NaN, and a NaN in a branch that is
// not taken does no harm.
namespace ibse::server {

// What stands for an operator in the text that muparser reads: the same, unless it is a comparison,
// &&, || or ?.
std::string_view condition_spelling(std::string_view token);

// Defines those spellings.
void define_conditions(mu::Parser& parser);

// Defines `name` if it is max, min, sign, _heaviside or _where.
void define_branching(mu::Parser& parser, const std::string& name);

}  // namespace ibse::server
