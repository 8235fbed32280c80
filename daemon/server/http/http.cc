#include "daemon/server/http/http.h"

#include <openssl/evp.h>

#include <algorithm>
#include <charconv>

#include "protocol/text.h"

namespace peakd {
namespace {

std::string Decoded(std::string_view text) {
  std::string bytes;
  for (size_t i = 0; i < text.size(); ++i) {
    unsigned char byte = 0;
    const bool escape = text[i] == '%' && i + 2 < text.size() &&
                        std::from_chars(&text[i + 1], &text[i + 1] + 2, byte, 16).ptr == &text[i + 1] + 2;
    bytes += escape ? static_cast<char>(byte) : (text[i] == '+' ? ' ' : text[i]);
    if (escape) i += 2;
  }
  return Printable(bytes);
}

}  // namespace

HttpRequest HttpRequest::Parse(std::string_view target) {
  const size_t mark = std::min(target.find('?'), target.size());
  HttpRequest request{Decoded(target.substr(0, mark))};
  for (const std::string_view pair : Split(target.substr(std::min(mark + 1, target.size())), '&')) {
    if (const size_t equals = pair.find('='); equals != std::string_view::npos)
      request.query[Decoded(pair.substr(0, equals))] = Decoded(pair.substr(equals + 1));
  }
  return request;
}

std::string TokenIn(std::string_view header) {
  const std::vector<std::string_view> words = Words(header);
  if (words.size() != 2) return {};
  if (Lower(words[0]) == "bearer") return std::string(words[1]);
  std::string login(words[1].size() + 3, '\0');
  if (Lower(words[0]) != "basic" ||
      EVP_DecodeBlock(reinterpret_cast<unsigned char*>(login.data()),
                      reinterpret_cast<const unsigned char*>(words[1].data()), static_cast<int>(words[1].size())) < 0)
    return {};
  // EVP_DecodeBlock writes the padding as zero bytes.
  login.resize(login.find('\0'));
  return login.substr(login.find(':') + 1);
}

bool IsOwnHost(std::string_view header, const std::vector<std::string>& hosts) {
  const std::string name = Lower(header.substr(0, header.starts_with('[') ? header.find(']') + 1 : header.find(':')));
  const bool loopback = name.starts_with("127.") && name.find_first_not_of("0123456789.") == std::string::npos;
  return loopback || name == "localhost" || name == "[::1]" || std::ranges::count(hosts, name, Lower) > 0;
}

}  // namespace peakd
