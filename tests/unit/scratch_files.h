// Input files built by hand, for the tests of whatever reads them.
#pragma once

#include <algorithm>
#include <bit>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <vector>

#include "protocol/temporary_folder.h"

namespace peakd {

// A temporary folder to write files into.
class ScratchFiles {
 public:
  const std::filesystem::path& root() const { return folder_.path(); }

  // Replaces the file, and makes the folders above it. Returns its path.
  std::filesystem::path Write(const std::filesystem::path& name, std::string_view bytes) const {
    std::filesystem::path path = root() / name;
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path, std::ios::binary) << bytes;
    return path;
  }

 private:
  TemporaryFolder folder_;
};

// The numbers as a file stores them.
template <typename Number>
std::string StoredBytes(const std::vector<Number>& numbers, std::endian order = std::endian::little) {
  std::string bytes;
  for (const Number& number : numbers) {
    std::string word(reinterpret_cast<const char*>(&number), sizeof(Number));
    if (order != std::endian::native) std::ranges::reverse(word);
    bytes += word;
  }
  return bytes;
}

// The least that a flex acquisition of four samples needs. `more` goes first, and so outranks the rest.
inline std::string FlexAcqu(const std::string& more = "") {
  return "##TITLE= XMASS Parameter file\r\n" + more +
         "##$TD= 4 \r\n##$DELAY= 20000 \r\n##$DW= 0.5 \r\n##$ML1= 1000000 \r\n##$ML2= 250 \r\n##$ML3= -0.05 \r\n"
         "##END=\r\n";
}

// An apexAcquisition.method for records of four samples. `more` outranks the rest here too.
inline std::string ApexMethod(const std::string& more = "") {
  return "<method><paramlist>" + more +
         "<param name='TD'><value>4</value></param><param name='SW_h'><value>500000</value></param>"
         "<param name='ML1'><value>1.44e8</value></param><param name='ML2'><value>5</value></param>"
         "</paramlist></method>";
}

}  // namespace peakd
