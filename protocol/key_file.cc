#include "protocol/key_file.h"

#include <fstream>

#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {

KeyFile ReadKeyFile(const std::filesystem::path& path) {
  constexpr size_t kKeyLength = 40;
  constexpr std::string_view kZ85 =
      "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#";
  const std::string name = Printable(path.string());
  std::ifstream stream(path);
  if (!stream)
    throw UsageError("{} cannot be read: {}; check its path and permissions", name,
                     std::generic_category().message(errno));
  KeyFile file;
  for (std::string line; std::getline(stream, line);) {
    const size_t equals = line.find('=');
    if (equals == std::string::npos) continue;
    const std::string field = Lower(Trim(std::string_view(line).substr(0, equals)));
    std::string_view value = Trim(std::string_view(line).substr(equals + 1));
    if (value.size() >= 2 && value.starts_with('"') && value.ends_with('"')) value = value.substr(1, value.size() - 2);
    if (field == "rights") file.rights = value;
    for (const auto& [known, key] : {std::pair("public-key", &file.public_key),
                                     {"secret-key", &file.secret_key},
                                     {"server-key", &file.server_key}}) {
      if (field != known) continue;
      if (value.size() != kKeyLength || value.find_first_not_of(kZ85) != std::string_view::npos)
        throw UsageError("{}: its {} is damaged; copy the file again, or make a new one with peakd keys", name, field);
      *key = value;
    }
  }
  if (file.public_key.empty())
    throw UsageError("{} is no key file; make one with peakd keys, and keep it as UTF-8", name);
  return file;
}

std::string KeyFileText(const KeyFile& file) {
  const auto line = [](std::string_view field, const std::string& value) {
    return value.empty() ? "" : fmt::format("    {} = \"{}\"\n", field, value);
  };
  return fmt::format(
      "#   {}\nmetadata\n{}{}curve\n{}{}",
      file.secret_key.empty() ? "A public key for peakd." : "A secret key for peakd. Let only its owner read it.",
      line("rights", file.rights), line("server-key", file.server_key), line("public-key", file.public_key),
      line("secret-key", file.secret_key));
}

}  // namespace peakd
