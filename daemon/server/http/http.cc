#include "daemon/server/http/http.h"

#include <openssl/evp.h>

#include <algorithm>

#include "protocol/errors.h"
#include "protocol/percent_encoding.h"
#include "protocol/text.h"

namespace peakd {
namespace {

std::string Decoded(std::string_view text) {
  std::string spaced(text);
  std::ranges::replace(spaced, '+', ' ');
  return Printable(PercentDecoded(spaced));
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

std::string HttpRequest::Optional(const std::string& name) const { return query.contains(name) ? query.at(name) : ""; }

std::string HttpRequest::Required(const std::string& name) const {
  if (!query.contains(name)) throw UsageError("{} needs the parameter '{}'; add it", path, name);
  return query.at(name);
}

double HttpRequest::Number(const std::string& name, double otherwise) const {
  const auto value = query.contains(name) ? ParseNumber(query.at(name)) : otherwise;
  if (!value) throw UsageError("the parameter '{}' is not a number; give one", name);
  return *value;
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

std::string WhyForeign(const Provenance& from, const std::vector<std::string>* hosts) {
  const size_t scheme = from.origin.find("://");
  const std::string page = scheme == std::string::npos ? "" : Lower(from.origin.substr(scheme + 3));
  // A proxy may change Host, so the browser's own word counts where it gives one.
  const bool same = from.fetch_site.empty() ? from.origin.empty() || (!page.empty() && page == Lower(from.host))
                                            : from.fetch_site == "same-origin";
  if (!same) return "another site's page sent this change; make it on the dashboard itself";
  // A proxy that changes Host also hides that a foreign name has been pointed at it.
  if (hosts != nullptr && !from.origin.empty() && !IsOwnHost(page, *hosts))
    return "the page that sent this change is under a host name that is not the daemon's; add it to http.hosts";
  // No form or link can set a header, and another site's script only with a consent that the daemon never gives.
  if (from.marker != "1") return "a change needs the header X-Peakd-Change: 1; add it";
  return {};
}

}  // namespace peakd
