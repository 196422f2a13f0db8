#include "isochor/base/interner.h"

namespace isochor {

std::size_t Interner::find_bucket(const Id *key) const {
  std::uint64_t hash = 0;
  for (std::size_t i = 0; i < length_; ++i)
    hash = ((hash << 23 | hash >> 41) ^ key[i]) * 0x9e3779b97f4a7c15U;
  const std::size_t mask = table_.size() - 1;
  std::size_t bucket = (hash >> 32) & mask;
  while (table_[bucket] != vacant && !matches(table_[bucket], key))
    bucket = (bucket + 1) & mask;
  return bucket;
}

Interner::Entry Interner::look_up(const Id *key) {
  const std::size_t bucket = find_bucket(key);
  if (table_[bucket] != vacant)
    return {last_ = table_[bucket], false};

  table_[bucket] = last_ = size_++;
  keys_.insert(keys_.end(), key, key + length_);
  if (2 * std::size_t{size_} > table_.size()) {
    table_.assign(4 * table_.size(), vacant);
    for (Id id = 0; id < size_; ++id)
      table_[find_bucket(this->key(id))] = id;
  }
  return {last_, true};
}

} // namespace isochor
