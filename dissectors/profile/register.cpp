#include "dissectors/profile/register.h"

#include <algorithm>

namespace modtap {

const Meaning* find_meaning(Meanings meanings, std::int64_t number) {
  const auto found = std::ranges::lower_bound(meanings, number, {}, &Meaning::number);
  return found != meanings.end() && found->number == number ? &*found : nullptr;
}

}  // namespace modtap
