#pragma once

#include <optional>
#include <string>

#include "client/cli/output/output_options.h"
#include "client/cli/output/plot.h"

namespace ibse::client {

struct PictureOptions {
  std::string quantity = "speed";
  bool whole_domain = false;
  std::optional<View> view;    // By default, round the bodies.
  std::optional<Range> range;  // Of the colours. By default, nearly all the values in view.
};

// Throws Failure(bad_input).
PictureOptions read_picture_options(const OutputOptions& options);

}  // namespace ibse::client
