// The route search: safe-interval path planning (SIPP; Phillips and Likhachev, 2011).
//
// The problem is to find one robot's quickest route through its stops, around the routes that other
// robots have reserved. A* over (cell, step) does that, but needs a state for every step of every
// wait, and a robot may wait hundreds of steps for another robot to load.
//
// SIPP's idea is that the visits to a cell divide time into a few safe intervals, in which the cell
// is free. Within one interval, to arrive earlier is never worse, since the robot can wait. So a
// state is (cell, safe interval), and it keeps only the earliest arrival. For example, if another
// robot is in a cell from step 5 to step 299, the cell has two states, [0, 4] and [300, NEVER).
// A move into the cell tries both, each at the earliest step possible.
//
// Three things are added to plain SIPP:
//  - A state counts the stops served, so that one search covers the pickup and the delivery.
//  - Turning takes time, so an interval keeps every arrival that no other dominates (`covers`).
//  - A route must end in an interval that never ends, because the robot stays there.
//
// `Travel` is GridTimes or RoadmapTimes, and knows the moves. On a roadmap some cells are too near
// each other for two robots, so a visit is also listed for the cells that are near its own.
//
// planning/search/reference.py documents the methods, and finds routes of the same cost by plain A*.
#pragma once

#include <optional>
#include <queue>
#include <tuple>
#include <unordered_map>
#include <utility>
#include <vector>

#include "pace.hpp"

struct Leg {
  std::vector<int32_t> cells, stops;
  std::vector<Step> steps;
};

using Stops = std::vector<std::pair<int32_t, int32_t>>;  // cell, dwell
using Near = std::vector<std::vector<int32_t>>;  // by cell; or empty, if no cells are near

// From conflict-based search: keep off `cell` at `step`; or, with a `source`, only do not enter the
// cell from there at that step.
struct Constraint {
  int32_t cell;
  Step step;
  int32_t source;
};

template <typename Travel>
class Search {
 public:
  Search(Travel& empty, Travel& loaded, int32_t headway, const Step* taken_until, Near near,
         const bool* no_loads)
      : empty_(empty), loaded_(loaded), headway_(headway), taken_until_(taken_until),
        near_(std::move(near)), no_loads_(&empty == &loaded ? nullptr : no_loads), visits_(empty.size()), newest_(empty.size(), -1) {}

  size_t size() const { return visits_.size(); }
  size_t states_made = 0;

  // Replaces a robot's visits by those of a route, whose last cell it leaves at `until`.
  void reserve(int32_t robot, std::vector<int32_t> cells, const std::vector<Step>& steps,
               int32_t gap, Step until) {
    clear(robot);
    std::vector<int32_t> also;
    for (size_t i = 0, next = 1; i < cells.size(); i = next++) {
      while (next < cells.size() && cells[next] == cells[i]) ++next;
      const bool last = next == cells.size();
      const Visit visit{steps[i], last ? until : steps[next], robot, last ? -1 : cells[next],
                        std::max(gap, headway_)};
      add(visit, cells[i]);
      if (!near_.empty())
        for (const int32_t cell : near_[cells[i]]) add(visit, cell), also.push_back(cell);
    }
    cells.insert(cells.end(), also.begin(), also.end());
    cells_of_[robot] = std::move(cells);
  }

  void clear(int32_t robot) {
    for (const int32_t cell : cells_of_[robot]) {
      auto& here = visits_[cell];
      here.erase(std::remove_if(here.begin(), here.end(),
                                [&](const Visit& visit) { return visit.robot == robot; }),
                 here.end());
    }
    cells_of_.erase(robot);
  }

  void constrain(const std::vector<Constraint>& constraints) {
    clear(CONSTRAINT);
    barred_moves_.clear();
    for (const Constraint& each : constraints) {
      if (each.source >= 0) {
        barred_moves_.push_back(each);
      } else {
        add({each.step, each.step + 1, CONSTRAINT, -1, 0}, each.cell);
        cells_of_[CONSTRAINT].push_back(each.cell);
      }
    }
  }

  // The other robots that a leg would run into, in the order in which it meets them.
  std::vector<int32_t> meeting(int32_t robot, const std::vector<int32_t>& cells,
                               const std::vector<Step>& steps, int32_t gap) const {
    std::vector<int32_t> robots;
    for (size_t i = 0; i < cells.size(); ++i) {
      const Step last = gap && i + 1 < cells.size() ? steps[i + 1] - 1 : steps[i];
      for (const Visit& visit : visits_[cells[i]]) {
        const bool swaps = i > 0 && visit.leave == steps[i] && visit.next == cells[i - 1];
        const bool near =
            visit.arrive - std::max(gap, headway_) <= last && steps[i] < visit.leave + visit.gap;
        if ((swaps || near) && visit.robot != robot &&
            std::find(robots.begin(), robots.end(), visit.robot) == robots.end())
          robots.push_back(visit.robot);
      }
    }
    return robots;
  }

  // A* over safe intervals. The cost is the time at which the last stop is finished.
  std::optional<Leg> find(int32_t robot, Outset start, const Pace pace, int32_t gap, Step since,
                          Step now, bool is_loaded, const Stops& stops, const bool* stays,
                          bool wait_to_stay) {
    gap = std::max(gap, headway_);
    Step start_until = NEVER;
    for (const Visit& visit : visits_[start.cell])
      if (visit.robot != robot && visit.leave + headway_ > since)
        start_until = std::min(start_until, visit.arrive - 1 - headway_);
    if (start_until < start.going / TICKS) return {};

    const int32_t goal = stops.size();
    // A load is put down at the last stop. An empty robot with several stops loads at the first.
    std::vector<Travel*> travels(goal + 1, &empty_);
    for (int32_t served = !is_loaded; served < std::max<int32_t>(goal, is_loaded); ++served)
      travels[served] = &loaded_;
    const Estimate estimate(travels, stops, pace, empty_.least_settle(pace));
    Ticks not_before = 0;
    if (!stays && wait_to_stay)
      for (const Visit& visit : visits_[stops.back().first])
        if (visit.robot != robot) not_before = std::max(not_before, visit.leave * TICKS);

    for (const Node& node : nodes_) newest_[node.at.cell] = -1;
    nodes_.clear();
    // Ordered by estimated finish, then time still to go, then turns; the last field is the node.
    using Entry = std::tuple<Ticks, Ticks, int32_t, int32_t>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;

    const auto push = [&](Node node, Ticks finish) {
      // After the last stop the cost is settled, so such nodes go first, earliest first.
      Ticks to_go = node.at.going - NEVER_TICKS;
      if (node.served < goal) {
        finish = estimate.finish(node.at, node.served);
        to_go = finish - node.at.going;
        finish = std::max(finish, not_before);
      }
      if (finish < NEVER_TICKS && is_worth_keeping(node, pace)) {
        node.older = std::exchange(newest_[node.at.cell], nodes_.size());
        open.emplace(finish, to_go, node.turns, nodes_.size());
        nodes_.push_back(node);
        ++states_made;
      }
    };

    push({start, start_until, 0, -1, 0}, start.going);
    while (!open.empty()) {
      const Ticks finish = std::get<0>(open.top());
      const int32_t index = std::get<3>(open.top());
      open.pop();
      const Node node = nodes_[index];
      const Outset& at = node.at;
      if (node.beaten && node.served < goal) continue;
      if (node.served == goal && (!stays || stays[at.cell])) {
        if (node.until == NEVER) return leg(index);
        if (!stays && !wait_to_stay) return {};
        if (!stays) continue;
      }
      if (node.served < goal && at.cell == stops[node.served].first)
        if (const Ticks done = at.standing + stops[node.served].second * TICKS;
            done / TICKS <= node.until)
          push({{at.cell, at.side, done, done}, node.until, node.served + 1, index, node.turns}, done);
      const Travel& travel = *travels[node.served];
      const bool* const barred = &travel == &loaded_ ? no_loads_ : nullptr;
      const int32_t next_stop = node.served < goal ? stops[node.served].first : -1;
      for (int32_t move = 0; move < travel.degree(); ++move) {
        const int32_t to = travel.exit(at.cell, move);
        if (to < 0 || (barred && barred[to] && to != next_stop)) continue;
        const auto enter = [&](Ticks time, Step until) {
          while (is_barred(at.cell, to, time / TICKS)) time = (time / TICKS + 1) * TICKS;
          const Step step = time / TICKS;
          if (step > until || step - 1 > node.until) return;
          if (step - 1 == node.until && closes_cycle(robot, at.cell, to, step)) return;
          const int32_t turns = node.turns + travel.turns(at, move);
          push({travel.entering(at, move, time, pace), until, node.served, index, turns}, finish);
        };
        // Try each safe interval of the next cell: before each visit, and after the last.
        Ticks from = std::max(travel.next_cell_at(at, move, pace),
                              (std::max(taken_until_[to], now) + 1) * TICKS);
        for (const Visit& visit : visits_[to]) {
          if (visit.robot == robot) continue;
          enter(from, visit.arrive - 1 - gap);
          from = std::max(from, (visit.leave + visit.gap) * TICKS);
        }
        if (from < NEVER_TICKS) enter(from, NEVER);
      }
    }
    return {};
  }

  // Whether a move completes a swap, or a ring of robots that each enter the next robot's cell in
  // the same step. No robot of a ring can go first, so a ring would deadlock.
  bool closes_cycle(int32_t robot, int32_t source, int32_t target, Step step) const {
    for (size_t links = cells_of_.size(); links > 0 && target >= 0; --links) {
      const auto& here = visits_[target];
      const auto leaving = std::find_if(here.begin(), here.end(), [&](const Visit& visit) {
        return visit.leave == step && visit.robot != robot && visit.robot != CONSTRAINT;
      });
      if (leaving == here.end()) return false;
      if ((target = leaving->next) == source) return true;
    }
    return false;
  }

 private:
  static constexpr int32_t CONSTRAINT = -1;  // the robot of a visit that stands for a constraint

  // A robot is in a cell from `arrive` until before `leave`, and then in the cell `next`. The cell
  // stays empty for `gap` more steps.
  struct Visit {
    Step arrive, leave;
    int32_t robot, next, gap;
  };
  struct Node {
    Outset at;
    Step until;  // the last step of the safe interval
    int32_t served;  // how many stops are done
    int32_t parent, turns;
    int32_t older = -1;  // the node made before this one for the same cell
    bool beaten = false;  // a later node dominates this node
  };

  // The heuristic of A*: when the remaining stops would be finished on an empty floor.
  class Estimate {
   public:
    Estimate(const std::vector<Travel*>& travels, const Stops& stops, const Pace& pace, int32_t settle)
        : travels_(travels), stops_(stops), pace_(pace), settle_(settle), rest_(stops.size()) {
      for (size_t i = 0; i < stops.size(); ++i) tables_.push_back(travels[i]->table(stops[i].first, pace));
      for (size_t i = stops.size(); i-- > 0;) {
        rest_[i] = stops[i].second * TICKS;
        if (i + 1 < stops.size()) rest_[i] += finish({stops[i].first, ANY_SIDE, 0, 0}, i + 1);
      }
    }

    Ticks finish(const Outset& at, size_t served) const {
      if (at.cell == stops_[served].first) return at.standing + rest_[served];
      const Ticks entry = travels_[served]->entry(*tables_[served], at, pace_);
      return entry < NEVER_TICKS ? entry + settle_ + rest_[served] : NEVER_TICKS;
    }

   private:
    const std::vector<Travel*>& travels_;
    const Stops& stops_;
    const Pace pace_;
    const int32_t settle_;
    std::vector<typename Travel::Table> tables_;
    std::vector<Ticks> rest_;
  };

  // Dominance on one cell: whether every move is possible from `first` as early as from `second`.
  static bool covers(const Outset& first, const Outset& second, const Pace& pace) {
    if (first.side == second.side || first.side == ANY_SIDE || !pace.corner())
      return first.going <= second.going && first.standing <= second.standing;
    return second.side != ANY_SIDE &&
           first.standing + Travel::turning(first.side, second.side, pace) <= second.going;
  }

  // False if a node of the same state dominates `node`. Marks the nodes that `node` dominates.
  bool is_worth_keeping(const Node& node, const Pace& pace) {
    for (int32_t i = newest_[node.at.cell]; i >= 0; i = nodes_[i].older) {
      Node& rival = nodes_[i];
      if (rival.served != node.served || rival.until != node.until) continue;
      if (covers(rival.at, node.at, pace)) return false;
      rival.beaten |= covers(node.at, rival.at, pace);
      if (!pace.corner()) break;
    }
    return true;
  }

  void add(const Visit& visit, int32_t cell) {
    auto& here = visits_[cell];
    const auto is_later = [&](const Visit& other) { return other.arrive > visit.arrive; };
    here.insert(std::find_if(here.begin(), here.end(), is_later), visit);
  }

  bool is_barred(int32_t source, int32_t target, Step step) const {
    return std::any_of(barred_moves_.begin(), barred_moves_.end(), [&](const Constraint& each) {
      return each.step == step && each.cell == target && each.source == source;
    });
  }

  Leg leg(int32_t goal) const {
    std::vector<int32_t> chain;
    for (int32_t i = goal; nodes_[i].parent >= 0; i = nodes_[i].parent) chain.push_back(i);
    Leg leg;
    for (auto i = chain.rbegin(); i != chain.rend(); ++i) {
      const Node &node = nodes_[*i], &before = nodes_[node.parent];
      const bool work = node.served > before.served;
      const int32_t last = static_cast<int32_t>(leg.cells.size()) - 1;
      if (!work || last < 0 || (!leg.stops.empty() && leg.stops.back() == last)) {
        leg.cells.push_back(node.at.cell);
        leg.steps.push_back((work ? before : node).at.going / TICKS);
      }
      if (work) leg.stops.push_back(leg.cells.size() - 1);
    }
    return leg;
  }

  Travel &empty_, &loaded_;
  const int32_t headway_;
  const Step* const taken_until_;
  const Near near_;
  const bool* const no_loads_;  // by cell: a load enters it only as its next stop
  std::vector<std::vector<Visit>> visits_;  // by cell, in order of arrival
  std::unordered_map<int32_t, std::vector<int32_t>> cells_of_;  // by robot
  std::vector<Constraint> barred_moves_;
  std::vector<Node> nodes_;
  std::vector<int32_t> newest_;  // by cell, the head of its list of nodes
};
