#pragma once

#include <cmath>
#include <cstddef>
#include <cstring>
#include <limits>
#include <map>
#include <optional>
#include <span>
#include <string_view>
#include <tuple>
#include <vector>

// The frame of a checkpoint: named entries of doubles. In little-endian words of 8 bytes:
//  - the letters RIDCCKPT, the version, and the length of the whole in bytes;
//  - for each entry: the length of its name, the name padded with zeros, a count, and the doubles;
//  - the CRC-32 of all before it.
// A reader passes over names that it does not know, and keeps its defaults where an entry is
// missing or short. So a release may add entries, or values at the end of one, but never change a
// meaning.
//
// A class lists its members once, in a function `archive` that takes the writer or the reader.
namespace ridc {

class ArchiveWriter {
 public:
  // Without room it only counts.
  explicit ArchiveWriter(std::byte* room = nullptr);

  template <class... Values>
  void values(std::string_view name, const Values&... all) {
    begin(name, sizeof...(all));
    (put(all), ...);
  }
  // `columns` ties the members of a row.
  template <class Rows, class Columns>
  void table(std::string_view name, Rows& rows, Columns columns) {
    begin(name, rows.size() * std::tuple_size_v<decltype(columns(rows[0]))>);
    for (auto& row : rows) std::apply([&](const auto&... all) { (put(all), ...); }, columns(row));
  }
  // Null is left out.
  void vector(std::string_view name, const void* data, std::size_t count);
  void require(bool /*holds*/) const {}

  // Returns the length.
  std::size_t finish();

 private:
  void begin(std::string_view name, std::size_t count);
  void put_bytes(const void* data, std::size_t size);
  void put_word(std::uint64_t word) { put_bytes(&word, sizeof word); }
  template <class Value>
  void put(const Value& value) {
    const auto number = static_cast<double>(value);
    put_bytes(&number, sizeof number);
  }
  void put(const std::optional<double>& value) {
    put(value.value_or(std::numeric_limits<double>::quiet_NaN()));
  }

  std::byte* room_;
  std::size_t size_ = 0;
};

class ArchiveReader {
 public:
  // Throws unless the bytes are whole. They must outlast it.
  explicit ArchiveReader(std::span<const std::byte> bytes);

  template <class... Values>
  void values(std::string_view name, Values&... all) {
    Entry rest = find(name);
    (take(rest, all), ...);
  }
  template <class Rows, class Columns>
  void table(std::string_view name, Rows& rows, Columns columns) {
    Entry rest = find(name);
    constexpr std::size_t kRow = std::tuple_size_v<decltype(columns(rows[0]))> * sizeof(double);
    require(rest.size() % kRow == 0);
    if constexpr (requires { rows.resize(0); }) rows.resize(rest.size() / kRow);
    for (auto& row : rows) std::apply([&](auto&... all) { (take(rest, all), ...); }, columns(row));
  }
  // `data` comes to point into the bytes, where doubles need not be aligned.
  void vector(std::string_view name, const void*& data, std::size_t count);
  static void require(bool holds);

 private:
  using Entry = std::span<const std::byte>;

  Entry find(std::string_view name) const;
  template <class Value>
  static void take(Entry& rest, Value& value) {
    if (rest.empty()) return;
    double number = 0;
    std::memcpy(&number, rest.data(), sizeof number);
    rest = rest.subspan(sizeof number);
    if constexpr (std::is_same_v<Value, std::optional<double>>) {
      value = std::isnan(number) ? std::nullopt : std::optional(number);
    } else if constexpr (std::is_floating_point_v<Value>) {
      value = static_cast<Value>(number);
    } else {
      require(std::abs(number) <= 0x1p62);
      value = static_cast<Value>(static_cast<std::int64_t>(number));
    }
  }

  std::map<std::string_view, Entry> entries_;
};

}  // namespace ridc
