// Exact grid distances with a bounded cache. The contract is that of planning/distances.py.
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

class Distances {
 public:
  using Moves = std::vector<std::array<int32_t, 4>>;
  using Table = std::shared_ptr<const std::vector<int32_t>>;

  Distances(Moves moves, size_t cache_bytes)
      : exits(std::move(moves)),
        entries_(exits.size(), {-1, -1, -1, -1}),
        capacity_(std::max<size_t>(2, cache_bytes / (4 * exits.size()))),
        queue_(exits.size()) {
    for (size_t cell = 0; cell < exits.size(); ++cell)
      for (int side = 0; side < 4; ++side)
        if (exits[cell][side] >= 0) entries_[exits[cell][side]][(side + 2) % 4] = cell;
    symmetric_ = exits == entries_;
  }

  // The distances from a cell (forwards) or to it. The table used longest ago makes room.
  Table table(int32_t cell, bool forwards) {
    forwards = forwards && !symmetric_;
    const int64_t key = 2 * int64_t{cell} + forwards;
    if (auto found = cache_.find(key); found != cache_.end()) {
      recent_.splice(recent_.begin(), recent_, found->second);
      return found->second->second;
    }
    if (cache_.size() >= capacity_) {
      cache_.erase(recent_.back().first);
      recent_.pop_back();
    }
    auto distance = std::make_shared<std::vector<int32_t>>(exits.size());
    flood({{0, cell}}, forwards ? exits : entries_, distance->data());
    recent_.emplace_front(key, distance);
    cache_[key] = recent_.begin();
    return distance;
  }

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
  Moves entries_;
  bool symmetric_;
  size_t capacity_;
  std::vector<int32_t> queue_;
  std::list<std::pair<int64_t, Table>> recent_;
  std::unordered_map<int64_t, decltype(recent_)::iterator> cache_;
};
