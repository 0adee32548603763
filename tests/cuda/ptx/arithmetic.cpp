// The instructions that only turn registers into registers, as the PTX manual defines them.

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <utility>

#include "machine.hpp"
#include "threads.hpp"

namespace mrts::ptx {
namespace {

using std::int16_t, std::int32_t, std::int64_t, std::int8_t;
using std::uint16_t, std::uint32_t, std::uint64_t, std::uint8_t;
__extension__ using Int128 = __int128;
__extension__ using Uint128 = unsigned __int128;

template <class T>
constexpr unsigned kBits = 8 * sizeof(T);

// An instruction whose first operand gets `function` of the others.
template <auto function, class = decltype(function)>
struct Pure;
template <auto function, class Result, class... Arguments>
struct Pure<function, Result (*)(Arguments...)> {
  template <std::size_t... i>
  static Result call(const Instruction* at, const Word* registers, std::index_sequence<i...>) {
    return function(from_word<Arguments>(registers[at->slots[i + 1]])...);
  }
  static const Instruction* run(const Instruction* at, Word* registers) {
    registers[at->slots[0]] = to_word(call(at, registers, std::index_sequence_for<Arguments...>()));
    return at + 1;
  }
  static constexpr Meaning kMeaning = {run, 1 + sizeof...(Arguments)};
};
template <auto function>
constexpr Meaning kPure = Pure<function>::kMeaning;

// Integers wrap, so their sums and products are taken without a sign.
template <class T>
using Wrapping = std::conditional_t<std::is_integral_v<T>, Word, T>;
template <class T>
using Widest = std::conditional_t<std::is_signed_v<T>, Int128, Uint128>;

template <class T, class Operator>
T combine(T a, T b) {
  return static_cast<T>(Operator()(static_cast<Wrapping<T>>(a), static_cast<Wrapping<T>>(b)));
}
template <class T>
T negate(T a) {
  return static_cast<T>(-static_cast<Wrapping<T>>(a));
}
template <class To, class From = To>
To convert(From a) {
  return static_cast<To>(a);  // NOLINT(bugprone-signed-char-misuse)
}
template <class T>
T select(T a, T b, bool first) {
  return first ? a : b;
}
template <class T, class Relation>
bool holds(T a, T b) {
  return Relation()(a, b);
}
template <class T, class Relation>
bool fails(T a, T b) {
  return !Relation()(a, b);
}

// Integers.

template <class T>
T multiply_add(T a, T b, T c) {
  return static_cast<T>(to_word(a) * to_word(b) + to_word(c));
}
template <class T>
T high_product(T a, T b) {
  return static_cast<T>(Widest<T>{a} * b >> kBits<T>);
}
template <class T>
T high_multiply_add(T a, T b, T c) {
  return combine<T, std::plus<>>(high_product(a, b), c);
}
template <class T>
Word wide_product(T a, T b) {
  return to_word(a) * to_word(b);
}
template <class T>
Word wide_multiply_add(T a, T b, Word c) {
  return wide_product(a, b) + c;
}
template <class T, class Operator>
T divide(T a, T b) {
  if (b == 0) emulator::fail_in_kernel("an integer is divided by zero");
  return static_cast<T>(Operator()(Widest<T>{a}, Widest<T>{b}));
}
template <class T>
T magnitude(T a) {
  return a < 0 ? negate(a) : a;
}
template <class T, class Relation>
T extreme(T a, T b) {
  return Relation()(a, b) ? a : b;
}

// d = a + b + carry, or a - b - borrow, where `first` makes a from the operands before b.
template <class T, auto first, bool subtracts, bool takes_carry, bool gives_carry>
const Instruction* with_carry(const Instruction* at, Word* registers) {
  constexpr std::size_t kLast = Pure<first>::kMeaning.operands;
  const Uint128 a = Pure<first>::call(at, registers, std::make_index_sequence<kLast - 1>());
  const Uint128 b =
      Uint128{from_word<T>(registers[at->slots[kLast]])} + (takes_carry ? registers[kCarry] : 0);
  const Uint128 result = subtracts ? a - b : a + b;
  registers[at->slots[0]] = static_cast<T>(result);
  if (gives_carry) registers[kCarry] = static_cast<Word>(result >> kBits<T>) & 1U;
  return at + 1;
}

template <class T, auto first, bool subtracts = false>
void add_carrying(InstructionSet& set, const std::string& name, const std::string& half,
                  const std::string& type) {
  constexpr std::size_t kOperands = Pure<first>::kMeaning.operands + 1;
  set[name + half + ".cc" + type] = {with_carry<T, first, subtracts, false, true>, kOperands};
  set[name + "c" + half + type] = {with_carry<T, first, subtracts, true, false>, kOperands};
  set[name + "c" + half + ".cc" + type] = {with_carry<T, first, subtracts, true, true>, kOperands};
}

// Bits.

constexpr Word low_ones(unsigned count) {
  return count >= kBits<Word> ? ~Word{0} : (Word{1} << count) - 1;
}
template <class T>
T complement(T a) {
  return from_word<T>(~to_word(a));
}
template <class T>
T shift_left(T a, uint32_t count) {
  return count >= kBits<T> ? 0 : static_cast<T>(to_word(a) << count);
}
template <class T>
T shift_right(T a, uint32_t count) {
  return static_cast<T>(Widest<T>{a} >> std::min(count, kBits<T>));
}
template <bool left, bool wraps>
uint32_t funnel_shift(uint32_t low, uint32_t high, uint32_t count) {
  const Word both = Word{high} << 32U | low;
  count = wraps ? count % 32 : std::min(count, 32U);
  return static_cast<uint32_t>(left ? both << count >> 32U : both >> count);
}
template <class T>
T extract_field(T a, uint8_t start, uint8_t length) {
  if (length == 0) return 0;
  const Word field = to_word(shift_right(a, start)) & low_ones(length);
  const bool is_negative = std::is_signed_v<T> && field >> (std::min<int>(length, 64) - 1) != 0;
  return static_cast<T>(is_negative ? field | ~low_ones(length) : field);
}
template <class T>
T insert_field(T field, T into, uint8_t start, uint8_t length) {
  const T mask = shift_left(static_cast<T>(low_ones(length)), start);
  return (into & ~mask) | (shift_left(field, start) & mask);
}
template <class T>
uint32_t count_ones(T a) {
  return __builtin_popcountll(a);
}
template <class T>
uint32_t leading_zeros(T a) {
  return a == 0 ? kBits<T> : __builtin_clzll(a) - (kBits<Word> - kBits<T>);
}
template <class T, bool from_top>
uint32_t find_highest(T a) {
  if (a == 0) return ~0U;
  return from_top ? leading_zeros(a) : kBits<T> - 1 - leading_zeros(a);
}
template <class T>
T reverse_bits(T a) {
  T result = 0;
  for (unsigned i = 0; i < kBits<T>; ++i) result = result << 1U | (a >> i & 1U);
  return result;
}
uint32_t permute_bytes(uint32_t low, uint32_t high, uint32_t choices) {
  uint32_t result = 0;
  for (unsigned i = 0; i < 4; ++i, choices >>= 4U) {
    uint32_t byte = (Word{high} << 32U | low) >> 8 * (choices & 7U) & 0xFFU;
    if ((choices & 8U) != 0) byte = byte >= 0x80 ? 0xFF : 0;
    result |= byte << 8 * i;
  }
  return result;
}
template <class Half>
Word pack(Half low, Half high) {
  return Word{high} << kBits<Half> | low;
}
template <class Half>
const Instruction* unpack(const Instruction* at, Word* registers) {
  const Word both = registers[at->slots[2]];
  registers[at->slots[0]] = static_cast<Half>(both);
  registers[at->slots[1]] = static_cast<Half>(both >> kBits<Half>);
  return at + 1;
}

// Floating point.

template <class T>
struct Real {
  static T fused(T a, T b, T c) { return std::fma(a, b, c); }
  static T absolute(T a) { return std::fabs(a); }
  static T least(T a, T b) { return a == b && std::signbit(a) ? a : a == b ? b : std::fmin(a, b); }
  static T greatest(T a, T b) { return -least(-a, -b); }
  static T with_sign(T sign, T a) { return std::copysign(a, sign); }
  static T root(T a) { return std::sqrt(a); }
  static T reciprocal(T a) { return 1 / a; }
  static T reciprocal_root(T a) { return 1 / std::sqrt(a); }
  static T power_of_two(T a) { return std::exp2(a); }
  static T binary_log(T a) { return std::log2(a); }
  static T saturate(T a) { return a > 0 ? std::min(a, T{1}) : 0; }
  static T nearest(T a) { return std::nearbyint(a); }
  static T toward_zero(T a) { return std::trunc(a); }
  static T down(T a) { return std::floor(a); }
  static T up(T a) { return std::ceil(a); }
  static bool unordered(T a, T b) { return std::isunordered(a, b); }
  static bool ordered(T a, T b) { return !unordered(a, b); }
  static bool differ(T a, T b) { return std::islessgreater(a, b); }
  static bool may_be_equal(T a, T b) { return !differ(a, b); }
};

// These approximations see and give only the upper half of a double, and no subnormal numbers.
template <double (*function)(double)>
double coarsely(double a) {
  const auto upper_half = [](double x) {
    if (std::fpclassify(x) == FP_SUBNORMAL) return std::copysign(0.0, x);
    return std::isnan(x) ? x : from_word<double>(to_word(x) & ~low_ones(32));
  };
  return upper_half(function(upper_half(a)));
}

template <class To, class From, From (*round)(From)>
To to_integer(From a) {
  using Limits = std::numeric_limits<To>;
  if (std::isnan(a))
    return sizeof(From) == 8 || sizeof(To) == 8 ? static_cast<To>(Word{1} << (kBits<To> - 1)) : 0;
  a = round(a);
  if (a <= static_cast<From>(Limits::min())) return Limits::min();
  return a >= static_cast<From>(Limits::max()) ? Limits::max() : static_cast<To>(a);
}

template <class T>
void add_common(InstructionSet& set, const std::string& type) {
  set["mov" + type] = kPure<convert<T>>;
  set["selp" + type] = kPure<select<T>>;
  set["add" + type] = kPure<combine<T, std::plus<>>>;
  set["sub" + type] = kPure<combine<T, std::minus<>>>;
  set["neg" + type] = kPure<negate<T>>;
  set["setp.eq" + type] = kPure<holds<T, std::equal_to<>>>;
  set["setp.lt" + type] = kPure<holds<T, std::less<>>>;
  set["setp.le" + type] = kPure<holds<T, std::less_equal<>>>;
  set["setp.gt" + type] = kPure<holds<T, std::greater<>>>;
  set["setp.ge" + type] = kPure<holds<T, std::greater_equal<>>>;
}

template <class T>
void add_integer(InstructionSet& set, const std::string& type) {
  set["setp.ne" + type] = kPure<fails<T, std::equal_to<>>>;
  set["mul.lo" + type] = kPure<combine<T, std::multiplies<>>>;
  set["mul.hi" + type] = kPure<high_product<T>>;
  set["mul.wide" + type] = kPure<wide_product<T>>;
  set["mad.lo" + type] = kPure<multiply_add<T>>;
  set["mad.hi" + type] = kPure<high_multiply_add<T>>;
  set["mad.wide" + type] = kPure<wide_multiply_add<T>>;
  set["div" + type] = kPure<divide<T, std::divides<>>>;
  set["rem" + type] = kPure<divide<T, std::modulus<>>>;
  set["min" + type] = kPure<extreme<T, std::less<>>>;
  set["max" + type] = kPure<extreme<T, std::greater<>>>;
  set["shr" + type] = kPure<shift_right<T>>;
  set["bfe" + type] = kPure<extract_field<T>>;
  if constexpr (std::is_signed_v<T>) set["abs" + type] = kPure<magnitude<T>>;
}

template <class T>
void add_logic(InstructionSet& set, const std::string& type) {
  set["and" + type] = kPure<combine<T, std::bit_and<>>>;
  set["or" + type] = kPure<combine<T, std::bit_or<>>>;
  set["xor" + type] = kPure<combine<T, std::bit_xor<>>>;
  set["not" + type] = kPure<complement<T>>;
}

template <class T>
void add_long_word(InstructionSet& set, const std::string& type) {
  set["bfi" + type] = kPure<insert_field<T>>;
  set["popc" + type] = kPure<count_ones<T>>;
  set["clz" + type] = kPure<leading_zeros<T>>;
  set["brev" + type] = kPure<reverse_bits<T>>;
  set["bfind" + type] = kPure<find_highest<T, false>>;
  set["bfind.shiftamt" + type] = kPure<find_highest<T, true>>;
  add_carrying<T, convert<T>>(set, "add", "", type);
  add_carrying<T, convert<T>, true>(set, "sub", "", type);
  add_carrying<T, combine<T, std::multiplies<>>>(set, "mad", ".lo", type);
  add_carrying<T, high_product<T>>(set, "mad", ".hi", type);
}

template <class T>
void add_real(InstructionSet& set, const std::string& type) {
  set["mul" + type] = kPure<combine<T, std::multiplies<>>>;
  set["div" + type] = kPure<combine<T, std::divides<>>>;
  set["fma" + type] = kPure<Real<T>::fused>;
  set["abs" + type] = kPure<Real<T>::absolute>;
  set["min" + type] = kPure<Real<T>::least>;
  set["max" + type] = kPure<Real<T>::greatest>;
  set["copysign" + type] = kPure<Real<T>::with_sign>;
  set["sqrt" + type] = kPure<Real<T>::root>;
  set["rcp" + type] = kPure<Real<T>::reciprocal>;
  set["rsqrt.approx" + type] = kPure<Real<T>::reciprocal_root>;
  set["setp.ne" + type] = kPure<Real<T>::differ>;
  set["setp.nan" + type] = kPure<Real<T>::unordered>;
  set["setp.num" + type] = kPure<Real<T>::ordered>;
  set["setp.equ" + type] = kPure<Real<T>::may_be_equal>;
  set["setp.neu" + type] = kPure<fails<T, std::equal_to<>>>;
  set["setp.ltu" + type] = kPure<fails<T, std::greater_equal<>>>;
  set["setp.leu" + type] = kPure<fails<T, std::greater<>>>;
  set["setp.gtu" + type] = kPure<fails<T, std::less_equal<>>>;
  set["setp.geu" + type] = kPure<fails<T, std::less<>>>;
  set["cvt.sat" + type + type] = kPure<Real<T>::saturate>;
}

template <class From, From (*round)(From)>
void add_rounding(InstructionSet& set, const std::string& name, const std::string& from) {
  set[name + from + from] = kPure<round>;
  for_types<int16_t, int32_t, int64_t, uint16_t, uint32_t, uint64_t>(
      [&](auto zero, const std::string& to) {
        set[name + to + from] = kPure<to_integer<decltype(zero), From, round>>;
      });
}

template <class From>
void add_conversions(InstructionSet& set, const std::string& from) {
  const auto add = [&](auto zero, const std::string& to) {
    set["cvt" + to + from] = kPure<convert<decltype(zero), From>>;
  };
  for_types<float, double>(add);
  if constexpr (std::is_integral_v<From>) {
    for_types<int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t>(add);
  } else {
    add_rounding<From, Real<From>::nearest>(set, "cvt.rni", from);
    add_rounding<From, Real<From>::toward_zero>(set, "cvt.rzi", from);
    add_rounding<From, Real<From>::down>(set, "cvt.rmi", from);
    add_rounding<From, Real<From>::up>(set, "cvt.rpi", from);
  }
}

}  // namespace

void add_arithmetic(InstructionSet& set) {
  for_types<int16_t, int32_t, int64_t, uint16_t, uint32_t, uint64_t>(
      [&](auto zero, const std::string& type) {
        add_common<decltype(zero)>(set, type);
        add_integer<decltype(zero)>(set, type);
      });
  for_types<uint16_t, uint32_t, uint64_t>([&](auto zero, const std::string& type) {
    add_logic<decltype(zero)>(set, type);
    set["shl" + type] = kPure<shift_left<decltype(zero)>>;
  });
  add_long_word<uint32_t>(set, ".u32");
  add_long_word<uint64_t>(set, ".u64");
  for_types<float, double>([&](auto zero, const std::string& type) {
    add_common<decltype(zero)>(set, type);
    add_real<decltype(zero)>(set, type);
  });
  for_types<int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t, float,
            double>(
      [&](auto zero, const std::string& type) { add_conversions<decltype(zero)>(set, type); });

  add_logic<bool>(set, ".pred");
  set["mov.pred"] = kPure<convert<bool>>;
  set["pack.u32"] = kPure<pack<uint16_t>>;
  set["pack.u64"] = kPure<pack<uint32_t>>;
  set["unpack.u32"] = {unpack<uint16_t>, 3};
  set["unpack.u64"] = {unpack<uint32_t>, 3};
  set["prmt.u32"] = kPure<permute_bytes>;
  set["shf.l.wrap.u32"] = kPure<funnel_shift<true, true>>;
  set["shf.l.clamp.u32"] = kPure<funnel_shift<true, false>>;
  set["shf.r.wrap.u32"] = kPure<funnel_shift<false, true>>;
  set["shf.r.clamp.u32"] = kPure<funnel_shift<false, false>>;

  set["rcp.approx.ftz.f64"] = kPure<coarsely<Real<double>::reciprocal>>;
  set["rsqrt.approx.ftz.f64"] = kPure<coarsely<Real<double>::reciprocal_root>>;
  // A card's own approximations are less exact.
  for (const std::string type : {".approx.f32", ".approx.ftz.f32"}) {
    set["ex2" + type] = kPure<Real<float>::power_of_two>;
    set["lg2" + type] = kPure<Real<float>::binary_log>;
    set["rcp" + type] = kPure<Real<float>::reciprocal>;
    set["sqrt" + type] = kPure<Real<float>::root>;
    set["rsqrt" + type] = kPure<Real<float>::reciprocal_root>;
    set["div" + type] = kPure<combine<float, std::divides<>>>;
  }
}

}  // namespace mrts::ptx
