// Mirrors model/pace.py and Outset in planning/state/timeline.py. Times are in ticks.
#pragma once

#include <algorithm>
#include <cstdint>

using Step = int64_t;
using Ticks = int64_t;

constexpr int32_t FOREVER = 1 << 30;
constexpr Step NEVER = Step{1} << 52;
constexpr Ticks TICKS = 8, NEVER_TICKS = NEVER * TICKS;
constexpr int32_t ANY_SIDE = -1;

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

struct Outset {
  int32_t cell, side;
  Ticks going, standing;

  Ticks next_cell_at(int32_t to_side, const Pace& pace) const {
    const bool straight_on = side == to_side || side == ANY_SIDE;
    return (straight_on ? going : standing + pace.turning(side, to_side)) + pace.cell;
  }
};
