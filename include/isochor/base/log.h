#pragma once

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

  void warn(const std::string &message) {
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
