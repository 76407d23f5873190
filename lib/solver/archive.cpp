#include "solver/archive.hpp"

#include <algorithm>
#include <bit>
#include <boost/crc.hpp>

#include "numerics/error.hpp"

namespace ridc {
namespace {

static_assert(std::endian::native == std::endian::little, "the words would have to be swapped");

constexpr std::string_view kArchiveLetters = "RIDCCKPT";
constexpr std::uint64_t kArchiveVersion = 1;
constexpr std::size_t kWord = 8;
constexpr std::size_t kPlaceOfLength = 2 * kWord;
constexpr std::size_t kArchiveHeader = 3 * kWord;

std::size_t in_words(std::size_t bytes) { return (bytes + kWord - 1) / kWord * kWord; }

std::uint64_t word_at(const std::byte* place) {
  std::uint64_t word = 0;
  std::memcpy(&word, place, kWord);
  return word;
}

std::uint64_t checksum_of(const std::byte* bytes, std::size_t size) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes, size);
  return crc.checksum();
}

template <class... Parts>
[[noreturn]] void refuse_archive(const Parts&... parts) {
  throw Error(RIDC_ERR_ARGUMENT, text(parts...));
}

}  // namespace

ArchiveWriter::ArchiveWriter(std::byte* room) : room_(room) {
  put_bytes(kArchiveLetters.data(), kWord);
  put_word(kArchiveVersion);
  put_word(0);
}

void ArchiveWriter::put_bytes(const void* data, std::size_t size) {
  if (room_ != nullptr && size > 0) std::memcpy(room_ + size_, data, size);
  size_ += size;
}

void ArchiveWriter::begin(std::string_view name, std::size_t count) {
  constexpr std::uint64_t kZeros = 0;
  put_word(name.size());
  put_bytes(name.data(), name.size());
  put_bytes(&kZeros, in_words(name.size()) - name.size());
  put_word(count);
}

void ArchiveWriter::vector(std::string_view name, const void* data, std::size_t count) {
  if (data == nullptr) return;
  begin(name, count);
  put_bytes(data, count * sizeof(double));
}

std::size_t ArchiveWriter::finish() {
  const std::uint64_t length = size_ + kWord;
  if (room_ == nullptr) return length;
  std::memcpy(room_ + kPlaceOfLength, &length, kWord);
  put_word(checksum_of(room_, size_));
  return length;
}

ArchiveReader::ArchiveReader(std::span<const std::byte> bytes) {
  const std::size_t letters = std::min(bytes.size(), kWord);
  if (letters > 0 && std::memcmp(bytes.data(), kArchiveLetters.data(), letters) != 0)
    refuse_archive("this is no checkpoint of libridc, or its start is damaged");
  if (bytes.size() < kArchiveHeader + kWord)
    refuse_archive("the checkpoint is truncated: it has only ", bytes.size(), " bytes");
  const std::uint64_t length = word_at(&bytes[kPlaceOfLength]);
  if (length > bytes.size()) {
    refuse_archive("the checkpoint is truncated or damaged: it has ", bytes.size(), " of ", length,
                   " bytes");
  }
  if (length < kArchiveHeader + kWord ||
      word_at(&bytes[length - kWord]) != checksum_of(bytes.data(), length - kWord))
    refuse_archive("the checkpoint is damaged: its checksum is wrong");
  if (const std::uint64_t version = word_at(&bytes[kWord]); version != kArchiveVersion)
    refuse_archive("the checkpoint has version ", version, ", and needs a newer libridc");

  Entry rest = bytes.subspan(kArchiveHeader, length - kArchiveHeader - kWord);
  const auto take_part = [&rest](std::size_t unit) {
    require(rest.size() >= kWord);
    const std::uint64_t count = word_at(rest.data());
    rest = rest.subspan(kWord);
    require(count <= rest.size() / unit && in_words(count * unit) <= rest.size());
    return std::exchange(rest, rest.subspan(in_words(count * unit))).first(count * unit);
  };
  while (!rest.empty()) {
    const Entry name = take_part(1);
    entries_[{reinterpret_cast<const char*>(name.data()), name.size()}] = take_part(sizeof(double));
  }
}

ArchiveReader::Entry ArchiveReader::find(std::string_view name) const {
  const auto found = entries_.find(name);
  return found != entries_.end() ? found->second : Entry();
}

void ArchiveReader::vector(std::string_view name, const void*& data, std::size_t count) {
  const Entry entry = find(name);
  data = entry.data();
  require(data == nullptr || entry.size() == count * sizeof(double));
}

void ArchiveReader::require(bool holds) {
  if (!holds) refuse_archive("the checkpoint is damaged: its contents do not fit together");
}

}  // namespace ridc
