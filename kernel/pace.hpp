// The kernel's units of time, and its model of how a robot moves.
//
// A real robot must brake and turn at a corner, so the shortest route is not always the quickest.
// Searching over speeds would be slow. Instead a robot's motion is reduced to four durations, its
// Pace, and a search state needs only a heading and two times, an Outset.
//
// With a pace of {cell 8, settle 18, turn 15}, a robot that entered its cell at tick 80 has
// going = 80 and standing = 98. It can enter the cell ahead at 80 + 8 = 88, and a cell to its side
// at 98 + 15 + 8 = 121. The papers' unit steps are the pace {8, 0, 0, 0}.
//
// These types mirror Pace in model/pace.py, Outset in planning/state/timeline.py, and the constants
// in model/route.py.
#pragma once

#include <algorithm>
#include <cstdint>

// Points on the fleet's clock have 64 bits, since the clock runs for years. Travel times have 32.
using Step = int64_t;
using Ticks = int64_t;

constexpr int32_t FOREVER = 1 << 30;  // the travel time to a cell that cannot be reached
constexpr Step NEVER = Step{1} << 52;  // a step that never comes
constexpr Ticks TICKS = 8;  // in one step
constexpr Ticks NEVER_TICKS = NEVER * TICKS;
// A side is a heading: one of 4 on a grid, and one of SIDES on a roadmap. ANY_SIDE means that the
// robot faces the best way.
constexpr int32_t SIDES = 120;
constexpr int32_t ANY_SIDE = -1;

// The ticks to cross a cell, to come to rest, to turn by a right angle, and to turn round.
struct Pace {
  int32_t cell, settle, turn, reverse;

  int32_t corner() const { return settle + turn; }
  int32_t turning(int32_t from, int32_t to) const {
    return from == to || from == ANY_SIDE ? 0 : (from ^ to) == 2 ? reverse : turn;
  }
  bool operator==(const Pace& other) const {
    return cell == other.cell && settle == other.settle && turn == other.turn &&
           reverse == other.reverse;
  }
};

// A robot's start state. It can drive straight on from `going`, and turn or work from `standing`.
struct Outset {
  int32_t cell, side;
  Ticks going, standing;

  Ticks next_cell_at(int32_t to_side, const Pace& pace) const {
    const bool straight_on = side == to_side || side == ANY_SIDE;
    return (straight_on ? going : standing + pace.turning(side, to_side)) + pace.cell;
  }
};

// One robot of a query for travel times, and its row in the result. The times of `at` count from
// the present step.
struct Start {
  Outset at;
  Pace pace;
  size_t row;
};
