// Decides which robot does which tasks in what order, by large neighbourhood search (LNS).
//
// Each robot has a sequence of tasks, and the aim is the least weighted sum of their finishing
// times. This is a vehicle routing problem, too hard to solve exactly in one turn with the token.
// LNS improves a solution by removing a part and repairing it. Here one move removes a run of
// consecutive tasks from each of many sequences, prices each run at its best place in every
// sequence, and inserts the runs by a minimum-cost matching, at most one run for each robot.
//
// For example, from A: 1 2 3 and B: 4 5, a move may remove the runs (2 3) and (4). If the matching
// gives each run to the other robot, the result may be A: 1 4 and B: 5 2 3. Putting every run back
// where it was is also a matching, so a move never makes the solution worse.
//
// Robots and tasks are both nodes, the robots first. One array holds all sequences, each headed by
// its robot: A 1 2 3 B 4 5. lookahead/sequences.py documents the arrays and the methods.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <vector>

class Sequences {
 public:
  using Nodes = std::vector<int32_t>;
  // Solves an assignment problem: returns each row's column in a minimum-cost matching.
  using Matcher = std::function<Nodes(const std::vector<float>& costs, size_t rows, size_t columns)>;
  // The caller keeps these arrays alive.
  struct Problem {
    const float *gaps, *gaps_to, *durations, *weights, *slowness;
    int32_t robots, nodes;
    double tasks_to_come, worth_a_change;
  };

  Sequences(const Problem& problem, const std::vector<Nodes>& lists, Matcher match)
      : p_(problem), match_(std::move(match)) {
    for (int32_t robot = 0; robot < p_.robots; ++robot) {
      order_.push_back(robot);
      for (const int32_t task : lists[robot]) order_.push_back(p_.robots + task);
    }
  }

  int32_t robots() const { return p_.robots; }
  int32_t tasks() const { return p_.nodes - p_.robots; }

  std::vector<Nodes> lists() const {
    std::vector<Nodes> lists;
    for (const int32_t node : order_)
      if (node < p_.robots) lists.emplace_back();
      else lists.back().push_back(node - p_.robots);
    return lists;
  }

  // Inserts new tasks in batches, shortest for their weight first.
  void add(Nodes nodes) {
    for (int32_t& node : nodes) node += p_.robots;
    std::stable_sort(nodes.begin(), nodes.end(), [&](int32_t a, int32_t b) {
      return p_.durations[a] / p_.weights[a] < p_.durations[b] / p_.weights[b];
    });
    const size_t batch = std::max(1, p_.robots / 2);
    for (size_t start = 0; start < nodes.size(); start += batch) {
      std::vector<Run> runs;
      for (size_t i = start; i < std::min(nodes.size(), start + batch); ++i)
        runs.push_back({&nodes[i], &nodes[i] + 1, -1});
      order_ = put_back(order_, runs);
    }
  }

  // One move. `draws` has three random numbers in [0, 1) for each robot, in three rows: whether
  // the robot gives up a run, where the run starts, and how long it is.
  void improve(const double* draws, double share, double reach) {
    Nodes rest;
    std::vector<Run> runs;
    const int32_t *start = order_.data(), *const last = start + order_.size();
    for (int32_t robot = 0; robot < p_.robots; ++robot) {
      const int32_t* end = std::find_if(start + 1, last, [&](int32_t node) { return node < p_.robots; });
      const int64_t count = end - start - 1;
      if (count > 0 && draws[robot] < share) {
        const double where = draws[p_.robots + robot], how_many = draws[2 * p_.robots + robot];
        const int64_t skipped = std::min<int64_t>(where * where * count, count - 1);
        const int64_t size = std::min<int64_t>(1 + int64_t(how_many * how_many * reach), count - skipped);
        runs.push_back({start + 1 + skipped, start + 1 + skipped + size, robot});
        rest.insert(rest.end(), start, runs.back().begin);
        start = runs.back().end;
      }
      rest.insert(rest.end(), start, end);
      start = end;
    }
    if (!runs.empty()) order_ = put_back(rest, runs);
  }

 private:
  struct Run {
    const int32_t *begin, *end;
    int32_t owner;
  };
  // A run can be inserted after any node. For each such place: the next node's column, the time to
  // drive on to it, when the node is done, and the weight of the tasks that a run there delays.
  // `starts` has the first place of each robot.
  struct Places {
    Nodes following, starts;
    std::vector<float> onward, done_at, weight_after;
  };

  int32_t column(int32_t node) const { return std::max(node - p_.robots + 1, 0); }
  const float* gaps_from(int32_t node) const { return p_.gaps + size_t(node) * (1 + tasks()); }

  Places places_in(const Nodes& rest) const {
    const size_t size = rest.size();
    const std::vector<float> zeros(size);
    Places places{Nodes(size), {}, zeros, zeros, zeros};
    double time = 0, weight = 0;
    for (size_t i = 0; i < size; ++i) {
      if (rest[i] < p_.robots) places.starts.push_back(i), time = 0;
      places.following[i] = i + 1 < size ? column(rest[i + 1]) : 0;
      places.onward[i] = gaps_from(rest[i])[places.following[i]];
      places.done_at[i] = time + p_.durations[rest[i]];
      time += places.onward[i] + p_.durations[rest[i]];
    }
    places.starts.push_back(size);
    for (size_t i = size; i-- > 0;) {
      places.weight_after[i] = weight + p_.tasks_to_come;
      weight = rest[i] < p_.robots ? 0 : weight + p_.weights[rest[i]];
    }
    return places;
  }

  // The cost of a run at each place: the delay to the tasks after it, plus its own wait.
  void fill_costs(const Nodes& rest, const Places& places, const Run& run, size_t first, size_t last,
                  float* cost) const {
    float time = p_.durations[*run.begin], weight = p_.weights[*run.begin];
    for (const int32_t* node = run.begin + 1; node < run.end; ++node) {
      time += p_.durations[*node] + gaps_from(node[-1])[column(*node)];
      weight += p_.weights[*node];
    }
    const float *const in = p_.gaps_to + size_t(column(*run.begin)) * p_.nodes,
                *const out = gaps_from(run.end[-1]);
    for (size_t i = first; i < last; ++i) {
      const float way_in = in[rest[i]];
      cost[i] = (out[places.following[i]] + way_in + time - places.onward[i]) * places.weight_after[i] +
                (way_in + places.done_at[i]) * weight;
    }
  }

  Nodes put_back(const Nodes& rest, const std::vector<Run>& runs) const {
    const Places places = places_in(rest);
    std::vector<float> cost(rest.size()), best(runs.size() * p_.robots);
    for (size_t row = 0; row < runs.size(); ++row) {
      fill_costs(rest, places, runs[row], 0, rest.size(), cost.data());
      for (int32_t robot = 0; robot < p_.robots; ++robot) {
        float least = std::numeric_limits<float>::max();
        for (int32_t i = places.starts[robot]; i < places.starts[robot + 1]; ++i)
          least = std::min(least, cost[i]);
        best[row * p_.robots + robot] = least * p_.slowness[robot];
      }
      if (runs[row].owner >= 0) best[row * p_.robots + runs[row].owner] -= float(p_.worth_a_change);
    }
    const Nodes robots = match_(best, runs.size(), p_.robots);
    std::vector<const Run*> after(rest.size());
    for (size_t row = 0; row < runs.size(); ++row) {
      const int32_t first = places.starts[robots[row]], last = places.starts[robots[row] + 1];
      fill_costs(rest, places, runs[row], first, last, cost.data());
      after[std::min_element(cost.begin() + first, cost.begin() + last) - cost.begin()] = &runs[row];
    }
    Nodes order;
    for (size_t i = 0; i < rest.size(); ++i) {
      order.push_back(rest[i]);
      if (after[i]) order.insert(order.end(), after[i]->begin, after[i]->end);
    }
    return order;
  }

  const Problem p_;
  const Matcher match_;
  Nodes order_;
};
