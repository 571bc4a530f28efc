#include "server/operations/log.h"

#include <grpc/support/log.h>
#include <spdlog/pattern_formatter.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <iterator>
#include <memory>

#include "server/support/text.h"

namespace ibse::server {
namespace {

// spdlog has no fields of its own, but it formats a line on the thread that logs it.
thread_local const LogFields* current_fields = nullptr;

std::string json_string(std::string_view text) {
  std::string result = "\"";
  for (const char letter : printable(text, 4000)) {
    if (letter == '"' || letter == '\\') result += '\\';
    result += letter;
  }
  return result + '"';
}

class JsonMembers final : public spdlog::custom_flag_formatter {
 public:
  void format(const spdlog::details::log_msg& line, const std::tm& /*time*/,
              spdlog::memory_buf_t& output) override {
    const auto end = std::back_inserter(output);
    fmt::format_to(end, "\"message\":{}", json_string({line.payload.data(), line.payload.size()}));
    if (current_fields == nullptr) return;
    for (const auto& [name, value] : *current_fields) {
      if (const auto* number = std::get_if<double>(&value)) {
        fmt::format_to(end, ",\"{}\":{}", name, *number);
      } else if (const auto text = std::get<std::string_view>(value); !text.empty()) {
        fmt::format_to(end, ",\"{}\":{}", name, json_string(text));
      }
    }
  }

  std::unique_ptr<custom_flag_formatter> clone() const override {
    return std::make_unique<JsonMembers>();
  }
};

void log_for_grpc(gpr_log_func_args* line) {
  spdlog::log(line->severity == GPR_LOG_SEVERITY_ERROR ? spdlog::level::warn : spdlog::level::debug,
              "gRPC: {}", printable(line->message, 1000));
}

}  // namespace

void configure_log(const std::string& level, bool json) {
  spdlog::set_default_logger(spdlog::stderr_color_mt("ibse"));
  auto formatter = std::make_unique<spdlog::pattern_formatter>();
  formatter->add_flag<JsonMembers>('*').set_pattern(
      json ? R"({"time":"%Y-%m-%dT%H:%M:%S.%e%z","level":"%l",%*})"
           : "%Y-%m-%dT%H:%M:%S.%e%z %^%l%$ %v");
  spdlog::set_formatter(std::move(formatter));
  spdlog::set_level(spdlog::level::from_str(level));
  gpr_set_log_function(log_for_grpc);
}

void log_event(spdlog::level::level_enum level, std::string_view text, const LogFields& fields) {
  current_fields = &fields;
  spdlog::log(level, "{}", text);
  current_fields = nullptr;
}

}  // namespace ibse::server
