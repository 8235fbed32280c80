// The exceptions of all programs. The type tells the catcher what to do: give up, go on with other input, or try again.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace peakd {

// Every message names the input, the cause and the remedy.
class Error : public std::runtime_error {
 public:
  template <typename... Args>
  explicit Error(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

// A wrong call or setting: exit status 2.
class UsageError : public Error {
  using Error::Error;
};

// An input that cannot be used. Other work goes on.
class InputError : public Error {
  using Error::Error;
};

// An input that may only be unfinished.
class IncompleteInput : public InputError {
  using InputError::InputError;
};

// A sound acquisition of a sort that has no place in a profile matrix.
class PassedOver : public InputError {
  using InputError::InputError;
};

// A file that holds something else, such as notes or a sample sheet.
class NotAnAcquisition : public InputError {
  using InputError::InputError;
};

// The key is not known, or lacks the right.
class Denied : public Error {
  using Error::Error;
};

// The same request can succeed once the queue has drained.
class Busy : public Error {
  using Error::Error;
};

}  // namespace peakd
