#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace isochor {

/// Progress lines and warnings. Every rank makes the same calls; only one of them needs a sink.
class Log {
public:
  using Sink = std::function<void(const std::string &line)>;

  explicit Log(Sink sink = {}) : sink_(std::move(sink)) {}

  void info(const std::string &line) const {
    if (sink_)
      sink_(line);
  }

  /// It says each thing once.
  void warn(const std::string &message) {
    if (std::find(warnings_.begin(), warnings_.end(), message) != warnings_.end())
      return;
    warnings_.push_back(message);
    info("Warning: " + message);
  }

  /// The warnings since the last call.
  std::vector<std::string> take_warnings() { return std::exchange(warnings_, {}); }

private:
  Sink sink_;
  std::vector<std::string> warnings_;
};

} // namespace isochor
