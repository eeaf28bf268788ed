// The space-time search. The contract and the costs are those of planning/search/reference.py, but a state
// is a whole interval in which a cell is free, not one step of it, so waiting costs no states.
#pragma once

#include <optional>
#include <queue>
#include <tuple>

#include "travel_times.hpp"

struct Leg {
  std::vector<int32_t> cells, steps, stops;
};

class Search {
 public:
  using Stops = std::vector<std::pair<int32_t, int32_t>>;  // cell, dwell

  Search(TravelTimes& distances, int32_t headway, const int32_t* last_released_step)
      : distances_(distances), headway_(headway), last_released_step_(last_released_step),
        visits_(distances.exits.size()), newest_(distances.exits.size(), -1) {}

  size_t size() const { return visits_.size(); }

  void reserve(int32_t robot, std::vector<int32_t> cells, const std::vector<int32_t>& steps,
               int32_t until) {
    clear(robot);
    for (size_t i = 0, next = 1; i < cells.size(); i = next++) {
      while (next < cells.size() && cells[next] == cells[i]) ++next;
      const bool last = next == cells.size();
      const Visit visit{steps[i], last ? until : steps[next], robot, last ? -1 : cells[next]};
      auto& here = visits_[cells[i]];
      here.insert(std::find_if(here.begin(), here.end(),
                               [&](const Visit& other) { return other.arrive > visit.arrive; }),
                  visit);
    }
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

  std::vector<int32_t> meeting(int32_t robot, const std::vector<int32_t>& cells,
                               const std::vector<int32_t>& steps) const {
    std::vector<int32_t> robots;
    for (size_t i = 0; i < cells.size(); ++i)
      for (const Visit& visit : visits_[cells[i]]) {
        const bool swaps = i > 0 && visit.leave == steps[i] && visit.next == cells[i - 1];
        const bool near = visit.arrive - headway_ <= steps[i] && steps[i] < visit.leave + headway_;
        if ((swaps || near) && visit.robot != robot &&
            std::find(robots.begin(), robots.end(), visit.robot) == robots.end())
          robots.push_back(visit.robot);
      }
    return robots;
  }

  std::optional<Leg> find(int32_t robot, int32_t start, int32_t since, int32_t ready,
                          const Stops& stops, const bool* stays, bool wait_to_stay) {
    int32_t start_until = FOREVER;
    for (const Visit& visit : visits_[start])
      if (visit.robot != robot && visit.leave + headway_ > since)
        start_until = std::min(start_until, visit.arrive - 1 - headway_);
    if (start_until < ready) return {};

    const int32_t goal = stops.size();
    std::vector<TravelTimes::Table> tables;
    for (const auto& stop : stops) tables.push_back(distances_.table(stop.first, false));
    std::vector<int64_t> rest(goal);
    for (int32_t i = goal - 1; i >= 0; --i)
      rest[i] = stops[i].second +
                (i + 1 < goal ? (*tables[i + 1])[stops[i].first] + rest[i + 1] : 0);
    int64_t not_before = 0;
    if (!stays && wait_to_stay)
      for (const Visit& visit : visits_[stops.back().first])
        if (visit.robot != robot) not_before = std::max<int64_t>(not_before, visit.leave);

    for (const Node& node : nodes_) newest_[node.cell] = -1;
    nodes_.clear();
    // Finish, way to go, turns, node. Among equally early legs, those with few turns come first.
    using Entry = std::tuple<int32_t, int32_t, int32_t, int32_t>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;

    const auto push = [&](Node node, int64_t finish) {
      int64_t to_go = node.step - FOREVER;
      if (node.served < goal) {
        to_go = (*tables[node.served])[node.cell] + rest[node.served];
        finish = std::max(node.step + to_go, not_before);
      }
      if (finish >= FOREVER) return;
      for (int32_t i = newest_[node.cell]; i >= 0; i = nodes_[i].older) {
        Node& rival = nodes_[i];
        if (rival.served != node.served || rival.until != node.until) continue;
        if (rival.step <= node.step) return;
        rival.beaten = true;
        break;
      }
      node.older = newest_[node.cell];
      newest_[node.cell] = nodes_.size();
      open.emplace(finish, to_go, node.turns, nodes_.size());
      nodes_.push_back(node);
    };

    push({0, start, ready, start_until, -1, -1, 0}, ready);
    while (!open.empty()) {
      const int32_t finish = std::get<0>(open.top()), index = std::get<3>(open.top());
      open.pop();
      const Node node = nodes_[index];
      if (node.beaten && node.served < goal) continue;
      if (node.served == goal && (!stays || stays[node.cell])) {
        if (node.until == FOREVER) return leg(index);
        if (!stays && !wait_to_stay) return {};
        if (!stays) continue;
      }
      if (node.served < goal && node.cell == stops[node.served].first)
        if (const int32_t done = node.step + stops[node.served].second; done <= node.until)
          push({node.served + 1, node.cell, done, node.until, index, node.side, node.turns}, done);
      for (int32_t side = 0; side < 4; ++side) {
        const int32_t to = distances_.exits[node.cell][side];
        if (to < 0) continue;
        const auto enter = [&](int32_t step, int32_t until) {
          if (step > until || step - 1 > node.until) return;
          if (step - 1 == node.until && closes_cycle(robot, node.cell, to, step)) return;
          push({node.served, to, step, until, index, side, node.turns + (side != node.side)},
               finish);
        };
        int32_t from = std::max(node.step, last_released_step_[to]) + 1;
        for (const Visit& visit : visits_[to]) {
          if (visit.robot == robot) continue;
          enter(from, visit.arrive - 1 - headway_);
          from = std::max(from, visit.leave + headway_);
        }
        if (from < FOREVER) enter(from, FOREVER);
      }
    }
    return {};
  }

 private:
  struct Visit {
    int32_t arrive, leave, robot, next;
  };
  struct Node {
    int32_t served, cell, step;
    int32_t until;  // the last step of the cell's free interval
    int32_t parent, side, turns;
    int32_t older = -1;  // the node made before this one for the same cell
    bool beaten = false;
  };

  bool closes_cycle(int32_t robot, int32_t source, int32_t target, int32_t step) const {
    for (size_t links = cells_of_.size(); links > 0 && target >= 0; --links) {
      const auto& here = visits_[target];
      const auto leaving = std::find_if(here.begin(), here.end(), [&](const Visit& visit) {
        return visit.leave == step && visit.robot != robot;
      });
      if (leaving == here.end()) return false;
      if ((target = leaving->next) == source) return true;
    }
    return false;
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
        leg.cells.push_back(node.cell);
        leg.steps.push_back(work ? before.step : node.step);
      }
      if (work) leg.stops.push_back(leg.cells.size() - 1);
    }
    return leg;
  }

  TravelTimes& distances_;
  const int32_t headway_;
  const int32_t* const last_released_step_;
  std::vector<std::vector<Visit>> visits_;
  std::unordered_map<int32_t, std::vector<int32_t>> cells_of_;
  std::vector<Node> nodes_;
  std::vector<int32_t> newest_;
};
