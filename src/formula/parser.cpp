#include "parser.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <map>
#include <numbers>
#include <string>

#include "base/text.hpp"
#include "builder.hpp"
#include "sweepsim/error.hpp"

namespace sweepsim::field {
namespace {

struct Function {
  int arguments;         // 0 stands for two or more
  Op op = Op::constant;  // constant where the function is spelled out in other operations
};

const std::map<std::string, Function>& functions() {
  // clang-format off
  static const std::map<std::string, Function> table = {
      {"abs", {1, Op::abs}}, {"floor", {1, Op::floor}}, {"sqrt", {1, Op::sqrt}}, {"cbrt", {1, Op::cbrt}},
      {"exp", {1, Op::exp}}, {"expm1", {1, Op::expm1}}, {"log", {1, Op::log}}, {"ln", {1, Op::log}},
      {"log1p", {1, Op::log1p}}, {"erf", {1, Op::erf}}, {"sin", {1, Op::sin}}, {"cos", {1, Op::cos}},
      {"tan", {1, Op::tan}}, {"asin", {1, Op::asin}}, {"acos", {1, Op::acos}}, {"atan", {1, Op::atan}},
      {"sinh", {1, Op::sinh}}, {"cosh", {1, Op::cosh}}, {"tanh", {1, Op::tanh}}, {"asinh", {1, Op::asinh}},
      {"acosh", {1, Op::acosh}}, {"atanh", {1, Op::atanh}}, {"pow", {2, Op::pow}}, {"atan2", {2, Op::atan2}},
      {"min", {0, Op::min}}, {"max", {0, Op::max}},
      {"log2", {1}}, {"log10", {1}}, {"ceil", {1}}, {"round", {1}}, {"sign", {1}},
      {"hypot", {2}}, {"mod", {2}}, {"clamp", {3}}, {"if", {3}}, {"where", {3}}};
  // clang-format on
  return table;
}

/// NumPy's and MATLAB's names for the same things.
std::string usual_name(const std::string& word) {
  static const std::map<std::string, std::string> others{{"minimum", "min"}, {"maximum", "max"},
                                                         {"power", "pow"},   {"clip", "clamp"},
                                                         {"fabs", "abs"},    {"absolute", "abs"}};
  const std::string name = word.starts_with("arc") ? "a" + word.substr(3)
                           : others.contains(word) ? others.at(word)
                                                   : word;
  return functions().contains(name) ? name : word;
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return std::isalpha(static_cast<unsigned char>(c)) != 0 || c == '_'; }

/// Recursive descent, one method a level of precedence, loosest first.
class Parser {
 public:
  Parser(std::string_view text, Vocabulary& vocabulary, double n)
      : text_(text), vocabulary_(vocabulary), n_(n) {}

  Formula parse() {
    const int root = conditional();
    if (peek() != '\0' || at_ < text_.size()) unexpected("an operator such as * is missing here");
    return out_.finish(root);
  }

 private:
  [[noreturn]] void fail(std::size_t where, const std::string& cause) const {
    const auto continues = [](char c) { return (c & 0xC0) == 0x80; };
    const auto characters = [&](std::size_t from) {
      return where - from - std::size_t(std::ranges::count_if(text_.substr(from, where - from), continues));
    };
    std::size_t start = where > 50 ? where - 50 : 0;
    while (start > 0 && continues(text_[start])) --start;
    std::size_t end = std::min(text_.size(), start + 90);
    while (end < text_.size() && continues(text_[end])) ++end;  // keep a UTF-8 character whole
    std::string shown(text_.substr(start, end - start));
    std::replace_if(
        shown.begin(), shown.end(), [](unsigned char c) { return c < ' '; }, ' ');
    throw InputError(fmt::format("{} (character {})\n    {}\n    {}^", cause, characters(0) + 1, shown,
                                 std::string(characters(start), ' ')));
  }

  [[noreturn]] void unexpected(const std::string& otherwise) {
    const char next = peek();
    if (static_cast<unsigned char>(next) > 127 && !text_.substr(at_).starts_with("π"))
      fail(at_, "this character is not ASCII; write - * / ^ and names with plain keys");
    if (next == '&') fail(at_, "a single & is no operator; write && or and");
    if (next == '|') fail(at_, "a single | is no operator; write || or or, or abs(...) for a magnitude");
    if (next == '%') fail(at_, "% is no operator; write mod(a, b) for a remainder");
    if (next == '~') fail(at_, "~ is no operator; write ! or not, and != to compare");
    if (next == ',') fail(at_, "unexpected comma; write decimals with a point, as in 1.5");
    if (next == '=') fail(at_, "unexpected =; give only the right-hand side, or compare with ==");
    if (next == ')' && open_brackets_ == 0) fail(at_, "this ) closes nothing; remove it");
    fail(at_, otherwise);
  }

  char peek() {
    while (at_ < text_.size() && std::isspace(static_cast<unsigned char>(text_[at_])) != 0) ++at_;
    return at_ < text_.size() ? text_[at_] : '\0';
  }

  bool take(std::string_view token) {
    peek();
    if (!text_.substr(at_).starts_with(token)) return false;
    at_ += token.size();
    return true;
  }

  bool take_word(std::string_view word) {
    peek();
    const std::size_t end = at_ + word.size();
    if (lower_case(text_.substr(at_, word.size())) != word ||
        (end < text_.size() && (is_letter(text_[end]) || is_digit(text_[end]))))
      return false;
    at_ = end;
    return true;
  }

  bool take_minus() { return take("-") || take("−"); }

  int nested(int (Parser::*level)()) {
    if (++depth_ > max_formula_nesting) {
      fail(at_, fmt::format("the formula is nested more than {} deep; flatten it", max_formula_nesting));
    }
    const int result = (this->*level)();
    --depth_;
    return result;
  }

  int is_false(int a) { return out_.add(Op::equal, a, out_.constant(0)); }
  int negated(int truth) { return out_.add(Op::subtract, out_.constant(1), truth); }
  int truth(int a) {
    const Op op = out_.node(a).op;
    return op == Op::less || op == Op::less_equal || op == Op::equal ? a : negated(is_false(a));
  }

  int conditional() {
    const int condition = either();
    if (!take("?")) return condition;
    const int yes = nested(&Parser::conditional);
    if (!take(":")) unexpected("a : is missing; write condition ? a : b");
    const int no = nested(&Parser::conditional);
    return out_.add(Op::select, truth(condition), yes, no);
  }

  int either() {
    int left = both();
    while (take("||") || take_word("or"))
      left = out_.add(Op::select, truth(left), out_.constant(1), truth(both()));
    return left;
  }

  int both() {
    int left = denial();
    while (take("&&") || take_word("and"))
      left = out_.add(Op::select, truth(left), truth(denial()), out_.constant(0));
    return left;
  }

  /// As in Python, `not` binds more loosely than a comparison.
  int denial() { return take_word("not") ? is_false(nested(&Parser::denial)) : comparison(); }

  int comparison() {
    const int left = sum();
    int result = -1;
    if (take("<=")) {
      result = out_.add(Op::less_equal, left, sum());
    } else if (take(">=")) {
      result = out_.add(Op::less_equal, sum(), left);
    } else if (take("<")) {
      result = out_.add(Op::less, left, sum());
    } else if (take(">")) {
      result = out_.add(Op::less, sum(), left);
    } else if (take("==")) {
      result = out_.add(Op::equal, left, sum());
    } else if (take("!=")) {
      result = negated(out_.add(Op::equal, left, sum()));
    } else {
      return left;
    }
    if (peek() == '<' || peek() == '>') fail(at_, "comparisons do not chain; write a < b && b < c");
    return result;
  }

  int sum() {
    int left = product();
    for (bool adds = take("+"); adds || take_minus(); adds = take("+"))
      left = out_.add(adds ? Op::add : Op::subtract, left, product());
    return left;
  }

  int product() {
    const auto take_times = [&] { return take("*") || take(".*") || take("×") || take("·"); };
    int left = signed_power();
    for (bool times = take_times(); times || take("/") || take("./"); times = take_times())
      left = out_.add(times ? Op::multiply : Op::divide, left, signed_power());
    return left;
  }

  int signed_power() {
    if (take_minus()) return out_.add(Op::negate, nested(&Parser::signed_power));
    if (take("+")) return nested(&Parser::signed_power);
    if (take("!")) return is_false(nested(&Parser::signed_power));
    const int base = atom();
    if (take("^") || take("**") || take(".^")) return out_.add(Op::pow, base, nested(&Parser::signed_power));
    return base;
  }

  int atom() {
    const char next = peek();
    if (is_digit(next) || next == '.') return number();
    if (is_letter(next)) return name();
    if (take("π")) return out_.constant(std::numbers::pi);
    if (next != '(') unexpected("a number, a name or ( is missing here");
    return bracketed(false).front();
  }

  std::vector<int> bracketed(bool list) {
    const std::size_t opening = at_++;
    ++open_brackets_;
    std::vector<int> items{nested(&Parser::conditional)};
    while (list && take(",")) items.push_back(nested(&Parser::conditional));
    if (peek() == '\0') fail(opening, "this ( is never closed; add a )");
    if (!take(")")) unexpected("an operator or ) is missing here");
    --open_brackets_;
    return items;
  }

  int number() {
    double value = 0;
    const auto [end, error] = std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
    if (error != std::errc{}) fail(at_, "this is not a number between 1e-308 and 1e308");
    at_ = end - text_.data();
    return out_.constant(value);
  }

  int name() {
    if (!take("np.") && !take("numpy.")) take("math.");
    const std::size_t start = at_;
    while (at_ < text_.size() && (is_letter(text_[at_]) || is_digit(text_[at_]))) ++at_;
    std::string word = lower_case(text_.substr(start, at_ - start));
    if (peek() == '(') word = usual_name(word);
    if (word == "pi") return out_.constant(std::numbers::pi);
    if (word == "e") return out_.constant(std::numbers::e);
    if (word == "n") return out_.constant(n_);
    const std::vector<std::string>& variables = vocabulary_.variables;
    if (const auto named = std::ranges::find(variables, word); named != variables.end())
      return out_.variable(std::size_t(named - variables.begin()));
    if (vocabulary_.constants.contains(word)) {
      vocabulary_.used.insert(word);
      return out_.constant(vocabulary_.constants.at(word));
    }

    const auto found = functions().find(word);
    if (found == functions().end()) fail(start, unknown(word));
    if (peek() != '(') fail(start, fmt::format("{0} is a function; write {0}(...)", word));
    const std::vector<int> arguments = bracketed(true);
    const int wanted = found->second.arguments;
    if (wanted == 0 ? arguments.size() < 2 : int(arguments.size()) != wanted) {
      fail(start, fmt::format("{} takes {} argument{}, not {}", word,
                              wanted == 0 ? "2 or more" : std::to_string(wanted), wanted == 1 ? "" : "s",
                              arguments.size()));
    }
    const Op op = found->second.op;
    if (op == Op::constant) return spelled_out(word, arguments);
    if (wanted == 1) return out_.add(op, arguments[0]);
    int result = arguments[0];
    for (std::size_t i = 1; i < arguments.size(); ++i) result = out_.add(op, result, arguments[i]);
    return result;
  }

  std::string unknown(const std::string& word) {
    std::vector<std::string> values = vocabulary_.variables;
    std::erase(values, "");
    for (const auto& entry : vocabulary_.constants) values.push_back(entry.first);
    values.insert(values.end(), {"n", "pi"});
    std::vector<std::string> callable;
    for (const auto& entry : functions()) callable.push_back(entry.first);
    const std::string nearest = word.size() > 1 ? nearest_word(word, peek() == '(' ? callable : values) : "";
    if (peek() == '(' && nearest.empty())
      return fmt::format("unknown function \"{}\"; there are {}", word, fmt::join(callable, ", "));
    if (peek() == '(' || nearest.size() > 2)
      return fmt::format("unknown name \"{}\"; did you mean {}?", word, nearest);
    return fmt::format("unknown name \"{}\"; this formula may use {} and e", word, fmt::join(values, ", "));
  }

  int spelled_out(const std::string& word, const std::vector<int>& arguments) {
    const int a = arguments[0];
    if (word == "log2") return out_.add(Op::divide, out_.add(Op::log, a), out_.constant(std::numbers::ln2));
    if (word == "log10") return out_.add(Op::divide, out_.add(Op::log, a), out_.constant(std::numbers::ln10));
    if (word == "ceil") return out_.add(Op::negate, out_.add(Op::floor, out_.add(Op::negate, a)));
    if (word == "round") return out_.add(Op::floor, out_.add(Op::add, a, out_.constant(0.5)));
    if (word == "sign") {
      const int zero = out_.constant(0);
      const int positive = out_.add(Op::less, zero, a);
      return out_.add(Op::subtract, positive, out_.add(Op::less, a, zero));
    }
    const int b = arguments[1];
    if (word == "hypot") {
      const int a_squared = out_.add(Op::square, a);
      return out_.add(Op::sqrt, out_.add(Op::add, a_squared, out_.add(Op::square, b)));
    }
    if (word == "mod") {
      return out_.add(Op::subtract, a,
                      out_.add(Op::multiply, b, out_.add(Op::floor, out_.add(Op::divide, a, b))));
    }
    if (word == "clamp") return out_.add(Op::min, out_.add(Op::max, a, b), arguments[2]);
    return out_.add(Op::select, truth(a), b, arguments[2]);
  }

  std::string_view text_;
  Vocabulary& vocabulary_;
  double n_;
  std::size_t at_ = 0;
  int depth_ = 0;
  int open_brackets_ = 0;
  FormulaBuilder out_;
};

}  // namespace

Vocabulary vocabulary_of(Variables variables) {
  return {.variables = {variables == Variables::xy ? "x" : "", variables == Variables::none ? "" : "y"}};
}

bool is_name(std::string_view word) {
  return !word.empty() && is_letter(word.front()) &&
         std::ranges::all_of(word, [](char c) { return is_letter(c) || is_digit(c); });
}

bool is_built_in(const std::string& name) {
  constexpr std::array words{"pi", "e", "n", "and", "or", "not"};
  return functions().contains(name) || std::ranges::count(words, name) > 0;
}

Formula parse_formula(std::string_view text, Variables variables, double n) {
  Vocabulary vocabulary = vocabulary_of(variables);
  return parse_formula(text, vocabulary, n);
}

Formula parse_formula(std::string_view text, Vocabulary& vocabulary, double n) {
  if (text.size() > max_formula_length) {
    throw InputError(fmt::format("the formula has {} characters, and the limit is {}; shorten it",
                                 text.size(), max_formula_length));
  }
  return Parser(text, vocabulary, n).parse();
}

}  // namespace sweepsim::field
