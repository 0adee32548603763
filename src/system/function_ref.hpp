#pragma once

#include <utility>

namespace mrts {

template <class Signature>
class FunctionRef;

/// A parameter that takes anything callable and, unlike std::function, never allocates. It must not
/// outlive its argument.
template <class Result, class... Arguments>
class FunctionRef<Result(Arguments...)> {
 public:
  template <class Callable>
  FunctionRef(const Callable& callable)
      : callable_(&callable), call_([](const void* object, Arguments... arguments) -> Result {
          return static_cast<Result>(
              (*static_cast<const Callable*>(object))(std::forward<Arguments>(arguments)...));
        }) {}

  Result operator()(Arguments... arguments) const {
    return call_(callable_, std::forward<Arguments>(arguments)...);
  }

 private:
  const void* callable_;
  Result (*call_)(const void*, Arguments...);
};

}  // namespace mrts
