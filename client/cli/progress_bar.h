#pragma once

#include "ibse/v1/result.pb.h"

namespace ibse::client {

// One line on standard error, drawn only on a terminal and erased at the end.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void show(const v1::Progress& progress);

 private:
  bool enabled_;
  bool drawn_ = false;
};

}  // namespace ibse::client
