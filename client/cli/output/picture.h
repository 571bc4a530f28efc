#pragma once

#include <string>

#include "client/cli/output/frame.h"
#include "client/cli/output/picture_options.h"

// Pictures, as the bytes of PNG files. Each function throws Failure.
namespace ibse::client {

// Refuses a drawing that has no grid, or a view that misses its domain.
void check_view(const v1::Drawing& drawing, const PictureOptions& options);

std::string draw_flow(const Frame& frame, const v1::Drawing& drawing,
                      const PictureOptions& options);
std::string draw_geometry(const v1::Drawing& drawing, const PictureOptions& options);

}  // namespace ibse::client
