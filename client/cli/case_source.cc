#include "client/cli/case_source.h"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>

#include "client/cli/output/named_files.h"
#include "client/cpp/failure.h"

namespace ibse::client {
namespace {

// Past the server's limit, so that its message is the one shown, yet within one gRPC message.
constexpr std::size_t kMostBytes = (1U << 20U) + 1;
// Of all the files that a case names.
constexpr std::size_t kMostAttachedBytes = 16U << 20U;

// A protobuf string must be UTF-8; a path or an argument need not be.
std::string as_utf8(std::string text) {
  iconv_t converter = iconv_open("UTF-8", "UTF-8");
  std::string copy = text;
  char* from = text.data();
  char* to = copy.data();
  std::size_t unread = text.size();
  std::size_t room = copy.size();
  while (iconv(converter, &from, &unread, &to, &room) == static_cast<std::size_t>(-1) && unread > 0)
    *from = '?';
  iconv_close(converter);
  return text;
}

// Up to `most` bytes of it. `label` starts the message of a failure.
std::string read_file(const std::string& path, std::size_t most, const std::string& label) {
  constexpr std::size_t kBlock = 1U << 16U;
  std::string content;
  std::FILE* file = path == "-" ? stdin : std::fopen(path.c_str(), "rb");
  for (std::size_t got = kBlock; file != nullptr && got == kBlock && content.size() < most;) {
    const std::size_t held = content.size();
    content.resize(std::min(held + kBlock, most));
    got = std::fread(&content[held], 1, content.size() - held, file);
    content.resize(held + got);
  }
  const int fault = file == nullptr || std::ferror(file) != 0 ? errno : 0;
  if (file != nullptr && file != stdin) std::fclose(file);
  if (fault != 0)
    throw Failure(Exit::bad_input, fmt::format("{}: {}", label, std::strerror(fault)));
  return content;
}

}  // namespace

v1::CaseSource load_case(const std::string& path, const std::vector<std::string>& overrides) {
  v1::CaseSource source;
  v1::CaseFile& file = *source.mutable_file();
  file.set_name(path == "-" ? "standard input" : as_utf8(path));
  file.set_content(read_file(path, kMostBytes, path + ": cannot read the case file"));
  for (const std::string& assignment : overrides) file.add_overrides(as_utf8(assignment));
  return source;
}

std::vector<std::string> attach_files(Connection& connection, const std::string& case_path,
                                      v1::CaseSource& source) {
  std::vector<std::string> paths;
  const std::map<std::string, int> named = named_files(source.file());
  if (named.empty()) return paths;
  const v1::ListFilesResponse wanted = connection.list_files(source);
  std::size_t room = kMostAttachedBytes;
  for (const std::string& name : wanted.paths()) {
    const auto found = named.find(name);
    if (found == named.end()) {
      throw Failure(Exit::other, fmt::format("the server asked for the file {:?}, which the case "
                                             "does not name, so it was not sent",
                                             name));
    }
    const std::filesystem::path folder = std::filesystem::path(case_path).parent_path();
    paths.push_back(name == "-" && folder.empty() ? "./-" : folder / name);
    const std::string label =
        fmt::format("{}{}: file = {:?}", source.file().name(),
                    found->second > 0 ? fmt::format(":{}", found->second) : " (--set)", name);
    const std::string hint = paths.back() == name
                                 ? ""
                                 : fmt::format(" at {:?}, relative to the case file", paths.back());
    std::string content =
        read_file(paths.back(), room + 1, fmt::format("{}: cannot read it{}", label, hint));
    if (content.size() > room) {
      throw Failure(Exit::bad_input,
                    fmt::format("{}: the case's files are over the limit of {} MiB in all", label,
                                kMostAttachedBytes >> 20U));
    }
    room -= content.size();
    (*source.mutable_files())[name] = std::move(content);
  }
  return paths;
}

}  // namespace ibse::client
