#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "server/storage/hash.h"

namespace ibse::server {

// Who may call. It keeps only hashes, and no message of its quotes the file.
class Tokens {
 public:
  // From a file of NAME TOKEN lines. Throws Error(invalid).
  explicit Tokens(const std::string& path);

  // The time that it takes does not depend on how nearly the token matches.
  std::optional<std::string> user_of(std::string_view token) const;

 private:
  struct Holder {
    std::string name;
    Hash hash;
  };

  std::vector<Holder> holders_;
};

}  // namespace ibse::server
