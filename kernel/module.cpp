// Python bindings. Every cell that comes in is checked here, so the headers can trust theirs.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "search.hpp"

namespace py = pybind11;
using Ints = py::array_t<int32_t, py::array::c_style | py::array::forcecast>;
using Indexes = py::array_t<py::ssize_t, py::array::c_style | py::array::forcecast>;
using Mask = py::array_t<bool, py::array::c_style | py::array::forcecast>;

namespace {

void require(bool condition, const char* message) {
  if (!condition) throw py::value_error(message);
}

int32_t checked(py::ssize_t cell, size_t size) {
  require(cell >= 0 && static_cast<size_t>(cell) < size, "a cell is off the map");
  return cell;
}

py::tuple as_tuple(const std::vector<int32_t>& values) {
  py::tuple tuple(values.size());
  for (size_t i = 0; i < values.size(); ++i) tuple[i] = values[i];
  return tuple;
}

TravelTimes::Moves moves_of(const Ints& exits) {
  require(exits.ndim() == 2 && exits.shape(0) > 0 && exits.shape(1) == 4, "exits must be n x 4");
  TravelTimes::Moves moves(exits.shape(0));
  for (py::ssize_t i = 0; i < exits.size(); ++i)
    moves[i / 4][i % 4] = exits.data()[i] < 0 ? -1 : checked(exits.data()[i], moves.size());
  return moves;
}

std::unique_ptr<TravelTimes> make_distances(const Ints& exits, size_t cache_bytes) {
  return std::make_unique<TravelTimes>(moves_of(exits), cache_bytes);
}

void obstruct(TravelTimes& self, const Ints& exits, const Mask& open) {
  auto moves = moves_of(exits);
  require(moves.size() == self.exits.size() && static_cast<size_t>(open.size()) == moves.size(),
          "the map's size cannot change");
  self.obstruct(std::move(moves), open.data());
}

Ints to_cell(TravelTimes& self, int32_t cell) {
  const auto table = self.table(checked(cell, self.exits.size()), false);
  Ints result(self.exits.size());
  int32_t* const out = result.mutable_data();
  for (size_t i = 0; i < self.exits.size(); ++i) out[i] = (*table)[i];
  return result;
}

Ints between(TravelTimes& self, const Indexes& sources, const Indexes& targets) {
  const py::ssize_t rows = sources.size(), columns = targets.size();
  const py::ssize_t *source = sources.data(), *target = targets.data();
  for (py::ssize_t i = 0; i < rows; ++i) checked(source[i], self.exits.size());
  for (py::ssize_t j = 0; j < columns; ++j) checked(target[j], self.exits.size());
  Ints result({rows, columns});
  int32_t* const out = result.mutable_data();
  // Either side's tables give the answer. Take the smaller side's, unless the other's are cached.
  const auto missing = [&](const py::ssize_t* cells, py::ssize_t count, bool forwards) {
    return std::count_if(cells, cells + count, [&](auto c) { return !self.has_table(c, forwards); });
  };
  bool by_rows = rows <= columns;
  const auto to_make = by_rows ? missing(source, rows, true) : missing(target, columns, false);
  if (to_make > 8 &&
      (by_rows ? missing(target, columns, false) : missing(source, rows, true)) < to_make / 2)
    by_rows = !by_rows;
  if (by_rows) {
    for (py::ssize_t i = 0; i < rows; ++i) {
      const auto table = self.table(source[i], true);
      for (py::ssize_t j = 0; j < columns; ++j)
        out[i * columns + j] = self.can_enter(source[i], target[j]) ? (*table)[target[j]] : FOREVER;
    }
  } else {
    for (py::ssize_t j = 0; j < columns; ++j) {
      const auto table = self.table(target[j], false);
      for (py::ssize_t i = 0; i < rows; ++i) out[i * columns + j] = (*table)[source[i]];
    }
  }
  return result;
}

Ints earliest(TravelTimes& self, const Indexes& cells, const Indexes& steps, int32_t now) {
  require(cells.size() == steps.size(), "cells and steps differ in length");
  std::vector<std::pair<int32_t, int32_t>> sources;
  for (py::ssize_t i = 0; i < cells.size(); ++i)
    if (steps.data()[i] < FOREVER)
      sources.emplace_back(std::max<py::ssize_t>(0, steps.data()[i] - now),
                           checked(cells.data()[i], self.exits.size()));
  std::sort(sources.begin(), sources.end());
  Ints result(self.exits.size());
  self.flood(sources, self.exits, result.mutable_data());
  return result;
}

std::unique_ptr<Search> make_search(TravelTimes& distances, int32_t headway, const Ints& last_released_step) {
  require(static_cast<size_t>(last_released_step.size()) == distances.exits.size(), "last_released_step has a wrong size");
  return std::make_unique<Search>(distances, headway, last_released_step.data());
}

// The cells and steps of a route or a leg.
std::pair<std::vector<int32_t>, std::vector<int32_t>> waypoints(const py::object& of, size_t size) {
  auto cells = of.attr("cells").cast<std::vector<int32_t>>();
  auto steps = of.attr("steps").cast<std::vector<int32_t>>();
  require(cells.size() == steps.size(), "cells and steps differ in length");
  for (const int32_t cell : cells) checked(cell, size);
  return {std::move(cells), std::move(steps)};
}

void reserve(Search& self, int32_t robot, const py::object& route, int32_t until) {
  auto [cells, steps] = waypoints(route, self.size());
  self.reserve(robot, std::move(cells), steps, until);
}

}  // namespace

PYBIND11_MODULE(_kernel, module) {
  const py::object leg_type = py::module_::import("mapd_coordinator.model.route").attr("Leg");
  const auto cache_bytes =
      py::module_::import("mapd_coordinator.planning.state.travel_times").attr("CACHE_BYTES").cast<size_t>();

  py::class_<TravelTimes>(module, "TravelTimes")
      .def(py::init(&make_distances), py::arg("exits"), py::arg("cache_bytes") = cache_bytes)
      .def_readonly("tables_made", &TravelTimes::tables_made)
      .def("obstruct", &obstruct)
      .def("to_cell", &to_cell)
      .def("distance", [](TravelTimes& self, int32_t start, int32_t goal) {
        checked(start, self.exits.size());
        return start == goal ? 0 : (*self.table(checked(goal, self.exits.size()), false))[start];
      })
      .def("between", &between)
      .def("earliest", &earliest);

  // The search reads `last_released_step` in place, so that array must not be a converted copy.
  py::class_<Search>(module, "Search")
      .def(py::init(&make_search), py::arg("distances"), py::arg("headway"),
           py::arg("last_released_step").noconvert(), py::keep_alive<1, 2>(), py::keep_alive<1, 4>())
      .def("reserve", &reserve, py::arg("robot"), py::arg("route"), py::arg("until") = FOREVER)
      .def("clear", &Search::clear)
      .def("meeting", [](const Search& self, int32_t robot, const py::object& leg) {
        const auto [cells, steps] = waypoints(leg, self.size());
        return self.meeting(robot, cells, steps);
      })
      .def("find", [leg_type](Search& self, int32_t robot, int32_t start, int32_t since,
                              int32_t ready, const Search::Stops& stops,
                              const std::optional<Mask>& stays, bool wait_to_stay) -> py::object {
        for (const auto& stop : stops) checked(stop.first, self.size());
        require(stays ? static_cast<size_t>(stays->size()) == self.size() : !stops.empty(),
                "a search needs stops, or a stay flag for each cell");
        const auto leg = self.find(robot, checked(start, self.size()), since, ready, stops,
                                   stays ? stays->data() : nullptr, wait_to_stay);
        if (!leg) return py::none();
        return leg_type(as_tuple(leg->cells), as_tuple(leg->steps), as_tuple(leg->stops));
      });
}
