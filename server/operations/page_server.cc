#include "server/operations/page_server.h"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <chrono>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string_view>
#include <system_error>
#include <utility>

#include "core/base/stopwatch.h"

namespace ibse::server {
namespace {

constexpr int kPageThreads = 4;
constexpr double kSecondsForAPage = 5;
constexpr std::size_t kLongestRequest = 16 << 10;

int open_listener(const std::string& address) {
  const std::size_t colon = address.rfind(':');
  std::string host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int fault = getaddrinfo(host.c_str(), &address[colon + 1], &hints, &found))
    throw std::runtime_error(gai_strerror(fault));
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  const addrinfo* chosen = found;
  for (const addrinfo* each = found; each != nullptr; each = each->ai_next) {
    if (each->ai_family == AF_INET && chosen->ai_family != AF_INET) chosen = each;
  }
  const int listener = socket(chosen->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const int on = 1;
  if (listener >= 0 && setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) == 0 &&
      bind(listener, chosen->ai_addr, chosen->ai_addrlen) == 0 && listen(listener, 64) == 0)
    return listener;
  const int fault = errno;
  if (listener >= 0) close(listener);
  throw std::runtime_error(std::generic_category().message(fault));
}

// A client's socket. Its time runs out, so that a silent client cannot keep a thread.
class PageLink {
 public:
  PageLink(int descriptor, std::stop_token stop)
      : descriptor_(descriptor), stop_(std::move(stop)) {}
  PageLink(const PageLink&) = delete;
  PageLink& operator=(const PageLink&) = delete;
  ~PageLink() { close(descriptor_); }

  // Up to the blank line, or empty if that does not come.
  std::string read_head() const {
    std::string head;
    std::array<char, 4096> buffer{};
    while (head.find("\n\r\n") == std::string::npos && head.find("\n\n") == std::string::npos) {
      if (head.size() > kLongestRequest || !await(POLLIN)) return "";
      const ssize_t count = recv(descriptor_, buffer.data(), buffer.size(), 0);
      if (count <= 0) return "";
      head.append(buffer.data(), count);
    }
    return head;
  }

  void write(std::string_view text) const {
    while (!text.empty() && await(POLLOUT)) {
      const ssize_t count = send(descriptor_, text.data(), text.size(), MSG_NOSIGNAL);
      if (count <= 0) return;
      text.remove_prefix(count);
    }
  }

 private:
  bool await(short event) const {
    for (pollfd source{descriptor_, event, 0};
         age_.seconds() < kSecondsForAPage && !stop_.stop_requested();) {
      if (poll(&source, 1, 100) > 0) return true;
    }
    return false;
  }

  int descriptor_;
  std::stop_token stop_;
  Stopwatch age_;
};

}  // namespace

PageServer::PageServer(const std::string& address, Page page)
    : page_(std::move(page)), listener_(open_listener(address)), threads_(kPageThreads) {
  for (std::jthread& thread : threads_)
    thread = std::jthread([this](const std::stop_token& stop) { serve(stop); });
}

PageServer::~PageServer() {
  for (std::jthread& thread : threads_) thread.request_stop();
  shutdown(listener_, SHUT_RDWR);  // Ends each accept.
  threads_.clear();
  close(listener_);
}

int PageServer::port() const {
  sockaddr_in6 address{};  // An IPv4 address has its port in the same place.
  socklen_t size = sizeof(address);
  getsockname(listener_, reinterpret_cast<sockaddr*>(&address), &size);
  return ntohs(address.sin6_port);
}

void PageServer::serve(const std::stop_token& stop) const {
  while (!stop.stop_requested()) {
    const int descriptor = accept4(listener_, nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (descriptor < 0) {  // The process may be out of descriptors for a while.
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
      continue;
    }
    const PageLink link(descriptor, stop);
    if (const std::string request = link.read_head(); !request.empty()) link.write(answer(request));
  }
}

std::string PageServer::answer(const std::string& request) const {
  std::string method;
  std::string target;
  std::istringstream(request) >> method >> target;
  const auto reply = [&](const char* status, const std::string& body) {
    return fmt::format(
        "HTTP/1.1 {}\r\nContent-Type: {}\r\nContent-Length: {}\r\nAllow: GET, HEAD\r\n"
        "Connection: close\r\n\r\n{}",
        status, page_.content_type, body.size(), method == "HEAD" ? "" : body);
  };
  if (target.substr(0, target.find('?')) != page_.path)
    return reply("404 Not Found", "There is only " + page_.path + "\n");
  if (method != "GET" && method != "HEAD") return reply("405 Method Not Allowed", "");
  try {
    return reply("200 OK", page_.write());
  } catch (const std::exception& error) {
    return reply("500 Internal Server Error", error.what());
  }
}

}  // namespace ibse::server
