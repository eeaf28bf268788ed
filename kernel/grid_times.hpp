// Answers "how long from here to there on an empty grid?" exactly, from a cache of tables.
//
// A table of all pairs of cells would not fit in memory on a large floor. But tasks go to the same
// cells again and again. So a table (time_table.hpp) is computed for a cell and a pace when first
// needed, and kept in a least-recently-used cache of bounded size.
//
// A question about many robots and many targets can be answered from either end. For 2 robots and
// 500 pickups, `between` uses 2 tables from the robots; for 500 robots and 2 pickups, 2 tables to
// the pickups. `earliest` needs no table, but one Dijkstra search from all the robots at once.
//
// planning/state/travel_times.py documents the methods.
#pragma once

#include <list>
#include <memory>
#include <unordered_map>

#include "time_table.hpp"

class GridTimes {
 public:
  using Table = std::shared_ptr<TimeTable>;

  GridTimes(Moves moves, size_t cache_bytes)
      : exits(std::move(moves)),
        entries_(reversed(exits)),
        open_(exits.size(), true),
        symmetric_(exits == entries_),
        most_bytes_(cache_bytes) {}

  // Sets the moves that obstacles leave. Each table is repaired only when it is next used.
  void obstruct(Moves moves, const bool* open) {
    if (changes_.size() > exits.size()) changes_dropped_ += std::exchange(changes_, {}).size();
    Moves entries = reversed(moves);
    for (size_t cell = 0; cell < exits.size(); ++cell)
      if (moves[cell] != exits[cell] || entries[cell] != entries_[cell]) changes_.push_back(cell);
    exits = std::move(moves);
    entries_ = std::move(entries);
    open_.assign(open, open + exits.size());
  }

  // The times to a cell, or from it (`forwards`). A forward table may be a backward table reused,
  // which has times for closed cells too; `fill_row` leaves those out.
  Table table(int32_t cell, const Pace& pace, bool forwards = false) {
    const int64_t name = key(cell, pace, forwards);
    const Moves &outwards = name % 2 ? exits : entries_, &inwards = name % 2 ? entries_ : exits;
    if (auto found = cache_.find(name); found != cache_.end()) {
      recent_.splice(recent_.begin(), recent_, found->second);
      if (mend(*recent_.front().second, outwards, inwards)) return recent_.front().second;
      forget(recent_.begin());
    }
    ++tables_made;
    const Layers layers(pace);
    const int32_t* times =
        flood_.from({{0, layers.node(cell, 0)}, {0, layers.node(cell, 1)}}, outwards, layers);
    const auto made = std::make_shared<TimeTable>(layers, times, exits.size());
    made->changes_seen = changes_dropped_ + changes_.size();
    for (bytes_ += made->bytes(); bytes_ > most_bytes_ && !recent_.empty();)
      forget(std::prev(recent_.end()));
    recent_.emplace_front(name, made);
    cache_[name] = recent_.begin();
    return made;
  }

  bool has_table(int32_t cell, const Pace& pace, bool forwards = false) const {
    return cache_.count(key(cell, pace, forwards));
  }

  // Writes the ticks from each start to each target into `out`. The starts all have the same pace.
  void between(const std::vector<Start>& starts, const std::vector<int32_t>& targets, int32_t* out) {
    const Pace& pace = starts.front().pace;
    if (is_quicker_by_rows(starts, targets)) {
      for (const Start& start : starts) fill_row(start, targets, out + start.row * targets.size());
      return;
    }
    std::vector<Seed> seeds;
    std::vector<size_t> ends;
    for (const Start& start : starts) add_seeds(start, seeds), ends.push_back(seeds.size());
    for (size_t column = 0; column < targets.size(); ++column) {
      const Table to_target = table(targets[column], pace);
      const Seed* seed = seeds.data();
      for (size_t i = 0; i < starts.size(); ++i) {
        Ticks best = FOREVER;
        for (; seed < seeds.data() + ends[i]; ++seed)
          best = std::min(best, seed->cell == targets[column] ? seed->entered
                                                              : seed->ready + (*to_target)[seed->node]);
        out[starts[i].row * targets.size() + column] = best;
      }
    }
  }

  // Lowers each cell's entry of `out` to the ticks until the first of the starts can be there.
  // The starts all have the same pace.
  void earliest(const std::vector<Start>& starts, int32_t* out) {
    const Layers layers(starts.front().pace);
    std::vector<Seed> seeds;
    std::vector<Flood::Arrival> sources;
    for (const Start& start : starts) add_seeds(start, seeds);
    for (const Seed& seed : seeds) {
      out[seed.cell] = std::min<Ticks>(out[seed.cell], seed.entered);
      sources.push_back({static_cast<int32_t>(std::min<Ticks>(seed.ready, FOREVER)), seed.node});
    }
    const int32_t* const times = flood_.from(std::move(sources), exits, layers);
    const size_t cells = exits.size();
    if (layers.shift)
      for (size_t i = 0; i < cells; ++i) out[i] = std::min(out[i], std::min(times[2 * i], times[2 * i + 1]));
    else
      for (size_t i = 0; i < cells; ++i) out[i] = std::min(out[i], times[i]);
  }

  // What the search needs to know of moves. On a grid, a move's column in `exits` is its side.
  size_t size() const { return exits.size(); }
  static constexpr int32_t degree() { return 4; }
  int32_t exit(int32_t cell, int32_t side) const { return exits[cell][side]; }
  static int32_t least_settle(const Pace& pace) { return pace.settle; }
  static bool turns(const Outset& at, int32_t side) { return side != at.side; }
  static Ticks next_cell_at(const Outset& at, int32_t side, const Pace& pace) {
    return at.next_cell_at(side, pace);
  }
  Outset entering(const Outset& at, int32_t side, Ticks time, const Pace& pace) const {
    return {exits[at.cell][side], side, time, time + pace.settle};
  }
  static int32_t turning(int32_t from, int32_t to, const Pace& pace) { return pace.turning(from, to); }

  // When a robot can enter the cell that `table` leads to.
  static Ticks entry(const TimeTable& table, const Outset& at, const Pace& pace) {
    if (table.best(at.cell) == FOREVER) return NEVER_TICKS;
    if (at.side == ANY_SIDE) return at.going + table.best(at.cell);
    return std::min(at.going + table.along(at.cell, at.side),
                    at.standing + pace.turn + table.along(at.cell, at.side + 1));
  }
  static int32_t best(const TimeTable& table, int32_t cell) { return table.best(cell); }

  Moves exits;
  size_t tables_made = 0;

 private:
  using Recent = std::list<std::pair<int64_t, Table>>;
  // A node at which a robot's route joins the tables: when it enters the cell, and can drive on.
  struct Seed {
    int32_t cell, node;
    Ticks entered, ready;
  };

  static Moves reversed(const Moves& moves) {
    Moves result(moves.size(), {-1, -1, -1, -1});
    for (size_t cell = 0; cell < moves.size(); ++cell)
      for (int side = 0; side < 4; ++side)
        if (moves[cell][side] >= 0) result[moves[cell][side]][(side + 2) % 4] = cell;
    return result;
  }

  static bool has_heading(const Start& start) {
    return start.at.side != ANY_SIDE && start.pace.corner();
  }

  // The tables let a robot reverse for free, which is wrong at the start of a robot with a heading.
  // So its first moves are listed here: turn, reverse, or drive straight on and then turn. The
  // straight is followed until driving back along it would be slower than reversing at once.
  void add_seeds(const Start& start, std::vector<Seed>& seeds) const {
    const auto& [at, pace, row] = start;
    const Layers layers(pace);
    if (!has_heading(start)) {
      for (int32_t axis = 0; axis <= layers.shift; ++axis)
        seeds.push_back({at.cell, layers.node(at.cell, axis), at.going, at.going});
      return;
    }
    seeds.push_back({at.cell, layers.node(at.cell, at.side + 1), at.going, at.standing + pace.turn});
    seeds.push_back({at.cell, layers.node(at.cell, at.side), at.going, at.standing + pace.reverse});
    Ticks time = at.going + pace.cell;
    for (int32_t cell = exits[at.cell][at.side]; cell >= 0; cell = exits[cell][at.side]) {
      if (2 * time - at.going >= at.standing + pace.reverse) {
        seeds.push_back({cell, layers.node(cell, at.side), time, time});
        return;
      }
      seeds.push_back({cell, layers.node(cell, at.side + 1), time, time + layers.corner});
      time += pace.cell;
    }
  }

  // Whether to use tables from the starts (rows) or to the targets (columns). It chooses whichever
  // are fewer, unless most of the others are already cached.
  bool is_quicker_by_rows(const std::vector<Start>& starts, const std::vector<int32_t>& targets) const {
    const Pace& pace = starts.front().pace;
    const auto for_rows = [&] {
      return std::count_if(starts.begin(), starts.end(), [&](const Start& start) {
        return has_heading(start) || !has_table(start.at.cell, pace, true);
      });
    };
    const auto for_columns = [&] {
      return std::count_if(targets.begin(), targets.end(),
                           [&](int32_t cell) { return !has_table(cell, pace); });
    };
    if (std::any_of(starts.begin(), starts.end(), has_heading)) return for_rows() < for_columns();
    const bool by_rows = starts.size() <= targets.size();
    const auto to_make = by_rows ? for_rows() : for_columns();
    return by_rows != (to_make > 8 && (by_rows ? for_columns() : for_rows()) < to_make / 2);
  }

  void fill_row(const Start& start, const std::vector<int32_t>& targets, int32_t* out) {
    if (has_heading(start)) {
      std::vector<int32_t> times(exits.size(), FOREVER);
      earliest({start}, times.data());
      for (const int32_t target : targets) *out++ = times[target];
      return;
    }
    const Table from_start = table(start.at.cell, start.pace, true);
    for (const int32_t target : targets) {
      const bool can_enter = open_[target] || !open_[start.at.cell];
      *out++ = can_enter ? std::min<Ticks>(FOREVER, start.at.going + from_start->best(target)) : FOREVER;
    }
  }

  // Without one-way lanes, the way between two open cells takes as long as the way back.
  int64_t key(int32_t cell, const Pace& pace, bool forwards) const {
    const int64_t table = (int64_t{pace.corner()} << 16 | pace.cell) << 28 | cell;
    return 2 * table + (forwards && !(symmetric_ && open_[cell]));
  }

  void forget(Recent::iterator entry) {
    bytes_ -= entry->second->bytes();
    cache_.erase(entry->first);
    recent_.erase(entry);
  }

  bool mend(TimeTable& table, const Moves& outwards, const Moves& inwards) const {
    const size_t seen = std::exchange(table.changes_seen, changes_dropped_ + changes_.size());
    if (seen == table.changes_seen) return true;
    return seen >= changes_dropped_ &&
           table.mend({changes_.begin() + (seen - changes_dropped_), changes_.end()}, outwards, inwards);
  }

  Moves entries_;
  std::vector<bool> open_;
  const bool symmetric_;
  std::vector<int32_t> changes_;  // the cells whose moves have changed, oldest first
  size_t changes_dropped_ = 0, most_bytes_, bytes_ = 0;
  Flood flood_;
  Recent recent_;
  std::unordered_map<int64_t, Recent::iterator> cache_;
};
