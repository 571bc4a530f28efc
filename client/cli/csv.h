#pragma once

#include <string>
#include <vector>

#include "ibse/v1/result.pb.h"

// Results as CSV. Numbers keep every digit.
namespace ibse::client {

// Quoted where needed, and with an apostrophe before what a spreadsheet would take for a formula.
std::string csv_text(const std::string& text);

std::string history_header(const v1::History& history);
std::string history_rows(const v1::History& history);
// The header and the one row of a steady case, at t = 0.
std::string steady_history(const v1::Result& result);

std::string surface_table(const std::vector<v1::Surface>& surfaces);

}  // namespace ibse::client
