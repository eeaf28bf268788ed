// Travel times on a roadmap, where each move has its own length and headings.
//
// The time for a turn depends on the move before it, so Dijkstra's algorithm cannot have cells as
// its states. And most cells lie along an edge, where a robot has no choice. So the states are
// chains: the runs of moves from one junction to the next. A table has, for each chain, the ticks
// from its end to the goal, and the time from any one move follows by subtraction. Tables are cached
// as in grid_times.hpp, but are made anew after a closure.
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
  // What the chains cost at one pace.
  struct Costs {
    // A chain that follows or precedes another. `ticks` are that other's time, and the turn.
    struct Next {
      int32_t chain, ticks;
    };
    std::vector<int32_t> sets_off, entered;  // by move, counted from the start of its chain
    std::vector<int32_t> total;  // by chain
    std::vector<int32_t> first[2];  // by chain, where its entries in `next` begin
    std::vector<Next> next[2];  // forwards, and backwards
    int32_t least_settle = FOREVER;
  };

 public:
  struct Times {
    std::vector<int32_t> after;  // by chain; FOREVER where there is no way
    int32_t goal;
    int32_t into_goal[2];  // if the goal is within chains, their moves that enter it; else -1
    std::shared_ptr<const Costs> costs;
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
    find_chains();
  }

  size_t size() const { return cells_; }
  int32_t columns() const { return degree_; }
  size_t tables_made = 0;

  void obstruct(const std::vector<int32_t>& exits) {
    for (size_t arc = 0; arc < arcs_.size(); ++arc) open_[arc] = exits[arcs_[arc].entry] >= 0;
    cache_.clear(), recent_.clear(), costs_.clear(), bytes_ = 0;
    find_chains();
  }

  Table table(int32_t goal, const Pace& pace) {
    const Key name = key(goal, pace);
    if (auto found = cache_.find(name); found != cache_.end()) {
      recent_.splice(recent_.begin(), recent_, found->second);
      return recent_.front().second;
    }
    ++tables_made;
    const auto made = std::make_shared<Times>(Times{{}, goal, {-1, -1}, shared_costs(pace)});
    const Costs& costs = *made->costs;
    start(made->after);
    for (int32_t i = first_in_[goal], inside = 0; i < first_in_[goal + 1]; ++i) {
      const int32_t arc = inwards_[i], chain = chain_of_[arc];
      if (!open_[arc]) continue;
      if (following_[arc] < 0) {
        reach(made->after, chain, 0);
        continue;
      }
      made->into_goal[inside++] = arc;
      for (int32_t k = costs.first[1][chain]; k < costs.first[1][chain + 1]; ++k)
        reach(made->after, costs.next[1][k].chain,
              costs.next[1][k].ticks - costs.total[chain] + costs.entered[arc]);
    }
    spread(made->after, costs.first[1].data(), costs.next[1].data());
    for (bytes_ += 4 * made->after.size(); bytes_ > most_bytes_ && !recent_.empty(); recent_.pop_back())
      bytes_ -= 4 * recent_.back().second->after.size(), cache_.erase(recent_.back().first);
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
    start(scratch_);  // by chain, when a robot sets off along it
    for (const Start& each : starts) {
      out[each.at.cell] = std::min<Ticks>(out[each.at.cell], each.at.going);
      for (int32_t arc = first_[each.at.cell]; arc < first_[each.at.cell + 1]; ++arc) {
        if (!open_[arc]) continue;
        const int32_t chain = chain_of_[arc];
        const Ticks as_if = std::min<Ticks>(FOREVER, sets_off(each.at, arcs_[arc].move, pace)) - costs.sets_off[arc];
        for (int32_t on = arc; on >= 0; on = following_[on])
          out[arcs_[on].to] = std::min<Ticks>(out[arcs_[on].to], as_if + costs.entered[on]);
        for (int32_t k = costs.first[0][chain]; k < costs.first[0][chain + 1]; ++k)
          reach(scratch_, costs.next[0][k].chain, std::min<Ticks>(FOREVER, as_if + costs.next[0][k].ticks));
      }
    }
    spread(scratch_, costs.first[0].data(), costs.next[0].data());
    for (size_t arc = 0; arc < arcs_.size(); ++arc)
      if (open_[arc]) out[arcs_[arc].to] = std::min(out[arcs_[arc].to], scratch_[chain_of_[arc]] + costs.entered[arc]);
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
    const Costs& costs = *table.costs;
    Ticks best = NEVER_TICKS;
    for (int32_t arc = first_[at.cell]; arc < first_[at.cell + 1]; ++arc) {
      if (!open_[arc]) continue;
      const int32_t chain = chain_of_[arc];
      Ticks end = table.after[chain] < FOREVER ? costs.total[chain] + table.after[chain] : NEVER_TICKS;
      for (const int32_t last : table.into_goal)
        if (last >= 0 && chain_of_[last] == chain && costs.entered[last] > costs.sets_off[arc])
          end = costs.entered[last];
      if (end < NEVER_TICKS) best = std::min(best, sets_off(at, arcs_[arc].move, pace) + end - costs.sets_off[arc]);
    }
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
  using Key = std::tuple<int32_t, int32_t, int32_t, int32_t, int32_t>;
  using Recent = std::list<std::pair<Key, Table>>;
  static constexpr int32_t MOST_SIDES_OF_A_BEND = 11;
  static constexpr int32_t LONGEST = FOREVER / 2;  // for one chain, so that no sum overflows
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

  // The move by which a robot must go on after `arc`, unless it turns round; -1 at a junction.
  int32_t only_way_on(const Arc& arc) const {
    int32_t onward = -1, ways_on = 0, ways_back = 0, ways_in = 0, from_ahead = 0;
    for (int32_t k = first_[arc.to]; k < first_[arc.to + 1]; ++k)
      if (open_[k]) arcs_[k].to == arc.cell ? ++ways_back : (onward = k, ++ways_on);
    if (ways_on != 1) return -1;
    for (int32_t k = first_in_[arc.to]; k < first_in_[arc.to + 1]; ++k)
      if (open_[inwards_[k]]) ++ways_in, from_ahead += arcs_[inwards_[k]].cell == arcs_[onward].to;
    return ways_in == 1 + from_ahead && ways_back == from_ahead ? onward : -1;
  }

  void find_chains() {
    following_.assign(arcs_.size(), -1), chain_of_.assign(arcs_.size(), -1);
    std::vector<char> follows(arcs_.size());
    for (size_t arc = 0; arc < arcs_.size(); ++arc)
      if (open_[arc] && (following_[arc] = only_way_on(arcs_[arc])) >= 0) follows[following_[arc]] = true;
    heads_.clear(), tails_.clear();
    // What is left after the first pass are rings with no junction. Each is cut where it is met.
    for (const bool rings : {false, true})
      for (size_t head = 0; head < arcs_.size(); ++head) {
        if (!open_[head] || chain_of_[head] >= 0 || (follows[head] && !rings)) continue;
        int32_t arc = head;
        for (; following_[arc] >= 0 && following_[arc] != int32_t(head); arc = following_[arc])
          chain_of_[arc] = heads_.size();
        chain_of_[arc] = heads_.size(), following_[arc] = -1;
        heads_.push_back(head), tails_.push_back(arc);
      }
  }

  const Costs& costs_of(const Pace& pace) { return *shared_costs(pace); }

  const std::shared_ptr<const Costs>& shared_costs(const Pace& pace) {
    if (auto found = costs_.find(key(0, pace)); found != costs_.end()) return found->second;
    if (costs_.size() >= MOST_PACES) costs_.clear();
    const auto corner = [&](int32_t first, int32_t second) {
      const int32_t angle = degrees(arcs_[first].move.arriving, arcs_[second].move.leaving);
      return angle ? arcs_[first].move.settling(pace) + turning_by(angle, pace) : 0;
    };
    Costs costs;
    costs.sets_off.resize(arcs_.size()), costs.entered.resize(arcs_.size());
    for (const Arc& arc : arcs_) costs.least_settle = std::min(costs.least_settle, arc.move.settling(pace));
    for (size_t chain = 0; chain < heads_.size(); ++chain) {
      for (int32_t arc = heads_[chain]; arc >= 0; arc = following_[arc]) {
        costs.entered[arc] = std::min(LONGEST, costs.sets_off[arc] + arcs_[arc].move.driving(pace));
        if (following_[arc] >= 0) costs.sets_off[following_[arc]] = costs.entered[arc] + corner(arc, following_[arc]);
      }
      costs.total.push_back(costs.entered[tails_[chain]]);
    }
    for (size_t chain = 0; chain <= heads_.size(); ++chain) {
      for (int way = 0; way < 2; ++way) costs.first[way].push_back(costs.next[way].size());
      if (chain == heads_.size()) break;
      const int32_t head = heads_[chain], tail = tails_[chain], end = arcs_[tail].to, from = arcs_[head].cell;
      for (int32_t arc = first_[end]; arc < first_[end + 1]; ++arc)
        if (open_[arc] && heads_[chain_of_[arc]] == arc)
          costs.next[0].push_back({chain_of_[arc], costs.total[chain] + corner(tail, arc)});
      for (int32_t k = first_in_[from]; k < first_in_[from + 1]; ++k)
        if (const int32_t arc = inwards_[k]; open_[arc] && following_[arc] < 0)
          costs.next[1].push_back({chain_of_[arc], costs.total[chain] + corner(arc, head)});
    }
    return costs_[key(0, pace)] = std::make_shared<const Costs>(std::move(costs));
  }

  void start(std::vector<int32_t>& ticks) { ticks.assign(heads_.size(), FOREVER), heap_.clear(); }
  void reach(std::vector<int32_t>& ticks, int32_t chain, int32_t time) {
    if (time < ticks[chain]) heap_.push(ticks[chain] = time, chain);
  }

  void spread(std::vector<int32_t>& ticks, const int32_t* first, const Costs::Next* next) {
    while (!heap_.empty()) {
      const auto [time, chain] = heap_.pop();
      if (time == ticks[chain])
        for (int32_t i = first[chain]; i < first[chain + 1]; ++i) reach(ticks, next[i].chain, time + next[i].ticks);
    }
  }

  const int32_t degree_;
  const size_t cells_, most_bytes_;
  int32_t most_out_ = 0;
  std::vector<Arc> arcs_;  // in the order of the cells that they leave
  std::vector<int32_t> first_;  // by cell, its first arc
  std::vector<int32_t> inwards_, first_in_;  // likewise, the arcs by the cells that they enter
  std::vector<char> open_;
  std::vector<int32_t> chain_of_, following_;  // by arc: its chain, and the next arc in it or -1
  std::vector<int32_t> heads_, tails_;  // by chain, its first and last arc
  std::map<Key, std::shared_ptr<const Costs>> costs_;
  std::vector<int32_t> scratch_;
  RadixHeap heap_;
  size_t bytes_ = 0;
  Recent recent_;
  std::map<Key, Recent::iterator> cache_;
};
