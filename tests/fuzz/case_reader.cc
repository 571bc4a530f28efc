// Any bytes give a case whose formulas can be evaluated, or an Error, and nothing else. Each part
// after a form feed is an override.
#include <cstdint>

#include "client/cli/output/named_files.h"
#include "server/case/case_file.h"
#include "server/case/choices.h"
#include "server/case/formula.h"
#include "server/case/numeric_formulas.h"

namespace {

void evaluate(const std::string& text) {
  if (text.empty()) return;
  ibse::server::Formula("key", text, {"x", "y", "s"}, {{"speed", 2}})(1, 2, 3);
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string_view rest(reinterpret_cast<const char*>(data), size);
  ibse::v1::CaseFile file;
  file.set_content(std::string(rest.substr(0, rest.find('\f'))));
  while (rest.find('\f') != std::string_view::npos) {
    rest.remove_prefix(rest.find('\f') + 1);
    file.add_overrides(std::string(rest.substr(0, rest.find('\f'))));
  }
  ibse::client::named_files(file);
  ibse::server::Origins origins;
  try {
    std::vector<std::string> warnings;
    ibse::v1::Case input = ibse::server::read_case_file(file, origins, warnings);
    ibse::server::evaluate_formulas(input);
    ibse::server::lower_choices(input);
    evaluate(input.domain().left().u());
    for (const std::string& force : input.fluid().force()) evaluate(force);
    for (const ibse::v1::Body& body : input.body()) evaluate(body.x());
  } catch (const ibse::Error& error) {
    origins.describe(error);
  }
  return 0;
}
