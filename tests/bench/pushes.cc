// bench_pushes MODE ENDPOINT ...: loads a running daemon and times its answers. tests/bench/speed.py runs it.
#include <fcntl.h>
#include <fmt/core.h>
#include <fmt/os.h>

#include <future>
#include <numeric>
#include <thread>

#include "clients/cpp/subscription.h"
#include "clients/peaksim/plate.h"
#include "daemon/process/processor.h"
#include "daemon/science/spectrum/quantile.h"
#include "daemon/settings/method.h"
#include "daemon/settings/settings_reader.h"
#include "protocol/console.h"
#include "tests/support/processing.h"
#include "tests/support/stopwatch.h"
#include "watchers/discovery.h"

namespace peakd::test {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

// Read beforehand, since the sender shares the two cores.
std::vector<RawAcquisition> ReadAll(const std::string& folder) {
  std::vector<RawAcquisition> all;
  for (const Candidate& candidate : FindCandidates(folder, {}))
    ReadOrReport(candidate, {},
                 [&](Reading reading) { return (all.push_back(std::move(reading.acquisition)), false); });
  return all;
}

// Calls `push(client, i)` for each i below `count`, from several connections at once.
template <typename Push>
void InParallel(const ClientOptions& options, size_t count, const Push& push) {
  constexpr int kSenders = 4;
  std::atomic<size_t> next = 0;
  std::vector<std::future<void>> senders;
  senders.reserve(kSenders);
  for (int i = 0; i < kSenders; ++i) {
    senders.push_back(std::async(std::launch::async, [&] {
      Client client(options);
      for (size_t index = 0; (index = next++) < count;) push(client, index);
    }));
  }
  for (auto& sender : senders) sender.get();
}

void AwaitSpectrum(Subscription& events) {
  for (std::optional<v1::Event> event; !event || !event->type().starts_with("spectrum.");) event = events.Next(1s);
}

// The live socket takes a moment to connect, and until then events come late, by replay.
std::unique_ptr<Subscription> Subscribe(const ClientOptions& options) {
  auto events = std::make_unique<Subscription>(options, Client(options).Status().last_event() + 1);
  events->Next(300ms);
  return events;
}

// Prints spectra a second, from the first push to the last commit.
void Sustained(const ClientOptions& options, const std::string& folder) {
  const std::vector<RawAcquisition> all = ReadAll(folder);
  const double ms = Milliseconds([&] {
    InParallel(options, all.size(), [&](Client& client, size_t i) { client.Push("sustained", all[i]); });
    Client(options).Wait();
  });
  fmt::print("{:.1f}\n", static_cast<double>(all.size()) / ms * 1000);
}

// Prints the median and the 99th percentile in milliseconds: from push to event, and then of processing in memory with
// one synced write of the samples, at the same pace.
void Latency(const ClientOptions& options, const std::string& folder, double rate, const std::string& file) {
  constexpr size_t kWarmUp = 10;
  const std::vector<RawAcquisition> all = ReadAll(folder);
  const auto pace = std::chrono::duration_cast<Clock::duration>(1s / rate);
  const auto events = Subscribe(options);
  const auto start = Clock::now() + 100ms;
  auto sending = std::async(std::launch::async, [&] {
    InParallel(options, all.size(), [&](Client& client, size_t i) {
      std::this_thread::sleep_until(start + i * pace);
      client.Push("latency", all[i]);
    });
  });
  // From when a push was due, so that a sender that is held up hides nothing.
  std::vector<double> ours;
  for (size_t seen = 0; seen < all.size();) {
    const auto event = events->Next(1s);
    if (!event || !event->type().starts_with("spectrum.")) continue;
    const auto index =
        std::ranges::find(all, event->source(), [](const RawAcquisition& one) { return one.header.source(); }) -
        all.begin();
    if (++seen > kWarmUp)
      ours.push_back(std::chrono::duration<double, std::milli>(Clock::now() - start - index * pace).count());
  }
  sending.get();

  SettingsReader settings(SettingsFrom({"calibration.masses=actin"}));
  const Method method = ReadMethod(settings);
  Processor processor;
  const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
  std::vector<double> plain;
  const auto again = Clock::now();
  for (size_t i = 0; i < all.size(); ++i) {
    std::this_thread::sleep_until(again + i * pace);
    v1::Spectrum record;
    *record.mutable_acquisition() = all[i].header;
    const double ms = Milliseconds([&] {
      processor.Process(all[i], method, record);
      if (write(descriptor, all[i].frame.data(), all[i].frame.size()) < 0 || fdatasync(descriptor) != 0)
        throw Error("cannot write {}", file);
    });
    if (i >= kWarmUp) plain.push_back(ms);
  }
  close(descriptor);
  fmt::print("{:.1f} {:.1f} {:.1f} {:.1f}\n", Quantile(ours, 0.5), Quantile(ours, 0.99), Quantile(plain, 0.5),
             Quantile(plain, 0.99));
}

// Half of 3,000 masses, with 0.7 ppm of scatter, and one peak in a hundred at random.
std::vector<double> Masses(size_t index) {
  sim::Random fixed(1);
  sim::Random own(index + 2);
  std::vector<double> masses;
  for (int i = 0; i < 3000; ++i) {
    const double mz = fixed.Uniform(850, 3400);
    if (own.Uniform() < 0.5)
      masses.push_back(own.Uniform() < 0.01 ? own.Uniform(850, 3400) : mz * (1 + own.Normal(0.7e-6)));
  }
  std::ranges::sort(masses);
  return masses;
}

// Writes the lists from `first` to before `end` as files, of which `peakd batch` makes a large study.
void WriteLists(const std::string& folder, size_t first, size_t end) {
  for (size_t i = first; i < end; ++i) {
    auto file = fmt::output_file(fmt::format("{}/spectrum{:06}.txt", folder, i));
    for (const double mz : Masses(i)) file.print("{:.5f} 100\n", mz);
  }
}

// Pushes those lists one at a time. Prints the median and mean milliseconds from push to event.
void Grow(const ClientOptions& options, size_t first, size_t end) {
  Client client(options);
  const auto events = Subscribe(options);
  std::vector<double> times;
  for (size_t i = first; i < end; ++i) {
    const RawAcquisition list = PeakListOf(fmt::format("spectrum{:06}", i), Masses(i));
    times.push_back(Milliseconds([&] {
      client.Push("grown", list);
      AwaitSpectrum(*events);
    }));
  }
  fmt::print("{:.2f} {:.2f}\n", Median(times),
             std::accumulate(times.begin(), times.end(), 0.0) / static_cast<double>(times.size()));
}

}  // namespace
}  // namespace peakd::test

int main(int argc, char** argv) {
  return peakd::RunCommand("bench_pushes", [&] {
    using namespace peakd::test;
    const std::vector<std::string> words(argv, argv + argc);
    const peakd::ClientOptions options{words.at(2), 60s};
    if (words[1] == "sustained") Sustained(options, words.at(3));
    if (words[1] == "latency") Latency(options, words.at(3), std::stod(words.at(4)), words.at(5));
    if (words[1] == "write") WriteLists(words[2], std::stoul(words.at(3)), std::stoul(words.at(4)));
    if (words[1] == "grow") Grow(options, std::stoul(words.at(3)), std::stoul(words.at(4)));
    return 0;
  });
}
