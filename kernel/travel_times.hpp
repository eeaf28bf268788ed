// Exact grid distances with a bounded cache. The contract is that of planning/state/travel_times.py.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <list>
#include <memory>
#include <queue>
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

  // False if the value does not fit, and the table must be made anew.
  bool set(size_t cell, int32_t value) {
    narrow_[cell] = std::min<int32_t>(value, UINT16_MAX);
    if (!wide_.empty()) wide_[cell] = value;
    return !wide_.empty() || value < UINT16_MAX || value == FOREVER;
  }

  size_t changes_seen = 0;

  size_t bytes() const { return 2 * narrow_.size() + 4 * wide_.size(); }

 private:
  std::vector<uint16_t> narrow_;
  std::vector<int32_t> wide_;
};

class TravelTimes {
 public:
  using Moves = std::vector<std::array<int32_t, 4>>;
  using Table = std::shared_ptr<DistanceTable>;

  TravelTimes(Moves moves, size_t cache_bytes)
      : exits(std::move(moves)),
        entries_(reversed(exits)),
        open_(exits.size(), true),
        symmetric_(exits == entries_),
        most_bytes_(cache_bytes),
        queue_(exits.size()),
        scratch_(exits.size()) {}

  // Tables are mended when they are next used, so a change costs only what it touches.
  void obstruct(Moves moves, const bool* open) {
    if (changes_.size() > exits.size()) changes_dropped_ += std::exchange(changes_, {}).size();
    Moves entries = reversed(moves);
    for (size_t cell = 0; cell < exits.size(); ++cell)
      if (moves[cell] != exits[cell] || entries[cell] != entries_[cell]) changes_.push_back(cell);
    exits = std::move(moves);
    entries_ = std::move(entries);
    open_.assign(open, open + exits.size());
  }

  // The distances from a cell (forwards) or to it. The table used longest ago makes room.
  // A forward table is right only for the cells that `can_enter`.
  Table table(int32_t cell, bool forwards) {
    const int64_t name = key(cell, forwards);
    const Moves &outwards = name % 2 ? exits : entries_, &inwards = name % 2 ? entries_ : exits;
    if (auto found = cache_.find(name); found != cache_.end()) {
      recent_.splice(recent_.begin(), recent_, found->second);
      if (mend(*recent_.front().second, outwards, inwards)) return recent_.front().second;
      forget(recent_.begin());
    }
    ++tables_made;
    flood({{0, cell}}, outwards, scratch_.data());
    const auto made = std::make_shared<DistanceTable>(scratch_);
    made->changes_seen = changes_dropped_ + changes_.size();
    for (bytes_ += made->bytes(); bytes_ > most_bytes_ && !recent_.empty();)
      forget(std::prev(recent_.end()));
    recent_.emplace_front(name, made);
    cache_[name] = recent_.begin();
    return made;
  }

  bool has_table(int32_t cell, bool forwards) const { return cache_.count(key(cell, forwards)); }
  bool can_enter(int32_t from, int32_t to) const { return open_[to] || !open_[from]; }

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

  Moves exits;
  size_t tables_made = 0;

 private:
  using Recent = std::list<std::pair<int64_t, Table>>;

  static Moves reversed(const Moves& moves) {
    Moves result(moves.size(), {-1, -1, -1, -1});
    for (size_t cell = 0; cell < moves.size(); ++cell)
      for (int side = 0; side < 4; ++side)
        if (moves[cell][side] >= 0) result[moves[cell][side]][(side + 2) % 4] = cell;
    return result;
  }

  // Without one-way lanes, the way between two open cells is as long as the way back.
  int64_t key(int32_t cell, bool forwards) const {
    return 2 * int64_t{cell} + (forwards && !(symmetric_ && open_[cell]));
  }

  void forget(Recent::iterator entry) {
    bytes_ -= entry->second->bytes();
    cache_.erase(entry->first);
    recent_.erase(entry);
  }

  // Brings a table up to date (Ramalingam and Reps), or gives up where a new one is cheaper.
  bool mend(DistanceTable& table, const Moves& outwards, const Moves& inwards) const {
    const size_t seen = std::exchange(table.changes_seen, changes_dropped_ + changes_.size());
    if (seen == table.changes_seen) return true;
    if (seen < changes_dropped_) return false;
    std::vector<int32_t> doubtful(changes_.begin() + (seen - changes_dropped_), changes_.end());
    int64_t budget = 64 + exits.size() / 8 - doubtful.size();
    if (budget < 0) return false;
    const auto by_neighbours = [&](int32_t cell) {
      int32_t best = table[cell] ? FOREVER : 0;
      for (const int32_t from : inwards[cell])
        if (from >= 0) best = std::min(best, table[from] + 1);
      return best;
    };
    using Entry = std::pair<int32_t, int32_t>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> work;

    // Nearest first, drop each distance that no neighbour bears out any more.
    for (const int32_t cell : doubtful) work.emplace(table[cell], cell);
    for (; !work.empty() && budget > 0; --budget) {
      const auto [distance, cell] = work.top();
      work.pop();
      if (table[cell] != distance || by_neighbours(cell) <= distance) continue;
      table.set(cell, FOREVER);
      doubtful.push_back(cell);
      for (const int32_t to : outwards[cell])
        if (to >= 0 && table[to] == distance + 1) work.emplace(distance + 1, to);
    }
    // Then spread what is shorter than the table says.
    for (const int32_t cell : doubtful) work.emplace(by_neighbours(cell), cell);
    for (; !work.empty() && budget > 0; --budget) {
      const auto [distance, cell] = work.top();
      work.pop();
      if (distance >= table[cell]) continue;
      if (!table.set(cell, distance)) return false;
      for (const int32_t to : outwards[cell])
        if (to >= 0 && distance + 1 < table[to]) work.emplace(distance + 1, to);
    }
    return budget > 0;
  }

  Moves entries_;
  std::vector<bool> open_;
  const bool symmetric_;
  std::vector<int32_t> changes_;  // the cells whose moves have changed, oldest first
  size_t changes_dropped_ = 0, most_bytes_, bytes_ = 0;
  std::vector<int32_t> queue_, scratch_;
  Recent recent_;
  std::unordered_map<int64_t, Recent::iterator> cache_;
};
