// A register list as a spreadsheet saves it, into the tree that the same list in TOML would give.
#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "dissectors/profile/load/node.h"
#include "dissectors/profile/profile.h"

namespace modtap::profile_load {
namespace {

struct CsvRow {
  std::uint32_t line = 0;
  std::vector<std::string> cells;
  bool unclosed = false;  // a quote runs to the end of the file
};

// RFC 4180, and a quote in the middle of a cell is an ordinary character, as in 3/4".
std::vector<CsvRow> split_rows(std::string_view text, char separator) {
  constexpr std::string_view kNoBreakSpace = "\u00A0";
  std::vector<CsvRow> rows{{1, {""}}};
  std::uint32_t line = 1;
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    std::string& cell = rows.back().cells.back();
    line += c == '\n' ? 1 : 0;
    if (quoted && text.substr(i, 2) == "\"\"") {
      cell += text[++i];
    } else if (c == '"' && (quoted || trim(cell).empty())) {
      quoted = !quoted;
    } else if (text.substr(i).starts_with(kNoBreakSpace)) {
      cell += ' ';
      i += kNoBreakSpace.size() - 1;
    } else if (quoted || (c != separator && c != '\n')) {
      cell += c == '\n' ? ' ' : c;
    } else if (c == separator) {
      rows.back().cells.emplace_back();
    } else {
      rows.push_back({line, {""}});
    }
  }
  rows.back().unclosed = quoted;
  for (CsvRow& row : rows) {
    for (std::string& cell : row.cells) {
      cell = std::string(trim(cell));
    }
  }
  return rows;
}

// "Word order (optional)" as "wordorder".
std::string squeezed(std::string_view heading) {
  std::string result;
  for (const char c : lower(heading.substr(0, heading.find_first_of("([")))) {
    if (std::string_view(" _-./:'#").find(c) == std::string_view::npos) result += c;
  }
  return result;
}

// Undoes a spreadsheet's number format: a decimal comma, a typographic minus, and 58,00 for 58. Three zeros
// stay, since 1.000 may be a thousand.
std::string plain_number(std::string_view cell) {
  constexpr std::string_view kMinusSign = "\u2212";
  std::string text;
  if (cell.starts_with(kMinusSign)) {
    text += '-';
    cell.remove_prefix(kMinusSign.size());
  }
  text += cell;
  std::ranges::replace(text, ',', '.');
  if (text.ends_with(".0") || text.ends_with(".00")) text.resize(text.rfind('.'));
  return text;
}

struct Column {
  std::string_view key;
  std::string_view headings;  // the better one first, where a file has two
};

constexpr std::array<Column, 20> kColumns{{
    {"address", "address addr registeraddress modbusaddress register reg indirizzo adresse"},
    {"name", "name registername measure parameter label description nome misura descrizione bezeichnung"},
    {"type", "type datatype format tipo formato typ datentyp"},
    {"words", "words length size registers"},
    {"table", "table registertype"},
    {"access", "access rw readwrite accesso zugriff"},
    {"scale", "scale factor scalefactor scaling multiplier resolution scala faktor"},
    {"divisor", "divisor divider"},
    {"offset", "offset"},
    {"unit", "unit units uom unità unita einheit"},
    {"word_order", "wordorder"},
    {"byte_order", "byteorder"},
    {"min", "min minimum"},
    {"max", "max maximum"},
    {"values", "values enum enumeration"},
    {"bits", "bits flags"},
    {"alarms", "alarms"},
    {"action", "action"},
    {"risk", "risk"},
    {"uncertain", "uncertain"},
}};

// The key of each cell of a header, or empty.
std::vector<std::string_view> keys_of(const CsvRow& header) {
  std::vector<std::string> headings;
  std::ranges::transform(header.cells, std::back_inserter(headings), squeezed);
  std::vector<std::string_view> keys(headings.size());
  for (const Column& column : kColumns) {
    for (const std::string_view heading : split(column.headings, ' ')) {
      const auto found = std::ranges::find(headings, heading);
      if (found == headings.end()) continue;
      keys[static_cast<std::size_t>(found - headings.begin())] = column.key;
      break;
    }
  }
  return keys;
}

class CsvSheet {
 public:
  CsvSheet(std::string_view file, std::vector<std::string>& remarks) : file_(file), remarks_(remarks) {}

  // Looks for the header, as if cells were split at `separator`.
  bool open(std::string_view text, char separator) {
    constexpr std::size_t kLatestHeader = 100;
    rows_ = split_rows(text, separator);
    for (header_ = 0; header_ < std::min(rows_.size(), kLatestHeader); ++header_) {
      if (rows_[header_].cells.size() < 2) continue;
      keys_ = keys_of(rows_[header_]);
      if (std::ranges::count(keys_, "address") != 0 && std::ranges::count(keys_, "name") != 0) return true;
    }
    return false;
  }

  Node read() {
    if (rows_.back().unclosed) scalar(rows_.back(), {}, {}).fail("a quote opens here and is never closed");
    Node root = table(rows_.front(), {});
    read_title(root);
    const CsvRow& header = rows_[header_];
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      if (keys_[i].empty() && !header.cells[i].empty()) remark(header, "column", header.cells[i]);
    }
    Node registers{Node::Shape::list, header.line, file_, "registers"};
    for (const CsvRow& row : std::span(rows_).subspan(header_ + 1)) {
      if (holds_register(row)) registers.items.push_back(read_row(row));
    }
    root.items.push_back(std::move(registers));
    return root;
  }

 private:
  Node scalar(const CsvRow& row, std::string_view key, std::string_view text) const {
    return {Node::Shape::scalar, row.line, file_, std::string(key), std::string(text)};
  }
  Node table(const CsvRow& row, std::string_view key) const {
    return {Node::Shape::table, row.line, file_, std::string(key)};
  }
  void remark(const CsvRow& row, std::string_view what, std::string_view text) {
    remarks_.push_back(fmt::format("{}:{}: the {} '{}' is not used", file_, row.line, what, text));
  }

  // Above the header, a row is a setting and its value, or else part of a title.
  void read_title(Node& root) const {
    constexpr std::array<std::string_view, 9> kSettings{"table",       "word_order",   "byte_order",
                                                        "format",      "extends",      "model",
                                                        "description", "address_base", "most_registers"};
    constexpr std::ptrdiff_t kRowDefaults = 3;
    Node defaults = table(rows_.front(), "defaults");
    std::string_view title;
    for (const CsvRow& row : std::span(rows_).first(header_)) {
      const std::string first = squeezed(row.cells[0]);
      const auto* setting =
          std::ranges::find_if(kSettings, [&](std::string_view key) { return squeezed(key) == first; });
      if (setting != kSettings.end() && row.cells.size() > 1 && !row.cells[1].empty()) {
        Node& owner = setting - kSettings.begin() < kRowDefaults ? defaults : root;
        owner.items.push_back(scalar(row, *setting, row.cells[1]));
      } else if (title.empty() && row.cells[0].size() <= kLongestText && !first.starts_with("sep=")) {
        title = row.cells[0];
      }
    }
    // Added last, so that they yield to a row that says the same.
    root.items.push_back(scalar(rows_.front(), "format", std::to_string(kProfileFormat)));
    root.items.push_back(scalar(rows_.front(), "description", title));
    root.items.push_back(std::move(defaults));
  }

  bool holds_register(const CsvRow& row) {
    const auto is_filled = [](const std::string& cell) { return !cell.empty(); };
    const auto first = std::ranges::find_if(row.cells, is_filled);
    if (first == row.cells.end() || first->starts_with("# ") || row.cells == rows_[header_].cells)
      return false;
    if (std::ranges::count_if(row.cells, is_filled) > 1 || parse_integer(*first)) return true;
    remark(row, "heading", *first);
    return false;
  }

  Node read_row(const CsvRow& row) const {
    Node result = table(row, "registers");
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
      const std::string& text = row.cells[i];
      if (text.empty() || text == "-") continue;
      if (i >= keys_.size()) {
        result.fail(fmt::format("'{}' stands beyond the last column of the header", text),
                    "put quotes round a cell that holds the separator, such as \"0,1\"");
      }
      if (!keys_[i].empty()) result.items.push_back(read_cell(row, keys_[i], text));
    }
    return result;
  }

  Node read_cell(const CsvRow& row, std::string_view key, std::string text) const {
    if (key == "values" || key == "bits") return read_pairs(row, key, std::move(text));
    constexpr std::array<std::string_view, 7> kNumbers{"address", "words", "scale", "divisor",
                                                       "offset",  "min",   "max"};
    if (std::ranges::count(kNumbers, key) != 0) text = plain_number(text);
    if (key == "address") {
      const auto column = static_cast<std::size_t>(std::ranges::find(keys_, key) - keys_.begin());
      const bool marked = lower(text).starts_with("0x") || lower(text).ends_with('h');
      if (!marked && lower(rows_[header_].cells[column]).find("hex") != std::string::npos) text += 'h';
    }
    return scalar(row, key, text);
  }

  // "0=off; 1=on", or with | between the pairs.
  Node read_pairs(const CsvRow& row, std::string_view key, std::string text) const {
    Node result = table(row, key);
    std::ranges::replace(text, '|', ';');
    const bool by_comma = text.find(';') == std::string::npos && std::ranges::count(text, '=') > 1;
    for (const std::string_view pair : split(text, by_comma ? ',' : ';')) {
      if (trim(pair).empty()) continue;
      const std::size_t mark = pair.find_first_of("=:");
      if (mark == std::string_view::npos) {
        result.fail(fmt::format("'{}' in {} lacks its number", trim(pair), key), "write 0=off | 1=on");
      }
      result.items.push_back(scalar(row, trim(pair.substr(0, mark)), trim(pair.substr(mark + 1))));
    }
    return result;
  }

  std::string_view file_;
  std::vector<std::string>& remarks_;
  std::vector<CsvRow> rows_;
  std::size_t header_ = 0;
  std::vector<std::string_view> keys_;
};

}  // namespace

Node read_csv(std::string_view file, std::string_view text, std::vector<std::string>& remarks) {
  CsvSheet sheet(file, remarks);
  for (const char separator : {';', '\t', ','}) {
    if (sheet.open(text, separator)) return sheet.read();
  }
  throw Error(
      fmt::format("{}:1: none of the first 100 rows is a header with the columns Address and Name", file),
      "add a row such as: Address,Name,Type,Scale,Unit");
}

}  // namespace modtap::profile_load
