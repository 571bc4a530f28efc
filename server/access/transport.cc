#include "server/access/transport.h"

#include <arpa/inet.h>
#include <openssl/obj_mac.h>
#include <openssl/pem.h>
#include <openssl/x509.h>
#include <spdlog/spdlog.h>

#include <array>
#include <string_view>

#include "core/base/error.h"
#include "server/operations/local_file.h"

namespace ibse::server {
namespace {

template <typename Object>
using Owned = std::unique_ptr<Object, void (*)(Object*)>;

Owned<BIO> reader_of(const std::string& text) {
  return {BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), BIO_free_all};
}

// Otherwise OpenSSL would ask the terminal.
int no_passphrase(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; }

// Python's grpcio has BoringSSL, which offers to verify no other kind of signature.
bool suits_every_client(const EVP_PKEY& key) {
  if (EVP_PKEY_get_base_id(&key) == EVP_PKEY_RSA) return true;
  std::array<char, 64> name{};
  EVP_PKEY_get_group_name(&key, name.data(), name.size(), nullptr);
  const std::string_view curve = name.data();
  return curve == SN_X9_62_prime256v1 || curve == SN_secp384r1;
}

}  // namespace

bool is_loopback(const std::string& address) {
  const std::string host = address.substr(0, address.rfind(':'));
  if (in_addr number{}; inet_pton(AF_INET, host.c_str(), &number) == 1)
    return ntohl(number.s_addr) >> 24U == IN_LOOPBACKNET;
  return host == "localhost" || host == "[::1]";
}

// gRPC would report each of these faults as a port that it cannot bind.
std::shared_ptr<grpc::ServerCredentials> read_credentials(const std::string& certificate_path,
                                                          const std::string& key_path) {
  if (certificate_path.empty()) return grpc::InsecureServerCredentials();
  const std::string chain = read_local_file("--tls-cert", certificate_path);
  const std::string secret = read_local_file("--tls-key", key_path);
  const Owned<X509> certificate(
      PEM_read_bio_X509(reader_of(chain).get(), nullptr, no_passphrase, nullptr), X509_free);
  const Owned<EVP_PKEY> key(
      PEM_read_bio_PrivateKey(reader_of(secret).get(), nullptr, no_passphrase, nullptr),
      EVP_PKEY_free);
  if (!certificate)
    refuse("", fmt::format("--tls-cert {}: it is not a PEM certificate", certificate_path));
  if (!key)
    refuse("", fmt::format("--tls-key {}: it is not a PEM key with no passphrase", key_path));
  if (X509_check_private_key(certificate.get(), key.get()) != 1)
    refuse("", fmt::format("--tls-key {}: it is not the key of {}", key_path, certificate_path));
  if (X509_cmp_current_time(X509_get0_notAfter(certificate.get())) < 0)
    spdlog::warn("--tls-cert {}: it has expired, so clients will refuse it", certificate_path);
  if (!suits_every_client(*key)) {
    spdlog::warn(
        "--tls-cert {}: the Python client cannot use its kind of key; make one with RSA, "
        "P-256 or P-384",
        certificate_path);
  }
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back({secret, chain});
  return grpc::SslServerCredentials(options);
}

}  // namespace ibse::server
