#pragma once

#include <functional>
#include <string>
#include <thread>
#include <vector>

namespace ibse::server {

// Serves one page of text by HTTP, on threads of its own. It stands in for prometheus-cpp's web
// server, which Debian builds without IPv6.
class PageServer {
 public:
  struct Page {
    std::string path;
    std::string content_type;
    std::function<std::string()> write;  // Must be thread-safe.
  };

  // At HOST:PORT or [IPv6]:PORT. Throws std::runtime_error with the system's reason.
  PageServer(const std::string& address, Page page);
  PageServer(const PageServer&) = delete;
  PageServer& operator=(const PageServer&) = delete;
  ~PageServer();

  int port() const;

 private:
  void serve(const std::stop_token& stop) const;
  std::string answer(const std::string& request) const;

  const Page page_;
  const int listener_;
  std::vector<std::jthread> threads_;
};

}  // namespace ibse::server
