#include "protocol/staged_folder.h"

#include <gmock/gmock.h>

#include <fstream>
#include <future>
#include <map>

#include "protocol/errors.h"
#include "protocol/temporary_folder.h"

namespace peakd {
namespace {

namespace fs = std::filesystem;
using Files = std::map<std::string, std::string>;

const char* const kIndex = "index.json";

// Two files, of which one has the same name in every version.
Files Version(const std::string& word) {
  return {{"same", word},
          {word, word},
          {kIndex, R"({"format_version":1,"files":[{"name":"same"},{"name":")" + word + R"("}]})"}};
}

void Write(const fs::path& folder, const Files& files) {
  fs::create_directories(folder);
  for (const auto& [name, text] : files) std::ofstream(folder / name) << text;
}

Files Read(const fs::path& folder) {
  Files files;
  for (const auto& entry : fs::directory_iterator(folder))
    std::ifstream(entry.path()) >> files[entry.path().filename()];
  return files;
}

void Publish(const fs::path& destination, const std::string& name) {
  StagedFolder staged(destination, "manifest.json");
  std::ofstream(staged.path() / name) << "new";
  std::ofstream(staged.path() / "manifest.json")
      << R"({"format_version": 1, "files": [{"name": ")" << name << R"("}]})";
  staged.Publish(true);
}

TEST(StagedFolder, ReplacesAnEarlierOutputAndKeepsWhatUsersAdded) {
  const TemporaryFolder folder;
  const fs::path out = folder.path() / "deep" / "out";
  Publish(out, "old.tsv");
  std::ofstream(out / "notes.txt") << "mine";
  Publish(out, "new.tsv");
  EXPECT_FALSE(fs::exists(out / "old.tsv"));
  EXPECT_TRUE(fs::exists(out / "new.tsv") && fs::exists(out / "notes.txt"));
  EXPECT_EQ(std::distance(fs::directory_iterator(out.parent_path()), {}), 1);
}

TEST(StagedFolder, NeverOverwritesAUsersFile) {
  const TemporaryFolder folder;
  std::ofstream(folder.path() / "samples.tsv") << "the user's sheet";
  EXPECT_THROW(Publish(folder.path(), "samples.tsv"), UsageError);
  EXPECT_EQ(fs::file_size(folder.path() / "samples.tsv"), 16U);
  EXPECT_EQ(std::distance(fs::directory_iterator(folder.path()), {}), 1);
}

TEST(StagedFolder, APublicationThatWasCutShortAtAnyStepIsCompleted) {
  for (size_t done = 0; done <= 7; ++done) {
    const TemporaryFolder scratch;
    const fs::path& folder = scratch.path();
    const fs::path ready = folder / ".peakd-ready";
    Write(folder, Version("old"));
    Write(folder, {{"notes", "mine"}});
    Write(ready, Version("new"));
    const std::vector<std::function<void()>> steps = {[&] { fs::rename(folder / kIndex, ready / ".peakd-outgoing"); },
                                                      [&] { fs::remove(folder / "old"); },
                                                      [&] { fs::remove(folder / "same"); },
                                                      [&] { fs::remove(ready / ".peakd-outgoing"); },
                                                      [&] { fs::rename(ready / "new", folder / "new"); },
                                                      [&] { fs::rename(ready / "same", folder / "same"); },
                                                      [&] { fs::rename(ready / kIndex, folder / kIndex); }};
    for (size_t i = 0; i < done; ++i) steps[i]();
    FinishPublishing(folder, kIndex);
    Files expected = Version("new");
    expected["notes"] = "mine";
    EXPECT_EQ(Read(folder), expected) << "after " << done << " steps";
  }
}

TEST(StagedFolder, TwoThatCompleteAPublicationAtOnceLoseNoFile) {
  constexpr int kFiles = 200;
  Files files;
  std::string listed;
  for (int i = 0; i < kFiles; ++i) {
    files[std::to_string(i)] = "content";
    listed += R"({"name":")" + std::to_string(i) + R"("},)";
  }
  files[kIndex] = R"({"format_version":1,"files":[)" + listed + "{}]}";
  const TemporaryFolder scratch;
  Write(scratch.path(), files);
  Write(scratch.path() / ".peakd-ready", files);
  auto reader = std::async(std::launch::async, [&] { FinishPublishing(scratch.path(), kIndex); });
  FinishPublishing(scratch.path(), kIndex);
  reader.get();
  EXPECT_EQ(Read(scratch.path()), files);
}

TEST(StagedFolder, WhatAKilledProcessLeftIsRemovedAndWhatIsInUseIsNot) {
  const TemporaryFolder scratch;
  const auto abandon = [&](const std::string& name) {
    fs::path path = StagedFolder(scratch.path() / name, kIndex).path();
    Write(path, Version("old"));
    return path;
  };
  const StagedFolder in_use(scratch.path() / "out", kIndex);
  const fs::path for_another = abandon("other");
  const fs::path abandoned = abandon("out");
  const StagedFolder next(scratch.path() / "out", kIndex);
  EXPECT_FALSE(fs::exists(abandoned));
  EXPECT_TRUE(fs::exists(in_use.path()));
  EXPECT_TRUE(fs::exists(for_another));
}

}  // namespace
}  // namespace peakd
