#include "client/cli/progress_bar.h"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <string>

namespace ibse::client {
namespace {

bool can_redraw() {
  const char* terminal = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (terminal == nullptr || std::string(terminal) != "dumb");
}

}  // namespace

ProgressBar::ProgressBar() : enabled_(can_redraw()) {}

ProgressBar::~ProgressBar() {
  if (drawn_) std::fputs("\r\x1b[K", stderr);
}

void ProgressBar::show(const v1::Progress& progress) {
  if (!enabled_) return;
  constexpr int kWidth = 24;
  const double fraction = std::clamp(progress.fraction(), 0.0, 1.0);
  std::string line =
      fmt::format("[{:<{}}] {:3.0f}% {}", std::string(static_cast<int>(kWidth * fraction), '#'),
                  kWidth, 100 * fraction, progress.phase());
  if (progress.has_seconds_left()) {
    const auto seconds =
        static_cast<long>(std::clamp(std::ceil(progress.seconds_left()), 0.0, 1e9));
    line += seconds < 3600 ? fmt::format(", {}:{:02} left", seconds / 60, seconds % 60)
                           : fmt::format(", {}:{:02}:{:02} left", seconds / 3600, seconds / 60 % 60,
                                         seconds % 60);
  }
  // A line that wraps cannot be drawn over.
  winsize size{};
  if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0)
    line = line.substr(0, size.ws_col - 1);
  std::fprintf(stderr, "\r%s\x1b[K", line.c_str());
  drawn_ = true;
}

}  // namespace ibse::client
