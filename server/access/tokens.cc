#include "server/access/tokens.h"

#include <openssl/crypto.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <sstream>

#include "core/base/error.h"
#include "server/operations/local_file.h"
#include "server/support/text.h"

namespace ibse::server {

Tokens::Tokens(const std::string& path) {
  constexpr std::size_t kShortToken = 16;
  const std::string content = read_local_file("--tokens", path);
  std::istringstream lines;
  try {
    lines.str(decode_text(content).text);
  } catch (const Error&) {
    refuse("", fmt::format("--tokens {}: it is not a text file", path));
  }
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    const std::string place = fmt::format("--tokens {}:{}", path, ++number);
    std::string name;
    std::string token;
    std::string rest;
    std::istringstream(line) >> name >> token >> rest;
    if (name.empty() || name.starts_with('#')) continue;
    if (token.empty() || !(rest.empty() || rest.starts_with('#')))
      refuse("", place + ": a line must be NAME TOKEN, with no space in either");
    if (!std::ranges::all_of(token, [](char letter) { return letter > ' ' && letter <= '~'; }))
      refuse("", place + ": a token must be printable ASCII");
    if (user_of(token)) refuse("", place + ": an earlier line has the same token");
    if (token.size() < kShortToken)
      spdlog::warn("{}: the token is short; `openssl rand -hex 24` makes a good one", place);
    holders_.push_back({name, hash_of(token)});
  }
  if (holders_.empty()) refuse("", fmt::format("--tokens {}: it has no NAME TOKEN line", path));
}

std::optional<std::string> Tokens::user_of(std::string_view token) const {
  const Hash hash = hash_of(token);
  const Holder* found = nullptr;
  for (const Holder& holder : holders_) {
    if (CRYPTO_memcmp(holder.hash.data(), hash.data(), hash.size()) == 0) found = &holder;
  }
  return found == nullptr ? std::nullopt : std::optional(found->name);
}

}  // namespace ibse::server
