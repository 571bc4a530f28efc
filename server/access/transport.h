#pragma once

#include <grpcpp/security/server_credentials.h>

#include <memory>
#include <string>

namespace ibse::server {

// Of HOST:PORT. No name but "localhost" counts, since another could resolve to anything.
bool is_loopback(const std::string& address);

// TLS from two PEM files, or plain text if the paths are empty. Throws Error(invalid).
std::shared_ptr<grpc::ServerCredentials> read_credentials(const std::string& certificate_path,
                                                          const std::string& key_path);

}  // namespace ibse::server
