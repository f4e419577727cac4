// Finds the entry of a constant table by any of the words that it lists.
#pragma once

#include <span>
#include <string_view>
#include <unordered_map>

#include "base/text.h"

namespace modtap {

template <typename Entry>
class WordIndex {
 public:
  // `table` must outlive this. A word that several entries list belongs to the first.
  WordIndex(std::span<const Entry> table, std::string_view Entry::*words, char separator) {
    for (const Entry& entry : table) {
      for (const std::string_view word : split(entry.*words, separator)) entries_.emplace(word, &entry);
    }
  }

  // Null where no entry lists it.
  const Entry* find(std::string_view word) const {
    const auto found = entries_.find(word);
    return found == entries_.end() ? nullptr : found->second;
  }

 private:
  std::unordered_map<std::string_view, const Entry*> entries_;
};

}  // namespace modtap
