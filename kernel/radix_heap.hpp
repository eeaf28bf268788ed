// A priority queue for Dijkstra's algorithm with whole-number times (Ahuja et al., 1990).
//
// No time that is pushed may be less than the last one popped. Entries are sorted into buckets by
// the highest byte in which they differ from that time. Only the lowest bucket of a higher byte is
// ever sorted further, so most entries are moved once or not at all.
#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

class RadixHeap {
 public:
  using Entry = std::pair<int32_t, int32_t>;  // time, state

  bool empty() const { return size_ == 0; }

  void clear() {
    while (size_) pop();
    last_ = 0;
  }

  void push(int32_t time, int32_t state) { ++size_, place({time, state}); }

  Entry pop() {
    while (true) {
      for (uint32_t digit = last_ & 255; digit < 256; ++digit)
        if (auto& bucket = buckets_[0][digit]; !bucket.empty()) {
          const Entry entry = bucket.back();
          bucket.pop_back(), --size_, last_ = entry.first;
          return entry;
        }
      sort_the_next_bucket();
    }
  }

 private:
  void place(const Entry& entry) {
    const uint32_t differs = entry.first ^ last_;
    const int level = (differs > 0xff) + (differs > 0xffff) + (differs > 0xffffff);
    buckets_[level][entry.first >> 8 * level & 255].push_back(entry);
  }

  void sort_the_next_bucket() {
    for (int level = 1; level < 4; ++level)
      for (uint32_t digit = (last_ >> 8 * level & 255) + 1; digit < 256; ++digit)
        if (auto& bucket = buckets_[level][digit]; !bucket.empty()) {
          last_ = bucket.front().first >> 8 * level << 8 * level;
          for (const Entry& entry : bucket) place(entry);
          bucket.clear();
          return;
        }
  }

  std::array<std::array<std::vector<Entry>, 256>, 4> buckets_;
  uint32_t last_ = 0;
  size_t size_ = 0;
};
