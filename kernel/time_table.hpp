// One table of travel times, between one cell and every other cell, on a floor without robots.
//
// The route search needs an exact heuristic, and the policies compare thousands of travel times in
// a turn, so tables must be quick to make, small, and cheap to keep right when an aisle closes.
//
//  - Layers makes corners cost time. Each cell is two nodes, one for driving along x and one along
//    y, joined by an edge that costs a corner. With 8 ticks a cell and 33 a corner, three cells
//    east and two north take 3 * 8 + 33 + 2 * 8 = 73 ticks.
//  - Flood computes a table by Dijkstra's algorithm.
//  - TimeTable stores the table, and after a closure repairs only the times that have changed.
#pragma once

#include <array>
#include <queue>
#include <utility>
#include <vector>

#include "pace.hpp"

using Moves = std::vector<std::array<int32_t, 4>>;

// The floor as a graph for one pace. If corners are free, `shift` is 0 and a cell is one node.
// Reversing costs nothing in this graph. That is harmless, because a quickest route can only
// reverse at its start, and GridTimes::add_seeds accounts for the start.
struct Layers {
  explicit Layers(const Pace& pace) : straight(pace.cell), corner(pace.corner()), shift(corner > 0) {}

  int32_t node(int32_t cell, int32_t side) const { return cell << shift | (side & shift); }

  template <typename Visit>
  void for_each_edge(const Moves& moves, int32_t node, Visit visit) const {
    const auto& sides = moves[node >> shift];
    for (int32_t side = node & shift; side < 4; side += 1 + shift)
      if (sides[side] >= 0) visit(this->node(sides[side], side), straight);
    if (shift) visit(node ^ 1, corner);
  }

  int32_t straight, corner, shift;
};

// The ticks for each node. They are stored in 16 bits, and in 32 as well only if some do not fit.
class TimeTable {
 public:
  TimeTable(const Layers& layers, const int32_t* values, size_t cells)
      : layers(layers), narrow_(cells << layers.shift) {
    int32_t too_far = 0;
    for (size_t i = 0; i < narrow_.size(); ++i) {
      narrow_[i] = std::min<int32_t>(values[i], UINT16_MAX);
      too_far |= values[i] >= UINT16_MAX && values[i] != FOREVER;
    }
    if (too_far) wide_.assign(values, values + narrow_.size());
  }

  int32_t operator[](size_t node) const {
    if (narrow_[node] != UINT16_MAX) return narrow_[node];
    return wide_.empty() ? FOREVER : wide_[node];
  }

  int32_t along(int32_t cell, int32_t side) const { return (*this)[layers.node(cell, side)]; }
  int32_t best(int32_t cell) const { return std::min(along(cell, 0), along(cell, 1)); }
  size_t bytes() const { return 2 * narrow_.size() + 4 * wide_.size(); }

  // Repairs the table after the moves of `cells` have changed, by the incremental shortest-path
  // algorithm of Ramalingam and Reps. Returns false, and leaves the table unusable, if so much has
  // changed that a new table is cheaper.
  bool mend(const std::vector<int32_t>& cells, const Moves& outwards, const Moves& inwards) {
    std::vector<int32_t> doubtful;
    for (const int32_t cell : cells)
      for (int32_t axis = 0; axis <= layers.shift; ++axis) doubtful.push_back(layers.node(cell, axis));
    int64_t budget = 64 + narrow_.size() / 8 - doubtful.size();
    if (budget < 0) return false;
    const TimeTable& table = *this;
    const auto by_neighbours = [&](int32_t node) {
      int32_t best = table[node] ? FOREVER : 0;
      layers.for_each_edge(inwards, node, [&](int32_t from, int32_t ticks) {
        best = std::min(best, table[from] + ticks);
      });
      return best;
    };
    using Entry = std::pair<int32_t, int32_t>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> work;

    // First erase, nearest first, each time that can no longer be reached through any neighbour.
    for (const int32_t node : doubtful) work.emplace(table[node], node);
    for (; !work.empty() && budget > 0; --budget) {
      const int32_t time = work.top().first, node = work.top().second;
      work.pop();
      if (table[node] != time || by_neighbours(node) <= time) continue;
      set(node, FOREVER);
      doubtful.push_back(node);
      layers.for_each_edge(outwards, node, [&](int32_t to, int32_t ticks) {
        if (table[to] == time + ticks) work.emplace(time + ticks, to);
      });
    }
    // Then run Dijkstra's algorithm from those nodes, as far as it improves the table.
    for (const int32_t node : doubtful) work.emplace(by_neighbours(node), node);
    for (; !work.empty() && budget > 0; --budget) {
      const int32_t time = work.top().first, node = work.top().second;
      work.pop();
      if (time >= table[node]) continue;
      if (!set(node, time)) return false;
      layers.for_each_edge(outwards, node, [&](int32_t to, int32_t ticks) {
        if (time + ticks < table[to]) work.emplace(time + ticks, to);
      });
    }
    return budget > 0;
  }

  const Layers layers;
  size_t changes_seen = 0;

 private:
  // False if the value does not fit.
  bool set(size_t node, int32_t value) {
    narrow_[node] = std::min<int32_t>(value, UINT16_MAX);
    if (!wide_.empty()) wide_[node] = value;
    return !wide_.empty() || value < UINT16_MAX || value == FOREVER;
  }

  std::vector<uint16_t> narrow_;
  std::vector<int32_t> wide_;
};

// Dijkstra's search. Edges have two lengths only, so a plain queue for each replaces the heap.
class Flood {
 public:
  struct Arrival {
    int32_t time, node;
    bool operator<(const Arrival& other) const { return time < other.time; }
  };

  // The time from the nearest source to every node. The array is valid until the next call.
  const int32_t* from(std::vector<Arrival> sources, const Moves& moves, const Layers layers) {
    const size_t nodes = moves.size() << layers.shift;
    times_.assign(nodes, FOREVER);
    if (straights_.size() < nodes) straights_.resize(nodes), corners_.resize(nodes);
    std::sort(sources.begin(), sources.end());
    sources.push_back({FOREVER, 0});
    layers.shift ? run<1>(sources.data(), moves, layers) : run<0>(sources.data(), moves, layers);
    return times_.data();
  }

 private:
  // A node whose time improves while it is queued is also in the other queue, and is expanded from
  // there. Its outdated entry is skipped.
  template <int shift>
  void run(const Arrival* source, const Moves& moves, const Layers layers) {
    int32_t* const times = times_.data();
    const auto* const sides = moves.data();
    int32_t *straight = straights_.data(), *straights_end = straight;
    int32_t *corner = corners_.data(), *corners_end = corner;
    while (true) {
      int32_t time = source->time;
      if (straight < straights_end) time = std::min(time, times[*straight]);
      if (corner < corners_end) time = std::min(time, times[*corner]);
      if (time >= FOREVER) return;
      const int32_t on = time + layers.straight, round = time + layers.corner;
      const auto spread = [&](int32_t node) {
        const int32_t axis = node & shift;
        for (int32_t side = 0; side < 4; side += 1 + shift) {
          const int32_t cell = sides[node >> shift][side + axis], to = cell * (1 + shift) + axis;
          if (cell >= 0 && on < times[to]) times[*straights_end++ = to] = on;
        }
        if (shift && round < times[node ^ 1]) times[*corners_end++ = node ^ 1] = round;
      };
      for (; source->time == time; ++source)
        if (time < times[source->node]) times[source->node] = time, spread(source->node);
      for (; straight < straights_end && times[*straight] <= time; ++straight)
        if (times[*straight] == time) spread(*straight);
      for (; corner < corners_end && times[*corner] <= time; ++corner)
        if (times[*corner] == time) spread(*corner);
    }
  }

  std::vector<int32_t> times_, straights_, corners_;
};
