#include "watchers/formats/xml.h"

#include <expat.h>
#include <strings.h>

#include <algorithm>
#include <exception>
#include <memory>
#include <vector>

#include "protocol/limits.h"
#include "protocol/text.h"
#include "watchers/formats/encoding.h"
#include "watchers/formats/fields.h"

namespace peakd {
namespace {

constexpr size_t kChunkBytes = 1 << 18;
constexpr int64_t kLongestTag = 1 << 24;

std::string LocalName(std::string_view name) { return Lower(name.substr(name.rfind(':') + 1)); }

class Parser {
 public:
  Parser(XmlHandler& handler, const char* encoding)
      : handler_(handler), expat_(XML_ParserCreate(encoding), &XML_ParserFree) {
    if (!expat_) throw std::bad_alloc();
    XML_SetUserData(expat_.get(), this);
    XML_SetElementHandler(expat_.get(), &OnStart, &OnEnd);
    XML_SetCharacterDataHandler(expat_.get(), &OnText);
    XML_SetEntityDeclHandler(expat_.get(), &OnEntity);
    XML_SetUnknownEncodingHandler(expat_.get(), &OnEncoding, nullptr);
  }

  // Expat holds an unfinished tag in memory, so the bytes fed since its last call back are limited.
  void Feed(std::string_view bytes, bool last) {
    fed_ += std::ssize(bytes);
    if (XML_Parse(expat_.get(), bytes.data(), static_cast<int>(bytes.size()), static_cast<int>(last)) ==
        XML_STATUS_OK) {
      if (!last && fed_ - progress_ > kLongestTag)
        throw InputError("line {} has a tag of over {} bytes; export it again", Line(), kLongestTag);
      return;
    }
    if (thrown_) std::rethrow_exception(thrown_);
    const char* cause = XML_ErrorString(XML_GetErrorCode(expat_.get()));
    // A preallocated file ends in zeros, so a fault at any place may only mean that it is unfinished.
    if (last || bytes.ends_with('\0'))
      throw IncompleteInput("the XML stops short at line {} ({}); copy it again", Line(), cause);
    throw InputError("the XML is broken at line {} ({}); export it again", Line(), cause);
  }

 private:
  // Newer Expats prefer a function that older ones lack. Where `long` has 64 bits, the two are the same.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
  uint64_t Line() const { return XML_GetCurrentLineNumber(expat_.get()); }
#pragma GCC diagnostic pop

  // Exceptions must not pass through Expat, which is C.
  template <typename Step>
  static void Guard(void* data, const Step& step) {
    auto& self = *static_cast<Parser*>(data);
    if (self.thrown_) return;
    try {
      self.progress_ = self.fed_;
      step(self);
    } catch (...) {
      self.thrown_ = std::current_exception();
      XML_StopParser(self.expat_.get(), XML_FALSE);
    }
  }

  static void OnStart(void* data, const char* name, const char** attributes) {
    Guard(data, [&](Parser& self) {
      if (++self.depth_ > limits::kXmlDepth) {
        throw InputError("line {} is nested more than {} elements deep; export it again", self.Line(),
                         limits::kXmlDepth);
      }
      self.text_.clear();
      self.handler_.Start(LocalName(name), XmlAttributes(attributes));
    });
  }

  static void OnEnd(void* data, const char* name) {
    Guard(data, [&](Parser& self) {
      --self.depth_;
      self.handler_.End(LocalName(name), self.text_);
      self.text_.clear();
    });
  }

  static void OnText(void* data, const char* text, int length) {
    Guard(data, [&](Parser& self) {
      // Blank runs between elements can be of any length and say nothing.
      if (self.text_.empty() && Trim({text, static_cast<size_t>(length)}).empty()) return;
      if (self.text_.size() > limits::kSampleBytes) {
        throw InputError("line {} has an element of over {} bytes; split the file", self.Line(),
                         WithCommas(limits::kSampleBytes));
      }
      self.text_.append(text, length);
    });
  }

  static void OnEntity(void* data, const char* /*name*/, int /*parameter*/, const char* /*value*/, int /*length*/,
                       const char* /*base*/, const char* /*system*/, const char* /*public*/, const char* /*notation*/) {
    Guard(data, [](Parser& self) {
      throw InputError("line {} declares an XML entity, which no instrument writes; export it again", self.Line());
    });
  }

  // Any other code page is read as Latin-1: the names and numbers that peakd needs are ASCII in all of them.
  static int OnEncoding(void* /*data*/, const char* /*name*/, XML_Encoding* encoding) {
    *encoding = {};
    for (int byte = 0; byte < 256; ++byte) encoding->map[byte] = byte;
    return XML_STATUS_OK;
  }

  XmlHandler& handler_;
  std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> expat_;
  std::exception_ptr thrown_;
  std::string text_;
  int depth_ = 0;
  int64_t fed_ = 0;
  int64_t progress_ = 0;
};

}  // namespace

std::string_view XmlAttributes::Text(std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    if (strncasecmp(*pair, name.data(), name.size()) == 0 && (*pair)[name.size()] == '\0') return pair[1];
  }
  return {};
}

std::optional<double> XmlAttributes::Number(std::string_view name) const {
  const std::string_view text = Text(name);
  return text.empty() ? std::nullopt : std::optional(RequireNumber(text, name));
}

void ParseXml(InputFile& file, XmlHandler& handler) {
  std::vector<char> buffer(kChunkBytes);
  std::string_view chunk(buffer.data(), file.Read(buffer));
  // Editors change the encoding and leave the declaration, so the bytes decide. Latin-1 takes any byte.
  const char* encoding = "ISO-8859-1";
  if (chunk.starts_with("\xEF\xBB\xBF") || IsUtf8(chunk.substr(0, chunk.rfind('>')))) encoding = "UTF-8";
  if (encoding[0] == 'U' && Lower(chunk.substr(0, 100)).find("8859") != std::string::npos && chunk.starts_with('<'))
    encoding = "ISO-8859-1";
  if (chunk.starts_with("\xFF\xFE") || chunk.starts_with(std::string_view("<\0", 2))) encoding = "UTF-16LE";
  if (chunk.starts_with("\xFE\xFF") || chunk.starts_with(std::string_view("\0<", 2))) encoding = "UTF-16BE";
  chunk.remove_prefix(std::min(chunk.find_first_not_of(" \t\r\n"), chunk.size()));
  Parser parser(handler, encoding);
  for (; !chunk.empty(); chunk = {buffer.data(), file.Read(buffer)}) parser.Feed(chunk, false);
  parser.Feed({}, true);
}

void ParseXml(std::string_view utf8, XmlHandler& handler) {
  Parser parser(handler, "UTF-8");
  for (; !utf8.empty(); utf8.remove_prefix(std::min(kChunkBytes, utf8.size())))
    parser.Feed(utf8.substr(0, kChunkBytes), false);
  parser.Feed({}, true);
}

std::string RootElement(std::string_view prefix) {
  for (prefix = Trim(prefix); prefix.starts_with('<'); prefix = Trim(prefix)) {
    if (!prefix.starts_with("<?") && !prefix.starts_with("<!"))
      return LocalName(prefix.substr(1, prefix.find_first_of(" \t\n/>") - 1));
    const std::string_view close =
        prefix.starts_with("<!--") ? "-->" : (prefix.find('[') < prefix.find('>') ? "]>" : ">");
    const size_t end = prefix.find(close);
    if (end == std::string_view::npos) break;
    prefix.remove_prefix(end + close.size());
  }
  return {};
}

double RequireNumber(std::string_view text, std::string_view what) {
  std::string plain(Trim(text));
  std::ranges::replace(plain, ',', '.');
  const auto number = ParseNumber(plain);
  if (!number)
    throw InputError("{} is '{}', which is not a number; restore the file from the instrument", what, Excerpt(text));
  return *number;
}

}  // namespace peakd
