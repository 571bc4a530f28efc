#pragma once

#include <google/protobuf/util/json_util.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "ibse/v1/solver.pb.h"
#include "tests/support/process.h"

namespace ibse::testing {

struct Finished {
  int status;
  std::string output;
  std::string errors;
};

inline Finished ibse(std::vector<std::string> arguments,
                     const std::vector<std::string>& variables = {}) {
  arguments.insert(arguments.begin(), "ibse");
  Process process(arguments, variables);
  const int status = process.wait();
  return {status, process.output(), process.errors()};
}

template <typename Message = v1::Result>
Message parsed(const Finished& run) {
  EXPECT_EQ(run.status, 0) << run.errors;
  Message message;
  EXPECT_TRUE(google::protobuf::util::JsonStringToMessage(run.output, &message).ok()) << run.output;
  return message;
}

}  // namespace ibse::testing
