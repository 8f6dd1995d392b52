#pragma once

#include <cmath>

namespace reckon {

/// A function of time at one instant, with its first two derivatives. Arithmetic on jets differentiates exactly.
struct Jet {
  double value = 0;
  double rate = 0;
  double acceleration = 0;

  Jet() = default;
  Jet(double constant) : value(constant) {}
  Jet(double x, double dx, double ddx) : value(x), rate(dx), acceleration(ddx) {}

  /// Time itself.
  static Jet time(double t_s) { return {t_s, 1, 0}; }

  /// f(this), given f, f' and f'' at `value`.
  Jet through(double f, double df, double ddf) const { return {f, df * rate, ddf * rate * rate + df * acceleration}; }

  friend Jet operator+(Jet a, Jet b) { return {a.value + b.value, a.rate + b.rate, a.acceleration + b.acceleration}; }
  friend Jet operator-(Jet a) { return {-a.value, -a.rate, -a.acceleration}; }
  friend Jet operator-(Jet a, Jet b) { return a + -b; }
  friend Jet operator*(Jet a, Jet b) {
    return {a.value * b.value, a.rate * b.value + a.value * b.rate,
            a.acceleration * b.value + 2 * a.rate * b.rate + a.value * b.acceleration};
  }
  friend Jet operator/(Jet a, Jet b) {
    const double inverse = 1 / b.value;
    return a * b.through(inverse, -inverse * inverse, 2 * inverse * inverse * inverse);
  }
  friend Jet sin(Jet a) { return a.through(std::sin(a.value), std::cos(a.value), -std::sin(a.value)); }
  friend Jet cos(Jet a) { return a.through(std::cos(a.value), -std::sin(a.value), -std::cos(a.value)); }
};

}  // namespace reckon
