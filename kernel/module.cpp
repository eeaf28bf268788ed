// The planning kernel: the three inner loops of planning in C++, and their Python bindings.
//
// Nearly all planning time goes on three questions. Each has a class here, and a Python class with
// the same name and methods that serves as its specification, and as the fallback where the kernel
// is not built. Property tests compare the two; planning/search/engine.py chooses between them.
//
//   TravelTimes  How long from A to B on an empty floor? Cached Dijkstra tables.
//                grid_times.hpp or roadmap_times.hpp; planning/state/travel_times.py.
//   Search       Which route is quickest among the routes of the other robots? Safe-interval path
//                planning (SIPP). search.hpp; planning/search/reference.py.
//   Sequences    Which robot does which tasks, in what order? Large neighbourhood search.
//                sequences.hpp; planning/policies/lookahead/sequences.py.
//
// The first two exist twice, as Grid... and Roadmap..., from one template.
//
// From Python, planning robot 0 around robot 1 looks like this:
//
//   search = GridSearch(GridTravelTimes(exits), headway, taken_until)
//   search.reserve(1, route_of_robot_1)
//   leg = search.find(0, outset, since, now, [pickup, delivery], None, True)
//
// A cell is a number. pace.hpp defines the units of time. This file checks
// every cell and array size that comes from Python, so the headers index without checks.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "grid_times.hpp"
#include "roadmap_times.hpp"
#include "search.hpp"
#include "sequences.hpp"

namespace py = pybind11;
using Ints = py::array_t<int32_t, py::array::c_style | py::array::forcecast>;
using Steps = py::array_t<Step, py::array::c_style>;
using Indexes = py::array_t<py::ssize_t, py::array::c_style | py::array::forcecast>;
using Floats = py::array_t<float, py::array::c_style>;
using Doubles = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Mask = py::array_t<bool, py::array::c_style | py::array::forcecast>;

namespace {

void require(bool condition, const char* message) {
  if (!condition) throw py::value_error(message);
}

int32_t checked(py::ssize_t cell, size_t size) {
  require(cell >= 0 && static_cast<size_t>(cell) < size, "a cell is off the map");
  return cell;
}

Step checked_step(Step step) {
  require(step >= 0 && step < NEVER, "the step is out of range");
  return step;
}

template <typename Value>
py::tuple as_tuple(const std::vector<Value>& values) {
  py::tuple tuple(values.size());
  for (size_t i = 0; i < values.size(); ++i) tuple[i] = values[i];
  return tuple;
}

Moves moves_of(const Ints& exits) {
  require(exits.ndim() == 2 && exits.shape(1) == 4, "exits must be n x 4");
  require(exits.shape(0) > 0 && exits.shape(0) < 1 << 27, "the map is empty or too large");
  Moves moves(exits.shape(0));
  for (py::ssize_t i = 0; i < exits.size(); ++i)
    moves[i / 4][i % 4] = exits.data()[i] < 0 ? -1 : checked(exits.data()[i], moves.size());
  return moves;
}

// The fields of a Pace in model/pace.py.
using PaceFields = std::array<py::ssize_t, 5>;
constexpr PaceFields UNIT_STEPS{TICKS, 0, 0, 0, 0};

Pace pace_of(const py::ssize_t* ticks) {
  const auto in_range = [](py::ssize_t value) { return value >= 0 && value <= UINT16_MAX; };
  require(std::all_of(ticks, ticks + 4, in_range) && ticks[0] >= TICKS, "a pace is out of range");
  return {int32_t(ticks[0]), int32_t(ticks[1]), int32_t(ticks[2]), int32_t(ticks[3])};
}

int32_t checked_gap(py::ssize_t gap) {
  require(gap >= 0 && gap <= UINT16_MAX, "a gap is out of range");
  return gap;
}

// Reads the cell, side and two times of a Python Outset. A time in the past becomes `now`.
template <typename Travel>
Outset outset_of(const py::ssize_t* fields, size_t size, Step now) {
  constexpr int32_t sides = std::is_same_v<Travel, GridTimes> ? 4 : SIDES;
  require(fields[1] >= ANY_SIDE && fields[1] < sides, "there is no such side");
  const Ticks going = std::clamp<Ticks>(fields[2], checked_step(now) * TICKS, NEVER_TICKS);
  const Ticks standing = std::clamp<Ticks>(fields[3], going, NEVER_TICKS);
  return {checked(fields[0], size), int32_t(fields[1]), going, standing};
}

// Groups the rows of `outsets` by pace, and leaves out the robots that never set off.
template <typename Travel>
std::vector<std::vector<Start>> starts_of(const Indexes& outsets, size_t size, Step now) {
  require(outsets.ndim() == 2 && outsets.shape(1) == 8, "outsets must be n x 8");
  std::vector<std::vector<Start>> groups;
  for (size_t row = 0; row < static_cast<size_t>(outsets.shape(0)); ++row) {
    const py::ssize_t* fields = outsets.data() + 8 * row;
    if (fields[2] >= NEVER_TICKS) continue;
    Start start{outset_of<Travel>(fields, size, now), pace_of(fields + 4), row};
    start.at.going -= now * TICKS, start.at.standing -= now * TICKS;
    const auto alike = [&](const auto& group) { return group.front().pace == start.pace; };
    auto group = std::find_if(groups.begin(), groups.end(), alike);
    (group == groups.end() ? groups.emplace_back() : *group).push_back(start);
  }
  return groups;
}

std::vector<int32_t> flat_exits(const Ints& exits) {
  require(exits.ndim() == 2 && exits.size() > 0 && exits.size() < 1 << 30, "the map is empty or too large");
  std::vector<int32_t> cells(exits.size());
  for (size_t i = 0; i < cells.size(); ++i)
    cells[i] = exits.data()[i] < 0 ? -1 : checked(exits.data()[i], exits.shape(0));
  return cells;
}

std::unique_ptr<GridTimes> make_grid_times(const Ints& exits, const py::none&, size_t cache_bytes) {
  return std::make_unique<GridTimes>(moves_of(exits), cache_bytes);
}

std::unique_ptr<RoadmapTimes> make_roadmap_times(const Ints& exits, const Ints& shapes, size_t cache_bytes) {
  const auto cells = flat_exits(exits);
  require(shapes.size() == 4 * exits.size(), "each exit needs a shape");
  std::vector<Move> moves(cells.size());
  for (size_t i = 0; i < moves.size(); ++i) {
    const int32_t* shape = shapes.data() + 4 * i;
    moves[i] = {shape[0], shape[1], shape[2], shape[3]};
    const bool has_sides = std::min(shape[0], shape[1]) >= ANY_SIDE && std::max(shape[0], shape[1]) < SIDES;
    require(cells[i] < 0 || (has_sides && shape[2] > 0 && shape[3] >= 0 && shape[3] < FOREVER / 2),
            "a move's shape is out of range");
  }
  return std::make_unique<RoadmapTimes>(cells, moves, exits.shape(1), cache_bytes);
}

void obstruct_grid(GridTimes& self, const Ints& exits, const Mask& open) {
  auto moves = moves_of(exits);
  require(moves.size() == self.size() && static_cast<size_t>(open.size()) == moves.size(),
          "the map's size cannot change");
  self.obstruct(std::move(moves), open.data());
}

void obstruct_roadmap(RoadmapTimes& self, const Ints& exits, const Mask&) {
  require(static_cast<size_t>(exits.size()) == self.size() * self.columns(), "the map's size cannot change");
  self.obstruct(flat_exits(exits));
}

template <typename Travel>
Ints to_cell(Travel& self, int32_t cell, const PaceFields& pace) {
  const auto table = self.table(checked(cell, self.size()), pace_of(pace.data()));
  Ints result(self.size());
  int32_t* const out = result.mutable_data();
  for (size_t i = 0; i < self.size(); ++i) out[i] = self.best(*table, i);
  return result;
}

template <typename Travel>
int32_t time_between(Travel& self, int32_t start, int32_t goal, const PaceFields& pace) {
  if (checked(start, self.size()) == checked(goal, self.size())) return 0;
  return self.best(*self.table(goal, pace_of(pace.data())), start);
}

template <typename Travel>
Ints between(Travel& self, const Indexes& outsets, const Indexes& cells, Step now) {
  const auto groups = starts_of<Travel>(outsets, self.size(), now);
  std::vector<int32_t> targets(cells.size());
  for (size_t i = 0; i < targets.size(); ++i) targets[i] = checked(cells.data()[i], self.size());
  Ints result({outsets.shape(0), cells.size()});
  std::fill_n(result.mutable_data(), result.size(), FOREVER);
  for (const auto& starts : groups) self.between(starts, targets, result.mutable_data());
  return result;
}

template <typename Travel>
Ints earliest(Travel& self, const Indexes& outsets, Step now) {
  Ints result(self.size());
  std::fill_n(result.mutable_data(), result.size(), FOREVER);
  for (const auto& starts : starts_of<Travel>(outsets, self.size(), now))
    self.earliest(starts, result.mutable_data());
  return result;
}

template <typename Travel>
std::unique_ptr<Search<Travel>> make_search(
    Travel& travel, int32_t headway, const Steps& taken, Travel* loaded,
    const std::optional<std::unordered_map<int32_t, std::vector<int32_t>>>& near,
    const std::optional<py::array_t<bool, py::array::c_style>>& no_loads) {
  require(!no_loads || static_cast<size_t>(no_loads->size()) == travel.size(), "a flag is needed for each cell");
  require(static_cast<size_t>(taken.size()) == travel.size(), "a step is needed for each cell");
  require(!loaded || loaded->size() == travel.size(), "the two maps differ in size");
  Near lists(near && !near->empty() ? travel.size() : 0);
  if (near)
    for (const auto& [cell, others] : *near)
      for (const int32_t other : others) lists[checked(cell, lists.size())].push_back(checked(other, lists.size()));
  return std::make_unique<Search<Travel>>(travel, loaded ? *loaded : travel, checked_gap(headway),
                                          taken.data(), std::move(lists), no_loads ? no_loads->data() : nullptr);
}

// The cells and steps of a route or a leg.
std::pair<std::vector<int32_t>, std::vector<Step>> waypoints(const py::object& of, size_t size) {
  auto cells = of.attr("cells").cast<std::vector<int32_t>>();
  auto steps = of.attr("steps").cast<std::vector<Step>>();
  require(cells.size() == steps.size(), "cells and steps differ in length");
  for (const int32_t cell : cells) checked(cell, size);
  return {std::move(cells), std::move(steps)};
}

template <typename Travel>
void reserve(Search<Travel>& self, int32_t robot, const py::object& route, int32_t gap, Step until) {
  auto [cells, steps] = waypoints(route, self.size());
  self.reserve(robot, std::move(cells), steps, checked_gap(gap), until);
}

template <typename Travel>
std::optional<Leg> find(Search<Travel>& self, int32_t robot, const py::tuple& start, Step since,
                        Step now, const Stops& stops, const std::optional<Mask>& stays,
                        bool wait_to_stay) {
  for (const auto& stop : stops) checked(stop.first, self.size());
  require(stays ? static_cast<size_t>(stays->size()) == self.size() : !stops.empty(),
          "a search needs stops, or a stay flag for each cell");
  std::array<py::ssize_t, 4> fields;
  for (size_t i = 0; i < fields.size(); ++i) fields[i] = start[i].cast<py::ssize_t>();
  const auto pace = start[4].cast<PaceFields>();
  return self.find(robot, outset_of<Travel>(fields.data(), self.size(), now), pace_of(pace.data()),
                   checked_gap(pace[4]), since, now, start[5].cast<bool>(), stops,
                   stays ? stays->data() : nullptr, wait_to_stay);
}

// `problem` is a Problem of lookahead/sequences.py. The result reads its arrays in place.
std::unique_ptr<Sequences> make_sequences(const py::object& problem,
                                          const std::vector<Sequences::Nodes>& lists) {
  const py::ssize_t robots = lists.size(), nodes = py::len(problem.attr("durations"));
  const auto floats = [&](const char* name, py::ssize_t size) {
    require(Floats::check_(problem.attr(name)), "the arrays must be contiguous, and of float32");
    const auto array = problem.attr(name).cast<Floats>();
    require(robots > 0 && nodes >= robots && array.size() == size, "an array has a wrong size");
    return array.data();
  };
  const auto python = py::module_::import("mapd_coordinator.planning.policies.lookahead.sequences");
  const py::ssize_t pairs = nodes * (1 + nodes - robots);
  const Sequences::Problem arrays{floats("gaps", pairs), floats("gaps_to", pairs),
                                  floats("durations", nodes), floats("weights", nodes),
                                  floats("slowness", robots), int32_t(robots), int32_t(nodes),
                                  python.attr("TASKS_TO_COME").cast<double>(),
                                  python.attr("WORTH_A_CHANGE").cast<double>()};
  for (const auto& list : lists)
    for (const int32_t task : list) checked(task, nodes - robots);
  const py::object solve = python.attr("linear_sum_assignment");
  return std::make_unique<Sequences>(arrays, lists, [solve](const auto& costs, size_t rows, size_t columns) {
    const Ints matched = py::tuple(solve(Floats({rows, columns}, costs.data())))[1].cast<Ints>();
    return Sequences::Nodes(matched.data(), matched.data() + matched.size());
  });
}

void improve(Sequences& self, const Doubles& draws, double share, double reach) {
  const auto is_a_share = [](double draw) { return draw >= 0 && draw < 1; };
  require(draws.size() == 3 * self.robots() && std::all_of(draws.data(), draws.data() + draws.size(), is_a_share),
          "three draws from 0 to 1 are needed for each robot");
  self.improve(draws.data(), share, std::clamp(reach, 0.0, 1e9));
}

template <typename Travel, typename Make, typename Obstruct>
void add_classes(py::module_& module, const std::string& kind, Make make, Obstruct obstruct) {
  const py::object leg_type = py::module_::import("mapd_coordinator.model.route").attr("Leg");
  const auto cache_bytes =
      py::module_::import("mapd_coordinator.planning.state.travel_times").attr("CACHE_BYTES").cast<size_t>();
  using Finder = Search<Travel>;

  py::class_<Travel>(module, (kind + "TravelTimes").c_str())
      .def(py::init(make), py::arg("exits"), py::arg("shapes") = py::none(), py::arg("cache_bytes") = cache_bytes)
      .def_readonly("tables_made", &Travel::tables_made)
      .def("obstruct", obstruct)
      .def("to_cell", &to_cell<Travel>, py::arg("cell"), py::arg("pace") = UNIT_STEPS)
      .def("time", &time_between<Travel>, py::arg("start"), py::arg("goal"), py::arg("pace") = UNIT_STEPS)
      .def("between", &between<Travel>)
      .def("earliest", &earliest<Travel>);

  // The search reads `taken_until` and `no_loads` in place, so they must not be converted copies.
  py::class_<Finder>(module, (kind + "Search").c_str())
      .def(py::init(&make_search<Travel>), py::arg("travel"), py::arg("headway"),
           py::arg("taken_until").noconvert(), py::arg("loaded") = py::none(), py::arg("near") = py::none(),
           py::arg("no_loads").noconvert() = py::none(), py::keep_alive<1, 7>(),
           py::keep_alive<1, 2>(), py::keep_alive<1, 4>(), py::keep_alive<1, 5>())
      .def("reserve", &reserve<Travel>, py::arg("robot"), py::arg("route"), py::arg("gap") = 0,
           py::arg("until") = NEVER)
      .def_readonly("states_made", &Finder::states_made)
      .def("clear", &Finder::clear)
      .def("constrain", [](Finder& self, const std::vector<std::tuple<int32_t, Step, int32_t>>& rows) {
        std::vector<Constraint> constraints;
        for (const auto& [cell, step, source] : rows)
          constraints.push_back({checked(cell, self.size()), checked_step(step), source});
        self.constrain(constraints);
      })
      .def("closes_cycle", [](const Finder& self, int32_t robot, int32_t source, int32_t target, Step step) {
        return self.closes_cycle(robot, source, checked(target, self.size()), step);
      })
      .def("meeting", [](const Finder& self, int32_t robot, const py::object& leg, int32_t gap) {
        const auto [cells, steps] = waypoints(leg, self.size());
        return self.meeting(robot, cells, steps, checked_gap(gap));
      })
      .def("find", [leg_type](Finder& self, int32_t robot, const py::tuple& start, Step since, Step now,
                              const Stops& stops, const std::optional<Mask>& stays,
                              bool wait_to_stay) -> py::object {
        const auto leg = find(self, robot, start, since, now, stops, stays, wait_to_stay);
        if (!leg) return py::none();
        return leg_type(as_tuple(leg->cells), as_tuple(leg->steps), as_tuple(leg->stops));
      });
}

}  // namespace

PYBIND11_MODULE(_kernel, module) {
  add_classes<GridTimes>(module, "Grid", &make_grid_times, &obstruct_grid);
  add_classes<RoadmapTimes>(module, "Roadmap", &make_roadmap_times, &obstruct_roadmap);

  py::class_<Sequences>(module, "Sequences")
      .def(py::init(&make_sequences), py::keep_alive<1, 2>())
      .def("lists", &Sequences::lists)
      .def("add", [](Sequences& self, const Sequences::Nodes& tasks) {
        for (const int32_t task : tasks) checked(task, self.tasks());
        self.add(tasks);
      })
      .def("improve", &improve);
}
