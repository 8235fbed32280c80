// The parts of a request that peakd parses itself: the target, the token and the host.
#include "daemon/server/http/http.h"

#include <gmock/gmock.h>

namespace peakd::http_test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::Pair;

TEST(HttpTarget, IsPartedBeforeItIsDecoded) {
  const HttpRequest request = HttpRequest::Parse("/api/a%3Fb?study=M%c3%BCller+%26+Co&x%3D=1=2?");
  EXPECT_EQ(request.path, "/api/a?b");
  EXPECT_THAT(request.query, ElementsAre(Pair("study", "M\xC3\xBCller & Co"), Pair("x=", "1=2?")));
}

TEST(HttpTarget, TheLastOfARepeatedKeyCountsAndABareKeyDoesNot) {
  EXPECT_THAT(HttpRequest::Parse("/?a=1&&bare&a=2&b=").query, ElementsAre(Pair("a", "2"), Pair("b", "")));
  for (const char* target : {"", "/", "/?", "?&"}) EXPECT_THAT(HttpRequest::Parse(target).query, IsEmpty());
}

TEST(HttpTarget, IsDecodedOnlyOnce) { EXPECT_EQ(HttpRequest::Parse("/%2541%41").path, "/%41A"); }

TEST(HttpTarget, ABrokenEscapeStaysAsItIs) {
  for (const std::string text : {"%", "%4", "%zz", "%-1", "5%DMSO", "%4g"}) {
    EXPECT_EQ(HttpRequest::Parse("/" + text).path, "/" + text);
    EXPECT_THAT(HttpRequest::Parse("/?study=" + text).query, ElementsAre(Pair("study", text)));
  }
}

TEST(HttpTarget, ControlCharactersAndStrayBytesAreSpeltOut) {
  EXPECT_EQ(HttpRequest::Parse("/a%0D%0A%00%FF").path, R"(/a\x0D\x0A\x00\xFF)");
}

TEST(HttpToken, IsTheBearerOrThePasswordUnderAnyName) {
  EXPECT_EQ(TokenIn("bEaReR  mF_9.B5f"), "mF_9.B5f");
  EXPECT_EQ(TokenIn("Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="), "open sesame");  // The example of RFC 7617.
  EXPECT_EQ(TokenIn("basic OmE6Yg=="), "a:b");                              // ":a:b"
}

TEST(HttpToken, AnyOtherHeaderHasNone) {
  for (const char* header : {"", "Bearer", "Bearer a b", "Digest YTpi", "Basic ****", "Basic YTp", "Basic YTo="})
    EXPECT_EQ(TokenIn(header), "") << header;
}

TEST(HttpHost, IsOwnIfItIsLoopbackOrListedInAnyCaseWithAnyPort) {
  for (const char* host : {"localhost", "LocalHost:7470", "127.0.0.1:80", "127.8.9.1", "[::1]:7470", "lab.example:1"})
    EXPECT_TRUE(IsOwnHost(host, {"Lab.example"})) << host;
}

TEST(HttpHost, ANameThatOnlyResemblesAnOwnOneIsForeign) {
  for (const char* host : {"", "127.0.0.1.example", "localhost.example", "x.lab.example", "[::1", "[::2]", "128.0.0.1"})
    EXPECT_FALSE(IsOwnHost(host, {"lab.example"})) << host;
}

}  // namespace
}  // namespace peakd::http_test
