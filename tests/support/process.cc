#include "tests/support/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <string_view>
#include <thread>

namespace ibse::testing {
namespace {

std::vector<char*> pointers(std::vector<std::string>& words) {
  std::vector<char*> result(words.size() + 1);
  for (std::size_t index = 0; index < words.size(); ++index) result[index] = words[index].data();
  return result;
}

std::vector<std::string> server_command(const std::vector<std::string>& flags,
                                        const std::string& listen) {
  std::vector<std::string> command{"ibse-server", "--listen", listen};
  command.insert(command.end(), flags.begin(), flags.end());
  return command;
}

}  // namespace

ScratchFolder::ScratchFolder() {
  std::string pattern = std::filesystem::temp_directory_path() / "ibse-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  path_ = pattern;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string ScratchFolder::write(const std::string& name, const std::string& content) const {
  std::ofstream(path_ / name, std::ios::binary) << content;
  return path_ / name;
}

std::string read_file(const std::filesystem::path& path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return content.str();
}

std::string example(const std::string& name) { return IBSE_EXAMPLES "/" + name + ".toml"; }

void flip_bit(const std::filesystem::path& path) {
  std::string content = read_file(path);
  content.at(content.size() / 2) ^= 1;
  std::ofstream(path, std::ios::binary) << content;
}

std::vector<std::filesystem::path> files_in(const std::filesystem::path& folder,
                                            const std::string& extension) {
  std::vector<std::filesystem::path> paths;
  std::error_code missing;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder, missing)) {
    if (entry.path().extension() == extension) paths.push_back(entry.path());
  }
  std::ranges::sort(paths);
  return paths;
}

bool eventually(const std::function<bool()>& condition) {
  for (int attempt = 0; attempt < 12000; ++attempt) {
    if (condition()) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return false;
}

Process::Process(std::vector<std::string> command, std::vector<std::string> variables,
                 const std::string& error_path) {
  if (!command[0].starts_with('/')) command[0] = IBSE_PROGRAMS "/" + command[0];
  // Of two variables with one name, the first counts.
  variables.push_back("IBSE_DATA_DIR=" + (folder_.path() / "data").string());
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!std::string_view(*entry).starts_with("IBSE_")) variables.emplace_back(*entry);
  }
  const std::vector<char*> arguments = pointers(command);
  const std::vector<char*> environment = pointers(variables);
  const std::string output = folder_.path() / "output";
  const std::string errors =
      error_path.empty() ? std::string(folder_.path() / "errors") : error_path;
  id_ = fork();
  if (id_ < 0) throw std::runtime_error("cannot fork");
  if (id_ > 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);  // A crashed test leaves nothing behind.
  dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
  dup2(open(output.c_str(), O_WRONLY | O_CREAT, 0600), STDOUT_FILENO);
  dup2(open(errors.c_str(), O_WRONLY | O_CREAT | O_NOCTTY, 0600), STDERR_FILENO);
  execve(arguments[0], arguments.data(), environment.data());
  _exit(127);
}

Process::~Process() {
  signal(SIGKILL);
  wait();
}

void Process::signal(int number) const {
  if (status_ < 0) kill(id_, number);
}

int Process::wait() {
  int status = 0;
  if (status_ < 0 && waitpid(id_, &status, 0) == id_) {
    status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return status_;
}

bool Process::has_ended() {
  siginfo_t ending{};
  return status_ >= 0 ||
         (waitid(P_PID, id_, &ending, WEXITED | WNOHANG | WNOWAIT) == 0 && ending.si_pid != 0);
}

std::string ServerProcess::address_of(const std::string& service) const {
  const std::string log = errors();
  const std::size_t start = log.find("127.", log.find(service + " on "));
  return log.substr(start, log.find_first_of("\"\n", start) - start);
}

ServerProcess::ServerProcess(const std::vector<std::string>& flags, const std::string& listen)
    : Process(server_command(flags, listen)) {
  eventually([&] { return output().ends_with('\n') || has_ended(); });
  const std::string line = output();
  constexpr std::string_view kReady = "listening on ";
  if (!line.starts_with(kReady)) throw std::runtime_error(line + errors());
  address_ = line.substr(kReady.size(), line.size() - kReady.size() - 1);
}

}  // namespace ibse::testing
