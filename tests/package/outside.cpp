// outside ADDRESS CASE
// Prepares an operator with the core, then has a server solve a case as a job.
#include <fstream>
#include <iostream>
#include <sstream>

#include "client/cli/connection.h"
#include "core/flow/flow_operator.h"
#include "core/flow/plan.h"
#include "core/geometry/shapes.h"

int main(int count, char** arguments) {
  if (count != 3) return 2;
  ibse::Geometry geometry{.domain = {{0, 3}, {0, 3}}, .bodies = {ibse::circle({1.5, 1.5}, 0.6)}};
  geometry.sides.fill(ibse::SideKind::velocity);
  const ibse::FlowOperator prepared(
      ibse::make_plan(geometry, {.spacing = 0.1}, {"disc"}).discretisation);
  std::cout << prepared.solver().schur().size() << '\n';

  std::ostringstream content;
  content << std::ifstream(arguments[2]).rdbuf();
  ibse::v1::SubmitRequest request;
  request.mutable_source()->mutable_file()->set_content(content.str());
  ibse::client::Connection connection(arguments[1]);
  ibse::v1::WatchRequest job;
  job.set_id(connection.submit(request).job().id());
  std::cout.precision(10);
  connection.watch(job, [](const ibse::v1::WatchResponse& response) {
    if (response.reply().has_result())
      std::cout << response.reply().result().bodies(0).fx() << '\n';
  });
}
