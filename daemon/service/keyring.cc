#include "daemon/service/keyring.h"

#include <fcntl.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zmq.h>

#include <array>
#include <fstream>

#include "protocol/console.h"
#include "protocol/errors.h"
#include "protocol/text.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::pair<std::string_view, Right>, 3> kRights = {
    {{"push", kPush}, {"read", kRead}, {"admin", kAdmin}}};
constexpr const char* kServerFile = "server.key_secret";
constexpr const char* kTokenFile = "http.token";

unsigned ParseRights(const std::string& text, const std::string& whose) {
  unsigned rights = 0;
  for (const std::string_view part : Split(text, ',')) {
    const std::string word = Lower(Trim(part));
    const auto* const known = std::ranges::find(kRights, word, [](const auto& right) { return right.first; });
    if (known == kRights.end() && word != "all")
      throw UsageError("{}: '{}' is no right; give any of push, read and admin with commas between, or all",
                       Printable(whose), Printable(word));
    rights |= word == "all" ? kPush | kRead | kAdmin : known->second;
  }
  return rights;
}

void RequirePrivate(const fs::path& path) {
  std::error_code error;
  const fs::perms permissions = fs::status(path, error).permissions();
  if (!error && (permissions & fs::perms::others_read) != fs::perms::none)
    throw UsageError("{} can be read by every user; run chmod o-rwx on it", Printable(path.string()));
}

// Never over an existing file. A secret is private from its first byte.
void Create(const fs::path& path, const std::string& text, mode_t mode) {
  const int descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  const bool written = descriptor >= 0 && write(descriptor, text.data(), text.size()) == std::ssize(text);
  const int error = errno;
  if (descriptor >= 0) close(descriptor);
  if (!written)
    throw Error("{}: cannot write: {}; check the folder", Printable(path.string()),
                std::generic_category().message(error));
}

KeyFile NewKeyPair() {
  std::array<char, 41> public_key{};
  std::array<char, 41> secret_key{};
  if (zmq_curve_keypair(public_key.data(), secret_key.data()) != 0)
    throw Error("this ZeroMQ has no CURVE; install Debian's libzmq5");
  return {public_key.data(), secret_key.data()};
}

std::string NewToken() {
  std::array<unsigned char, 24> bytes{};
  if (RAND_bytes(bytes.data(), bytes.size()) != 1) throw Error("the system gives no random numbers; try again");
  std::string token;
  for (const unsigned char byte : bytes) token += fmt::format("{:02x}", byte);
  return token;
}

}  // namespace

unsigned RightsFor(const v1::Request& request) {
  using Request = v1::Request;
  switch (request.command_case()) {
    case Request::kPing:
    case Request::kWait:
      return kPush | kRead | kAdmin;
    case Request::kPush:
    case Request::kPushFiles:
    case Request::kBeginSet:
    case Request::kSetPart:
    case Request::kEndSet:
      return kPush;
    case Request::kReadOptions:
      return kPush | kAdmin;
    case Request::kStatus:
    case Request::kFetch:  // The token is the right to that offer.
      return kRead | kAdmin;
    case Request::kReplay:
    case Request::kSnapshot:
    case Request::kCompare:
    case Request::kSpectrum:
    case Request::kRaw:
      return kRead;
    default:
      return kAdmin;
  }
}

std::string RightsText(unsigned rights, std::string_view separator) {
  std::string text;
  for (const auto& [word, right] : kRights) {
    if ((rights & right) != 0) text.append(text.empty() ? "" : separator).append(word);
  }
  return text;
}

Keyring::Keyring(fs::path folder) : folder_(std::move(folder)) {
  if (!fs::is_directory(folder_))
    throw UsageError("{} is no folder; make it with peakd keys", Printable(folder_.string()));
  RequirePrivate(folder_ / kServerFile);
  server_ = ReadKeyFile(folder_ / kServerFile);
  if (server_.secret_key.empty())
    throw UsageError("{} has no secret key; make one with peakd keys", Printable((folder_ / kServerFile).string()));
  Reload();
}

void Keyring::Reload() {
  constexpr size_t kShortestToken = 16;
  const std::scoped_lock lock(mutex_);
  clients_.clear();
  token_.clear();
  std::string faults;
  const auto attempt = [&](const auto& read) {
    try {
      read();
    } catch (const UsageError& error) {
      faults.append(faults.empty() ? "" : "\n").append(error.what());
    }
  };
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(folder_ / "clients", error)) {
    if (entry.path().extension() != ".key") continue;
    attempt([&] {
      const KeyFile file = ReadKeyFile(entry.path());
      const unsigned rights = ParseRights(file.rights, entry.path());
      if (!clients_.try_emplace(file.public_key, Client{Printable(entry.path().stem().string()), rights}).second) {
        clients_[file.public_key].rights = 0;
        throw UsageError("{} has the same key as another client; delete one of them", Printable(entry.path().string()));
      }
    });
  }
  attempt([&] {
    RequirePrivate(folder_ / kTokenFile);
    std::string token;
    std::ifstream(folder_ / kTokenFile) >> token;
    if (token.size() < kShortestToken)
      throw UsageError("{} cannot be read, or is under {} characters; delete it and run peakd keys",
                       Printable((folder_ / kTokenFile).string()), kShortestToken);
    token_ = token;
  });
  if (!faults.empty()) throw UsageError("{}", faults);
}

std::optional<Keyring::Client> Keyring::Find(const std::string& public_key) const {
  const std::scoped_lock lock(mutex_);
  const auto found = clients_.find(public_key);
  return found == clients_.end() ? std::nullopt : std::optional(found->second);
}

std::vector<std::string> Keyring::Holders(Right right) const {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> keys;
  for (const auto& [key, client] : clients_) {
    if ((client.rights & right) != 0) keys.push_back(key);
  }
  return keys;
}

bool Keyring::IsToken(std::string_view token) const {
  const std::scoped_lock lock(mutex_);
  return !token_.empty() && token.size() == token_.size() &&
         CRYPTO_memcmp(token.data(), token_.data(), token.size()) == 0;
}

int MakeKeys(const fs::path& folder, const std::vector<std::string>& clients) {
  std::map<std::string, unsigned> wanted;
  for (const std::string& client : clients) {
    const size_t colon = client.find(':');
    const std::string name = client.substr(0, colon);
    const auto plain = [](unsigned char c) { return c < 0x80 && (std::isalnum(c) != 0 || c == '-' || c == '_'); };
    if (colon == std::string::npos || name.empty() || !std::ranges::all_of(name, plain))
      throw UsageError("'{}' is not NAME:RIGHTS; write it like instrument-pc:push, in letters, digits, - and _",
                       Printable(client));
    if (fs::exists(folder / "clients" / (name + ".key")) || fs::exists(folder / "issued" / (name + ".key_secret")) ||
        wanted.contains(name))
      throw UsageError("the client '{}' has a key already; to replace it, delete its files in clients/ and issued/",
                       name);
    wanted[name] = ParseRights(client.substr(colon + 1), client);
  }
  for (const char* part : {"clients", "issued"}) fs::create_directories(folder / part);
  // The group may read the daemon's own secrets, so that root can own them.
  if (!fs::exists(folder / kServerFile)) Create(folder / kServerFile, KeyFileText(NewKeyPair()), 0640);
  if (!fs::exists(folder / kTokenFile)) Create(folder / kTokenFile, NewToken() + "\n", 0640);
  const std::string server_key = ReadKeyFile(folder / kServerFile).public_key;
  for (const auto& [name, rights] : wanted) {
    KeyFile pair = NewKeyPair();
    pair.server_key = server_key;
    const fs::path secret = folder / "issued" / (name + ".key_secret");
    Create(secret, KeyFileText(pair), 0600);
    Create(folder / "clients" / (name + ".key"),
           KeyFileText({.public_key = pair.public_key, .rights = RightsText(rights, ",")}), 0644);
    PrintMessage(fmt::format("{} may {}: move {} to that client, and name it with --key", name,
                             RightsText(rights, ", "), Printable(secret.string())));
  }
  PrintMessage(fmt::format(
      "set security.keys to {0}; the dashboard's password is in {0}/{1}. A running daemon takes new clients on reload",
      Printable(fs::absolute(folder).string()), kTokenFile));
  return 0;
}

}  // namespace peakd
