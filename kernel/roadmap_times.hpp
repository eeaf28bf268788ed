// Travel times on a roadmap, where each move has its own length and headings.
//
// The time for a turn depends on the move before it. So the states of Dijkstra's algorithm are
// moves, not cells: a table has, for each move, the ticks from its start until the goal is entered.
// Where turns are free, cells serve as states, which is several times quicker. Tables are cached as
// in grid_times.hpp, but are made anew after a closure.
//
// planning/state/travel_times.py documents the methods, and model/moves.py the moves.
#pragma once

#include <list>
#include <map>
#include <memory>
#include <tuple>
#include <vector>

#include "pace.hpp"
#include "radix_heap.hpp"

struct Move {
  int32_t leaving, arriving, length, least;

  int32_t at_full_speed(const Pace& pace) const {
    return std::min<int64_t>((int64_t{length} * pace.cell + TICKS / 2) / TICKS, FOREVER / 2);
  }
  int32_t driving(const Pace& pace) const { return std::max(at_full_speed(pace), least); }
  int32_t settling(const Pace& pace) const {
    return least ? int64_t{pace.settle} * at_full_speed(pace) / driving(pace) : pace.settle;
  }
};

class RoadmapTimes {
 public:
  // `ticks` has an entry for each move, or for each cell if turns are free. FOREVER for no way.
  struct Times {
    std::vector<int32_t> ticks;
    int32_t goal;
    bool by_cell;
  };
  using Table = std::shared_ptr<Times>;

  // `exits` and `moves` have `degree` entries for each cell.
  RoadmapTimes(const std::vector<int32_t>& exits, const std::vector<Move>& moves, int32_t degree,
               size_t cache_bytes)
      : degree_(degree), cells_(exits.size() / degree), most_bytes_(cache_bytes) {
    std::vector<int32_t> entering(cells_ + 1);
    for (size_t i = 0; i < exits.size(); ++i) {
      if (i % degree == 0) first_.push_back(arcs_.size());
      if (exits[i] < 0) continue;
      arcs_.push_back({int32_t(i / degree), exits[i], int32_t(i), moves[i]});
      ++entering[exits[i] + 1];
      most_out_ = std::max<int32_t>(most_out_, arcs_.size() - first_.back());
    }
    first_.push_back(arcs_.size());
    for (size_t cell = 0; cell < cells_; ++cell) entering[cell + 1] += entering[cell];
    first_in_ = entering;
    inwards_.resize(arcs_.size());
    for (size_t arc = 0; arc < arcs_.size(); ++arc) inwards_[entering[arcs_[arc].to]++] = arc;
    open_.assign(arcs_.size(), true);
  }

  size_t size() const { return cells_; }
  int32_t columns() const { return degree_; }
  size_t tables_made = 0;

  void obstruct(const std::vector<int32_t>& exits) {
    for (size_t arc = 0; arc < arcs_.size(); ++arc) open_[arc] = exits[arcs_[arc].entry] >= 0;
    cache_.clear(), recent_.clear(), bytes_ = 0;
  }

  Table table(int32_t goal, const Pace& pace) {
    const Key name = key(goal, pace);
    if (auto found = cache_.find(name); found != cache_.end()) {
      recent_.splice(recent_.begin(), recent_, found->second);
      return recent_.front().second;
    }
    ++tables_made;
    const auto made = std::make_shared<Times>(Times{{}, goal, !pace.corner()});
    const Costs& costs = costs_of(pace);
    if (made->by_cell) {
      start(made->ticks, cells_);
      reach(made->ticks, goal, 0);
      spread_cells<true>(made->ticks, costs);
    } else {
      start(made->ticks, arcs_.size());
      for (int32_t i = first_in_[goal]; i < first_in_[goal + 1]; ++i)
        if (open_[inwards_[i]]) reach(made->ticks, inwards_[i], costs.driving[inwards_[i]]);
      spread_moves<true>(made->ticks, costs);
    }
    for (bytes_ += 4 * made->ticks.size(); bytes_ > most_bytes_ && !recent_.empty(); recent_.pop_back())
      bytes_ -= 4 * recent_.back().second->ticks.size(), cache_.erase(recent_.back().first);
    recent_.emplace_front(name, made);
    cache_[name] = recent_.begin();
    return made;
  }

  // Uses a search from each start, or a table to each target, whichever needs fewer new searches.
  void between(const std::vector<Start>& starts, const std::vector<int32_t>& targets, int32_t* out) {
    const Pace& pace = starts.front().pace;
    std::vector<int32_t> missing;
    for (const int32_t cell : targets)
      if (!cache_.count(key(cell, pace))) missing.push_back(cell);
    std::sort(missing.begin(), missing.end());
    if (size_t(std::unique(missing.begin(), missing.end()) - missing.begin()) > starts.size()) {
      std::vector<int32_t> times;
      for (const Start& start : starts) {
        times.assign(cells_, FOREVER);
        earliest({start}, times.data());
        for (size_t i = 0; i < targets.size(); ++i) out[start.row * targets.size() + i] = times[targets[i]];
      }
      return;
    }
    for (size_t i = 0; i < targets.size(); ++i) {
      const Table to_target = table(targets[i], pace);
      for (const Start& start : starts)
        out[start.row * targets.size() + i] = std::min<Ticks>(FOREVER, entry(*to_target, start.at, pace));
    }
  }

  // Lowers each cell's entry of `out` to the ticks until the first of the starts can be there.
  void earliest(const std::vector<Start>& starts, int32_t* out) {
    const Pace& pace = starts.front().pace;
    const Costs& costs = costs_of(pace);
    const bool by_cell = !pace.corner();
    start(scratch_, by_cell ? cells_ : arcs_.size());
    for (const Start& each : starts) {
      out[each.at.cell] = std::min<Ticks>(out[each.at.cell], each.at.going);
      for (int32_t k = 0; k < most_out_; ++k)
        if (const int32_t to = exit(each.at.cell, k); to >= 0)
          reach(scratch_, by_cell ? to : first_[each.at.cell] + k,
                std::min<Ticks>(FOREVER, next_cell_at(each.at, k, pace)));
    }
    by_cell ? spread_cells<false>(scratch_, costs) : spread_moves<false>(scratch_, costs);
    for (size_t i = 0; i < scratch_.size(); ++i) {
      int32_t& best = out[by_cell ? i : arcs_[i].to];
      best = std::min(best, scratch_[i]);
    }
  }

  // What the search needs to know of moves. `k` counts a cell's moves from 0.
  int32_t degree() const { return most_out_; }
  int32_t exit(int32_t cell, int32_t k) const {
    const int32_t arc = first_[cell] + k;
    return arc < first_[cell + 1] && open_[arc] ? arcs_[arc].to : -1;
  }
  int32_t least_settle(const Pace& pace) { return costs_of(pace).least_settle; }
  bool turns(const Outset& at, int32_t k) const { return degrees(at.side, move(at, k).leaving); }
  Ticks next_cell_at(const Outset& at, int32_t k, const Pace& pace) const {
    return sets_off(at, move(at, k), pace) + move(at, k).driving(pace);
  }
  Outset entering(const Outset& at, int32_t k, Ticks time, const Pace& pace) const {
    const Arc& arc = arcs_[first_[at.cell] + k];
    return {arc.to, arc.move.arriving, time, time + arc.move.settling(pace)};
  }
  // At least the ticks by which facing `from` can delay a move that is free when facing `to`.
  static int32_t turning(int32_t, int32_t, const Pace& pace) { return pace.reverse; }

  // When a robot can enter the cell that `table` leads to.
  Ticks entry(const Times& table, const Outset& at, const Pace& pace) const {
    if (at.cell == table.goal) return at.going;
    if (table.by_cell) return table.ticks[at.cell] < FOREVER ? at.going + table.ticks[at.cell] : NEVER_TICKS;
    Ticks best = NEVER_TICKS;
    for (int32_t arc = first_[at.cell]; arc < first_[at.cell + 1]; ++arc)
      if (table.ticks[arc] < FOREVER)
        best = std::min(best, sets_off(at, arcs_[arc].move, pace) + table.ticks[arc]);
    return best;
  }
  int32_t best(const Times& table, int32_t cell) const {
    return std::min<Ticks>(FOREVER, entry(table, {cell, ANY_SIDE, 0, 0}, {}));
  }

 private:
  struct Arc {
    int32_t cell, to, entry;  // `entry` is its index in `exits`
    Move move;
  };
  // For one pace: each move's time, and for each move the moves that can follow it or precede it.
  struct Costs {
    struct Next {
      int32_t arc, ticks;  // the turn between the two, and the time of `arc`
    };
    std::vector<int32_t> driving, first[2];
    std::vector<Next> next[2];  // forwards, and backwards
    int32_t least_settle = FOREVER;
  };
  using Key = std::tuple<int32_t, int32_t, int32_t, int32_t, int32_t>;
  using Recent = std::list<std::pair<Key, Table>>;
  static constexpr int32_t MOST_SIDES_OF_A_BEND = 11;
  static constexpr size_t MOST_PACES = 16;

  static Key key(int32_t cell, const Pace& p) { return {cell, p.cell, p.settle, p.turn, p.reverse}; }
  const Move& move(const Outset& at, int32_t k) const { return arcs_[first_[at.cell] + k].move; }

  // The angle that a robot must stop and turn by; 0 if it can drive straight on.
  static int32_t degrees(int32_t from, int32_t to) {
    if (from == ANY_SIDE || to == ANY_SIDE) return 0;
    const int32_t sides = std::min(std::abs(from - to), SIDES - std::abs(from - to));
    return sides > MOST_SIDES_OF_A_BEND ? sides * (360 / SIDES) : 0;
  }
  static int32_t turning_by(int32_t angle, const Pace& pace) {
    return (pace.turn * (180 - angle) + pace.reverse * (angle - 90)) / 90;
  }
  static Ticks sets_off(const Outset& at, const Move& move, const Pace& pace) {
    const int32_t angle = degrees(at.side, move.leaving);
    return angle ? at.standing + turning_by(angle, pace) : at.going;
  }

  const Costs& costs_of(const Pace& pace) {
    if (auto found = costs_.find(key(0, pace)); found != costs_.end()) return found->second;
    if (costs_.size() >= MOST_PACES) costs_.clear();
    Costs& costs = costs_[key(0, pace)];
    for (const Arc& arc : arcs_) {
      costs.driving.push_back(arc.move.driving(pace));
      costs.least_settle = std::min(costs.least_settle, arc.move.settling(pace));
    }
    const auto add = [&](int backwards, int32_t other, const Move& first, const Move& second) {
      const int32_t angle = degrees(first.arriving, second.leaving);
      const int32_t corner = angle ? first.settling(pace) + turning_by(angle, pace) : 0;
      costs.next[backwards].push_back({other, corner + costs.driving[other]});
    };
    for (size_t i = 0; pace.corner() && i <= arcs_.size(); ++i) {
      for (int way = 0; way < 2; ++way) costs.first[way].push_back(costs.next[way].size());
      if (i == arcs_.size()) break;
      const Arc& arc = arcs_[i];
      for (int32_t k = first_[arc.to]; k < first_[arc.to + 1]; ++k) add(0, k, arc.move, arcs_[k].move);
      for (int32_t k = first_in_[arc.cell]; k < first_in_[arc.cell + 1]; ++k)
        add(1, inwards_[k], arcs_[inwards_[k]].move, arc.move);
    }
    return costs;
  }

  void start(std::vector<int32_t>& ticks, size_t states) { ticks.assign(states, FOREVER), heap_.clear(); }
  void reach(std::vector<int32_t>& ticks, int32_t state, int32_t time) {
    if (time < ticks[state]) heap_.push(ticks[state] = time, state);
  }

  template <bool backwards>
  void spread_cells(std::vector<int32_t>& ticks, const Costs& costs) {
    const std::vector<int32_t>& first = backwards ? first_in_ : first_;
    while (!heap_.empty()) {
      const auto [time, cell] = heap_.pop();
      for (int32_t i = first[cell]; time == ticks[cell] && i < first[cell + 1]; ++i)
        if (const int32_t arc = backwards ? inwards_[i] : i; open_[arc])
          reach(ticks, backwards ? arcs_[arc].cell : arcs_[arc].to, time + costs.driving[arc]);
    }
  }

  template <bool backwards>
  void spread_moves(std::vector<int32_t>& ticks, const Costs& costs) {
    const int32_t* const first = costs.first[backwards].data();
    const Costs::Next* const next = costs.next[backwards].data();
    while (!heap_.empty()) {
      const auto [time, arc] = heap_.pop();
      for (int32_t i = first[arc]; time == ticks[arc] && i < first[arc + 1]; ++i)
        if (open_[next[i].arc]) reach(ticks, next[i].arc, time + next[i].ticks);
    }
  }

  const int32_t degree_;
  const size_t cells_, most_bytes_;
  int32_t most_out_ = 0;
  std::vector<Arc> arcs_;  // in the order of the cells that they leave
  std::vector<int32_t> first_;  // by cell, its first arc
  std::vector<int32_t> inwards_, first_in_;  // likewise, the arcs by the cells that they enter
  std::vector<char> open_;
  std::map<Key, Costs> costs_;
  std::vector<int32_t> scratch_;
  RadixHeap heap_;
  size_t bytes_ = 0;
  Recent recent_;
  std::map<Key, Recent::iterator> cache_;
};
