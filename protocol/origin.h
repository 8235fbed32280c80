#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace peakd {

// Where an acquisition came from, written as `label:path#n`. Sources and default sample names have the same form.
//
// `#n` numbers the spectra of a file that has several, from 1. A merge puts a store's `label:` in front when two
// instruments used one path for different content. A path may hold colons, so a label stays part of `path`.
struct Origin {
  std::string path;
  uint64_t part = 0;  // 0 for a whole file or folder.

  // Any text is an origin: one that does not end in # and a number is all path.
  static Origin Parse(std::string_view text);
  std::string Text() const;

  // What the texts of all the parts of `path` start with.
  std::string PartPrefix() const;

  Origin Labelled(std::string_view label) const;
  // Whether this is `other` with a label.
  bool IsLabelled(const Origin& other) const;
};

}  // namespace peakd
