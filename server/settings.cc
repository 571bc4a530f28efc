#include "server/settings.h"

#include <fmt/core.h>
#include <sched.h>
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <charconv>
#include <cmath>
#include <fstream>

namespace ibse::server {
namespace {

// The container's limit, where there is one.
std::size_t available_memory() {
  std::size_t memory = static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    std::size_t limit = 0;
    if (std::ifstream(path) >> limit) memory = std::min(memory, limit);
  }
  return memory;
}

int available_cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

// Rewrites a size such as 1.5GiB as bytes. Returns the fault, if any.
std::string expand_size(std::string& text) {
  double number = -1;
  const char* end = std::from_chars(text.data(), text.data() + text.size(), number).ptr;
  const std::string unit = CLI::detail::to_lower(CLI::detail::trim_copy(end));
  double scale = unit.empty() || unit == "b" ? 1 : -1;
  const std::string prefixes = "kmgt";
  for (std::size_t power = 1; power <= prefixes.size(); ++power) {
    const std::string prefix(1, prefixes[power - 1]);
    if (unit == prefix + "b") scale = std::pow(1000, power);
    if (unit == prefix || unit == prefix + "i" || unit == prefix + "ib")
      scale = std::pow(1024, power);
  }
  if (!(number >= 0 && scale > 0 && number * scale < 1e18)) {
    return fmt::format("\"{}\" is not a size; write it like 512M, 2GB or 1.5GiB", text);
  }
  text = fmt::format("{:.0f}", number * scale);
  return "";
}

// A bare port, or :PORT, means loopback.
std::string complete_address(std::string& text) {
  const std::size_t colon = text.rfind(':');
  const std::string port = colon == std::string::npos ? text : text.substr(colon + 1);
  int number = -1;
  const char* end = std::from_chars(port.data(), port.data() + port.size(), number).ptr;
  if (end != port.data() + port.size() || number < 0 || number > 65535) {
    return fmt::format("\"{}\" must be HOST:PORT, with a port from 0 to 65535", text);
  }
  if (colon == std::string::npos || colon == 0) text = "127.0.0.1:" + port;
  return "";
}

}  // namespace

std::variant<Settings, int> read_settings(int count, char** arguments) {
  Settings settings;
  Resources& resources = settings.resources;
  resources = {available_cores(), available_memory() / 4, available_memory() / 2};
  const CLI::Validator size(expand_size, "");

  CLI::App app("Prepares flow problems once, keeps them, and solves them on request.",
               "ibse-server");
  app.set_version_flag("--version", "ibse-server " IBSE_VERSION);
  app.add_option("--listen", settings.listen,
                 "Where to listen; port 0 picks a free one (default 127.0.0.1:50051)")
      ->envname("IBSE_LISTEN")
      ->type_name("HOST:PORT")
      ->transform(CLI::Validator(complete_address, ""));
  app.add_option("--data-dir", "The folder for stored data; this version stores none")
      ->envname("IBSE_DATA_DIR")
      ->type_name("DIR");
  app.add_option("--threads", resources.threads,
                 "Threads for one preparation, and solves at once (default: all cores)")
      ->envname("IBSE_THREADS")
      ->type_name("N")
      ->check(CLI::Range(1, 1024).description(""));
  app.add_option("--cache-memory", resources.cache_bytes,
                 "Memory for prepared operators (default: a quarter of the machine's)")
      ->envname("IBSE_CACHE_MEMORY")
      ->type_name("SIZE")
      ->transform(size);
  app.add_option("--memory-limit", resources.problem_bytes,
                 "Refuse a problem that needs more (default: half of the machine's)")
      ->envname("IBSE_MEMORY_LIMIT")
      ->type_name("SIZE")
      ->transform(size);
  const CLI::Option* level =
      app.add_option("--log-level", settings.log_level,
                     "How much to log (default info; error with --private)")
          ->envname("IBSE_LOG_LEVEL")
          ->check(CLI::IsMember({"debug", "info", "warning", "error", "off"}));
  app.add_flag(
      "--private", settings.is_private,
      "Listen on a socket that only this user can reach, and stop when standard input closes");
  try {
    app.parse(count, arguments);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  if (settings.is_private && level->empty()) settings.log_level = "error";
  return settings;
}

}  // namespace ibse::server
