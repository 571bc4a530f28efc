#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

namespace ibse::server {

using Parameters = std::map<std::string, double>;

inline constexpr int kMostParameters = 1000;

// A compiled formula. Copies share their state, so keep them all on one thread.
class Formula {
 public:
  // `variables` are up to three names, given to operator() in that order. Throws Error(invalid),
  // with `key`, if the text does not parse.
  Formula(const std::string& key, const std::string& text,
          const std::vector<std::string>& variables, const Parameters& parameters);

  double operator()(double first = 0, double second = 0, double third = 0) const;

  // The variables, parameters and functions that it mentions.
  const std::set<std::string>& names() const { return names_; }

 private:
  struct Compiled;

  double constant_ = 0;
  std::shared_ptr<Compiled> compiled_;  // Null for a plain number.
  std::set<std::string> names_;
};

// Whether a parameter may be called this.
bool is_free_name(const std::string& name);

}  // namespace ibse::server
