#include "server/storage/hash.h"

#include <fmt/core.h>
#include <openssl/evp.h>

#include <random>
#include <stdexcept>

namespace ibse::server {

Sha256::Sha256() : state_(EVP_MD_CTX_new(), EVP_MD_CTX_free) {
  if (!state_ || EVP_DigestInit_ex(state_.get(), EVP_sha256(), nullptr) != 1)
    throw std::runtime_error("OpenSSL has no SHA-256");
}

Sha256& Sha256::add(std::string_view bytes) {
  EVP_DigestUpdate(state_.get(), bytes.data(), bytes.size());
  return *this;
}

Hash Sha256::finish() {
  Hash hash{};
  EVP_DigestFinal_ex(state_.get(), reinterpret_cast<unsigned char*>(hash.data()), nullptr);
  return hash;
}

std::string hexadecimal(std::string_view bytes) {
  std::string text;
  for (const unsigned char byte : bytes) text += fmt::format("{:02x}", byte);
  return text;
}

std::string random_hexadecimal(int count) {
  std::random_device source;
  std::string text;
  while (static_cast<int>(text.size()) < count) text += fmt::format("{:08x}", source());
  return text.substr(0, count);
}

}  // namespace ibse::server
