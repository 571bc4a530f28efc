#include "client/cli/output/picture_options.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <sstream>
#include <vector>

#include "client/cli/output/output_file.h"
#include "client/cpp/failure.h"

namespace ibse::client {
namespace {

[[noreturn]] void refuse_flag(const char* flag, const std::string& value, const char* rule) {
  throw Failure(Exit::bad_input, fmt::format("{} {}: {}", flag, value, rule));
}

std::vector<Range> read_ranges(const char* flag, const std::string& value, std::size_t count,
                               const char* rule) {
  std::string spaced = value;
  std::replace(spaced.begin(), spaced.end(), ',', ' ');
  std::istringstream text(spaced);
  std::vector<Range> ranges(count);
  for (Range& range : ranges) {
    text >> range.low >> range.high;
    const double size = std::abs(range.low) + std::abs(range.high);
    if (!text || !(range.length() > 1e-9 * size) || size > 1e100 || size < 1e-100) {
      refuse_flag(flag, value, rule);
    }
  }
  if (std::string rest; text >> rest) refuse_flag(flag, value, rule);
  return ranges;
}

}  // namespace

PictureOptions read_picture_options(const OutputOptions& options) {
  PictureOptions result;
  const auto given = [&](const char* flag, const std::string& value) {
    if (!value.empty() && options.picture.empty()) refuse_flag(flag, value, "it needs --picture");
    return !value.empty();
  };
  if (!options.picture.empty() && !has_extension(options.picture, ".png")) {
    refuse_flag("--picture", options.picture, "the name must end in .png");
  }
  if (given("--show", options.show)) {
    result.quantity = options.show;
    if (options.show != "speed" && options.show != "pressure" && options.show != "vorticity") {
      refuse_flag("--show", options.show, "it must be speed, pressure or vorticity");
    }
  }
  result.whole_domain = options.view == "domain";
  if (given("--view", options.view) && !result.whole_domain) {
    const std::vector<Range> ranges =
        read_ranges("--view", options.view, 2,
                    "it must be domain, or LEFT,RIGHT,BOTTOM,TOP with each pair rising");
    result.view = {ranges[0], ranges[1]};
  }
  if (given("--range", options.range)) {
    result.range = read_ranges("--range", options.range, 1, "it must be LOW,HIGH, rising")[0];
  }
  return result;
}

}  // namespace ibse::client
