#include "server/engine/preload.h"

#include <spdlog/spdlog.h>

#include <filesystem>
#include <set>

#include "core/base/cancellation.h"
#include "core/base/stopwatch.h"
#include "server/engine/cache_replies.h"
#include "server/engine/replies.h"
#include "server/operations/local_file.h"
#include "server/support/text.h"

namespace ibse::server {
namespace {

void preload_case(Engine& engine, const std::filesystem::path& path, const Monitor& monitor) {
  const Stopwatch stopwatch;
  Origins origins;
  try {
    v1::CaseSource source;
    source.mutable_file()->set_name(path);
    source.mutable_file()->set_content(read_local_file("--preload", path));
    const v1::ListFilesResponse named = files_reply(source, origins);
    for (const std::string& name : named.paths())
      (*source.mutable_files())[name] = read_local_file("--preload", path.parent_path() / name);
    const CancellationScope scope([&] { return monitor.cancelled && monitor.cancelled(); });
    const Study study = engine.study(source, origins);
    const char* outcome = cache_outcome(engine.prepare(study, study.alpha(), monitor));
    spdlog::info("preloaded {} cache={} time={:.2f}s", printable(path.string(), 300), outcome,
                 stopwatch.seconds());
  } catch (const Error& error) {
    throw Error(error.kind(), "", origins.describe(error));
  }
}

}  // namespace

void preload(Engine& engine, const std::vector<std::string>& paths, const Monitor& monitor) {
  std::set<std::filesystem::path> cases;
  for (const std::string& path : paths) {
    if (std::error_code ignored; !std::filesystem::is_directory(path, ignored)) {
      cases.insert(path);
      continue;
    }
    for (const auto& entry : std::filesystem::directory_iterator(path)) {
      if (entry.path().extension() == ".toml") cases.insert(entry.path());
    }
  }
  for (const std::filesystem::path& path : cases) preload_case(engine, path, monitor);
  if (engine.cache().list().evictions > 0)
    spdlog::warn("the preloaded operators do not all fit in --cache-memory");
}

}  // namespace ibse::server
