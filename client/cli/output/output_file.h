#pragma once

#include <string>
#include <string_view>

namespace ibse::client {

// A file that the user asked for. Whatever is at the path stays until the first write.
// Each method throws Failure.
class OutputFile {
 public:
  // Checks at once that the path can be written. `flag` names it in messages.
  OutputFile(std::string flag, std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  // In one system call, so that an interruption leaves whole lines.
  void append(std::string_view text);
  // Whole or not at all.
  void replace(std::string_view text);

 private:
  [[noreturn]] void fail(int fault, bool early = false) const;

  std::string flag_;
  std::string path_;
  int descriptor_ = -1;
};

// In either case of letters. `extension` is in lower case, with its dot.
bool has_extension(const std::string& path, std::string_view extension);

// Whether two paths name one file, which need not exist yet.
bool same_file(const std::string& first, const std::string& second);

}  // namespace ibse::client
