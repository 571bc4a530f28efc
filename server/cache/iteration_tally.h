#pragma once

#include <filesystem>
#include <map>
#include <mutex>
#include <string>

namespace ibse::server {

// How much iteration each operator has had, which tells when its factors would pay. With a folder
// it outlives the process, so that repeated commands count too. It is only a hint: a count that is
// lost delays the factors, and is never an error. Thread-safe.
class IterationTally {
 public:
  struct Count {
    double solves = 0;
    double iterations = 0;
  };

  explicit IterationTally(const std::filesystem::path& folder);

  Count of(const std::string& key);
  void add(const std::string& key, int iterations);
  void forget(const std::string& key_prefix);

 private:
  Count& find(const std::string& key);
  void save(const std::string& key, const Count& count) const;

  std::filesystem::path folder_;
  std::mutex mutex_;  // Guards the next.
  std::map<std::string, Count> counts_;
};

}  // namespace ibse::server
