// Reads one comparison, such as `unit in {1, 5..9}`, checking its operator and values against the field.
#pragma once

#include "analyzer/filter/field_table.h"
#include "analyzer/filter/lexer.h"

namespace modtap::filter {

struct Comparison {
  const FieldSpec* field = nullptr;
  Criterion criterion;
  bool excludes = false;  // != and `not in`: the record has the field, and none of its values is accepted

  bool holds(Subject& subject) const;
};

// Throws FilterError.
Comparison parse_comparison(Lexer& lexer);

}  // namespace modtap::filter
