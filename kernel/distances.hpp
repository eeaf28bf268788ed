// Exact grid distances with a bounded cache. The contract is that of planning/state/distances.py.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <list>
#include <memory>
#include <unordered_map>
#include <utility>
#include <vector>

constexpr int32_t FOREVER = 1 << 30;

// One cell's distances, in half the memory where they all fit 16 bits.
class DistanceTable {
 public:
  explicit DistanceTable(const std::vector<int32_t>& values) : narrow_(values.size()) {
    int32_t too_far = 0;
    for (size_t i = 0; i < values.size(); ++i) {
      narrow_[i] = std::min<int32_t>(values[i], UINT16_MAX);
      too_far |= values[i] >= UINT16_MAX && values[i] != FOREVER;
    }
    if (too_far) wide_ = values;
  }

  int32_t operator[](size_t cell) const {
    if (narrow_[cell] != UINT16_MAX) return narrow_[cell];
    return wide_.empty() ? FOREVER : wide_[cell];
  }

  size_t bytes() const { return 2 * narrow_.size() + 4 * wide_.size(); }

 private:
  std::vector<uint16_t> narrow_;
  std::vector<int32_t> wide_;
};

class Distances {
 public:
  using Moves = std::vector<std::array<int32_t, 4>>;
  using Table = std::shared_ptr<const DistanceTable>;

  Distances(Moves moves, size_t cache_bytes)
      : exits(std::move(moves)),
        entries_(exits.size(), {-1, -1, -1, -1}),
        most_bytes_(cache_bytes),
        queue_(exits.size()),
        scratch_(exits.size()) {
    for (size_t cell = 0; cell < exits.size(); ++cell)
      for (int side = 0; side < 4; ++side)
        if (exits[cell][side] >= 0) entries_[exits[cell][side]][(side + 2) % 4] = cell;
    symmetric_ = exits == entries_;
  }

  // The distances from a cell (forwards) or to it. The table used longest ago makes room.
  Table table(int32_t cell, bool forwards) {
    if (auto found = cache_.find(key(cell, forwards)); found != cache_.end()) {
      recent_.splice(recent_.begin(), recent_, found->second);
      return found->second->second;
    }
    flood({{0, cell}}, forwards && !symmetric_ ? exits : entries_, scratch_.data());
    const auto made = std::make_shared<const DistanceTable>(scratch_);
    for (bytes_ += made->bytes(); bytes_ > most_bytes_ && !recent_.empty(); recent_.pop_back()) {
      bytes_ -= recent_.back().second->bytes();
      cache_.erase(recent_.back().first);
    }
    recent_.emplace_front(key(cell, forwards), made);
    cache_[key(cell, forwards)] = recent_.begin();
    return made;
  }

  bool has_table(int32_t cell, bool forwards) const { return cache_.count(key(cell, forwards)); }

  // Breadth-first search from sources (delay, cell), which are sorted by delay.
  void flood(const std::vector<std::pair<int32_t, int32_t>>& sources, const Moves& moves,
             int32_t* distance) {
    std::fill_n(distance, exits.size(), FOREVER);
    int32_t* const queue = queue_.data();
    size_t head = 0, tail = 0, next = 0;
    for (int32_t level = 0; head < tail || next < sources.size(); ++level) {
      if (head == tail) level = sources[next].first;
      for (; next < sources.size() && sources[next].first == level; ++next)
        if (const int32_t cell = sources[next].second; distance[cell] == FOREVER)
          distance[queue[tail++] = cell] = level;
      for (const size_t end = tail; head < end; ++head)
        for (const int32_t to : moves[queue[head]])
          if (to >= 0 && distance[to] == FOREVER) distance[queue[tail++] = to] = level + 1;
    }
  }

  const Moves exits;

 private:
  int64_t key(int32_t cell, bool forwards) const {
    return 2 * int64_t{cell} + (forwards && !symmetric_);
  }

  Moves entries_;
  bool symmetric_;
  size_t most_bytes_, bytes_ = 0;
  std::vector<int32_t> queue_, scratch_;
  std::list<std::pair<int64_t, Table>> recent_;
  std::unordered_map<int64_t, decltype(recent_)::iterator> cache_;
};
