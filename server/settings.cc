#include "server/settings.h"

#include <fmt/core.h>
#include <sched.h>
#include <unistd.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <charconv>
#include <cmath>

#include "server/access/transport.h"
#include "server/operations/cgroup.h"

namespace ibse::server {
namespace {

std::size_t available_memory(const CgroupLimits& limits) {
  const auto machine = static_cast<double>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  return static_cast<std::size_t>(std::min(machine, limits.memory_bytes));
}

int available_cores(const CgroupLimits& limits) {
  cpu_set_t cores;
  const int count = sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores) : 1;
  return static_cast<int>(std::min<double>(count, std::ceil(limits.cores)));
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

std::string check_seconds(const std::string& text) {
  double number = -1;
  const char* end = std::from_chars(text.data(), text.data() + text.size(), number).ptr;
  if (end == text.data() + text.size() && number >= 0.001 && number <= 1e9) return "";
  return fmt::format("\"{}\" must be a number of seconds, from 0.001 to 1e9", text);
}

// It starts a job's id, which is a folder's name and a header's value.
std::string check_replica(const std::string& text) {
  const auto fits = [](unsigned char letter) {
    return letter < 128 && (std::isalnum(letter) != 0 || letter == '-' || letter == '_');
  };
  if (text.size() <= 63 && !text.starts_with('-') && std::ranges::all_of(text, fits)) return "";
  return fmt::format("\"{}\" must be up to 63 letters, digits, - and _, and not start with -",
                     text);
}

// Empty if the user has no home.
std::filesystem::path xdg_folder(const char* variable, const char* under_home) {
  const auto absolute = [](const char* name) {
    const char* value = std::getenv(name);
    return std::filesystem::path(value != nullptr && *value == '/' ? value : "");
  };
  if (!absolute(variable).empty()) return absolute(variable) / "ibse";
  return absolute("HOME").empty() ? "" : absolute("HOME") / under_home / "ibse";
}

// Adds flags under one heading, each with its variable: --cache-disk has IBSE_CACHE_DISK.
struct Section {
  CLI::App& app;
  const char* heading;

  CLI::Option* finish(CLI::Option* option, const char* type) const {
    std::string variable = "IBSE_" + option->get_lnames().front();
    for (char& letter : variable)
      letter = letter == '-' ? '_' : static_cast<char>(std::toupper(letter));
    return option->envname(variable)->type_name(type)->group(heading);
  }
  template <typename Value>
  CLI::Option* add(const char* flag, const char* type, Value& value, const char* help) const {
    return finish(app.add_option(flag, value, help), type);
  }
  void address(const char* flag, std::string& value, const char* help) const {
    add(flag, "HOST:PORT", value, help)->transform(CLI::Validator(complete_address, ""));
  }
  CLI::Option* size(const char* flag, std::size_t& value, const char* help) const {
    return add(flag, "SIZE", value, help)->transform(CLI::Validator(expand_size, ""));
  }
  CLI::Option* count(const char* flag, int& value, int most, const char* help) const {
    return add(flag, "N", value, help)->check(CLI::Range(1, most).description(""));
  }
  template <typename Value>
  void seconds(const char* flag, Value& value, const char* help) const {
    add(flag, "SECONDS", value, help)->check(CLI::Validator(check_seconds, ""));
  }
};

void add_flags(CLI::App& app, Settings& settings) {
  Resources& resources = settings.resources;
  const Section general{app, "General"};
  general.address("--listen", settings.listen,
                  "Where to listen; port 0 picks a free one (default 127.0.0.1:50051)");
  general.add("--data-dir", "DIR", settings.data_folder,
              "For jobs and the disk cache (default: the XDG state and cache folders)");
  general.count("--threads", resources.threads, 1024,
                "Threads for one preparation, and solves at once (default: all cores)");
  general.size("--cache-memory", resources.cache_bytes,
               "Memory for prepared operators (default: a quarter of the machine's)");
  general.size("--cache-disk", resources.cache_disk_bytes,
               "Disk for them; 0 keeps none (default 4G)");
  general.add("--preload", "PATH", settings.preload,
              "Prepare a case file, or a folder of them, before listening");
  app.add_flag(
         "--private", settings.is_private,
         "Listen on a socket that only this user can reach, and stop when standard input closes")
      ->group(general.heading);

  const Section access{app, "Access"};
  access.add("--tls-cert", "FILE", settings.tls_certificate, "A PEM certificate chain");
  access.add("--tls-key", "FILE", settings.tls_key, "Its PEM key");
  access.add("--tokens", "FILE", settings.tokens, "Who may call: a NAME TOKEN pair on each line");
  access.finish(app.add_flag("--insecure", settings.insecure,
                             "Listen beyond loopback even without both TLS and tokens"),
                "");

  const Section jobs{app, "Jobs"};
  jobs.count("--job-threads", settings.jobs.threads, 1024,
             "Jobs that run at once (default: --threads)");
  jobs.seconds("--turn", settings.jobs.turn_seconds,
               "How long a job runs before it gives way (default 5)");
  jobs.seconds("--checkpoint-every", settings.jobs.checkpoint_seconds,
               "The time between checkpoints (default 5, or more if they are slow)");
  jobs.add("--replica", "NAME", settings.jobs.replica,
           "This server's name behind a proxy, which starts its jobs' ids")
      ->check(CLI::Validator(check_replica, ""));

  const Section limits{app, "Limits"};
  limits.size("--memory-limit", resources.problem_bytes,
              "Memory for one problem (default: half of the machine's)");
  limits.size("--memory-total", resources.total_bytes,
              "Memory for all problems at once (default: two thirds of the machine's)");
  limits.count("--max-streams", settings.limits.streams, 100000,
               "Streaming calls at once, for each user (default 256)");
  limits.count("--max-jobs", settings.jobs.most_unfinished, 100000,
               "Queued and running jobs, for each user (default 1000)");
  limits.size("--job-disk", settings.jobs.most_bytes,
              "What each user's jobs may store (default 100G)");
  limits.seconds("--stall-timeout", settings.limits.stall_seconds,
                 "End a call whose client reads nothing for so long (default 600)");
  limits.seconds("--idle-timeout", settings.limits.idle_seconds,
                 "End a two-way stream whose client sends nothing for so long (default 3600)");
  limits.seconds("--ping-every", settings.ping_seconds,
                 "The time between pings, which find a client that has vanished (default 30)");

  const Section operations{app, "Operations"};
  operations.address("--metrics", settings.metrics, "Serve Prometheus metrics at /metrics");
  operations.address("--health", settings.health,
                     "Also serve the health service alone, with no TLS, for probes");
  operations
      .add("--log-level", "LEVEL", settings.log_level,
           "How much to log (default info; error with --private)")
      ->check(CLI::IsMember({"debug", "info", "warning", "error", "off"}));
  operations
      .add("--log-format", "FORMAT", settings.log_format, "How to write each line (default text)")
      ->check(CLI::IsMember({"text", "json"}));
}

// The defaults that follow from other flags.
void complete_settings(const CLI::App& app, Settings& settings) {
  Resources& resources = settings.resources;
  if (app.count("--job-threads") == 0) settings.jobs.threads = resources.threads;
  if (app.count("--memory-total") == 0)
    resources.total_bytes = std::max(resources.total_bytes, resources.problem_bytes);
  resources.problem_bytes = std::min(resources.problem_bytes, resources.total_bytes);
  const auto folder = [&](const char* variable, const char* under_home, const char* name) {
    const std::filesystem::path parent = settings.data_folder.empty()
                                             ? xdg_folder(variable, under_home)
                                             : std::filesystem::path(settings.data_folder);
    return parent.empty() ? parent : parent / name;
  };
  resources.cache_folder = folder("XDG_CACHE_HOME", ".cache", "cache");
  // Jobs are users' data, and anyone may clear a cache folder.
  settings.jobs.folder = folder("XDG_STATE_HOME", ".local/state", "jobs");
  if (!settings.is_private) return;
  // Variables that are meant for a shared server.
  for (std::string* unused : {&settings.health, &settings.metrics, &settings.tls_certificate,
                              &settings.tls_key, &settings.tokens})
    unused->clear();
  settings.preload.clear();
  if (app.count("--log-level") == 0) settings.log_level = "error";
}

void check_access(const Settings& settings) {
  if (settings.tls_certificate.empty() != settings.tls_key.empty())
    throw CLI::ValidationError("--tls-cert and --tls-key go together; give both");
  if (settings.is_private || settings.insecure || !settings.is_exposed()) return;
  throw CLI::ValidationError(fmt::format(
      "--listen {} reaches beyond loopback, so it needs --tokens, --tls-cert and --tls-key. If "
      "something else guards the port, say so with --insecure or IBSE_INSECURE=1",
      settings.listen));
}

}  // namespace

bool Settings::is_exposed() const {
  return !is_loopback(listen) && (tokens.empty() || tls_certificate.empty());
}

std::variant<Settings, int> read_settings(int count, char** arguments) {
  const CgroupLimits allowed = read_cgroup_limits();
  const std::size_t memory = available_memory(allowed);
  Settings settings{.resources = {.threads = available_cores(allowed),
                                  .cache_bytes = memory / 4,
                                  .problem_bytes = memory / 2,
                                  .total_bytes = memory / 3 * 2,
                                  .cache_disk_bytes = 4ULL << 30U}};
  CLI::App app("Prepares flow problems once, keeps them, and solves them on request.",
               "ibse-server");
  app.set_version_flag("--version", "ibse-server " IBSE_VERSION);
  add_flags(app, settings);
  try {
    app.parse(count, arguments);
    complete_settings(app, settings);
    check_access(settings);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  return settings;
}

}  // namespace ibse::server
