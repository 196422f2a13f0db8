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
    if (sink_ && !is_muted_)
      sink_(line);
  }

  /// A muted log shows only its warnings.
  void set_muted(bool is_muted) { is_muted_ = is_muted; }

  /// It says each thing once.
  void warn(const std::string &message) {
    if (std::find(warnings_.begin(), warnings_.end(), message) != warnings_.end())
      return;
    warnings_.push_back(message);
    if (sink_)
      sink_("Warning: " + message);
  }

  /// The warnings since the last call.
  std::vector<std::string> take_warnings() { return std::exchange(warnings_, {}); }

private:
  Sink sink_;
  bool is_muted_ = false;
  std::vector<std::string> warnings_;
};

} // namespace isochor
