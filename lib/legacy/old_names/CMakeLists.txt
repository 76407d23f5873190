# A library apart, since the old names may mean either precision, and some are common words.
ridc_replaceable_entries(entries helpers.hpp)

function(ridc_old_names_library suffix integer)
  set(name ridc_legacy_old_names${suffix})
  ridc_legacy_objects(${name}_objects ${integer} entries.cpp ${entries})
  ridc_legacy_package(${name} ridc_legacy${suffix} "" ${name}_objects)
endfunction()

ridc_old_names_library("" std::int32_t)
ridc_old_names_library(_i8 std::int64_t)
