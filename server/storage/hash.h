#pragma once

#include <array>
#include <memory>
#include <string>
#include <string_view>

struct evp_md_ctx_st;

namespace ibse::server {

using Hash = std::array<char, 32>;

class Sha256 {
 public:
  Sha256();

  Sha256& add(std::string_view bytes);
  Hash finish();

 private:
  std::unique_ptr<evp_md_ctx_st, void (*)(evp_md_ctx_st*)> state_;
};

inline Hash hash_of(std::string_view bytes) { return Sha256().add(bytes).finish(); }

std::string hexadecimal(std::string_view bytes);
// `count` digits that nobody can foresee.
std::string random_hexadecimal(int count);

}  // namespace ibse::server
